// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Each worker has its own copy of the history, which it moves on from one state to the next. */
#include <stdlib.h>
#include <string.h>

#include "judge.h"
#include "user/common/process/signals.h"
#include "user/cli/options.h"
#include "user/cli/output/result.h"
#include "user/common/process/jobs.h"

static const char *const fault_names[MACHINE_FAULTS] = { "wrong_bytes", "leak", "pad_reuse" };

struct batch {
	struct judge *judge;
	const struct planned_state *states;
	uint32_t first_good;
};

static struct verdict *verdict_in(const struct eadr_entry *entry)
{
	return entry ? (struct verdict *)(uintptr_t)entry->value : NULL;
}

/* Takes over the message. */
static const struct verdict *remember(struct judge *judge, uint64_t digest, struct verdict verdict)
{
	struct eadr_entry *entry = need_memory(eadr_table_enter(&judge->verdicts, digest, 0));
	struct verdict *kept = verdict_in(entry) ?: need_memory(calloc(1, sizeof(*kept)));

	free(kept->message);
	*kept = verdict;
	entry->value = (uintptr_t)kept;
	return kept;
}

const struct verdict *judge_recall(struct judge *judge, const struct state *state)
{
	return verdict_in(eadr_table_find(&judge->verdicts, state_digest(state, judge->history)));
}

const struct verdict *judge_state(struct judge *judge, const struct state *state)
{
	const struct verdict *known = judge_recall(judge, state);
	struct verdict verdict = {};

	if (known)
		return known;
	judge->status = judge->status ?: checker_run(&judge->checker, state, NULL, false, &verdict);
	return remember(judge, state_digest(state, judge->history), verdict);
}

static uint64_t number_in(struct json_object *row, const char *name)
{
	return json_object_get_uint64(json_object_object_get(row, name));
}

static int run_state(void *arg, uint64_t index, struct json_object *row)
{
	const struct batch *batch = arg;
	const struct planned_state *planned = &batch->states[index];
	struct judge *judge = batch->judge;
	struct recovery recovery = {};
	struct verdict verdict = {};
	struct state state = {};
	int status = STATUS_OK;

	variant_state(&state, judge->history, planned->point, planned->variant, judge->seed);
	if (planned->on_machine)
		status = recover_state(&state, judge->history, &judge->machine, &recovery);
	/* Then the check's verdict would be on the machine, and not on the program. */
	if (!status && !recovery.faults[FAULT_WRONG_BYTES])
		status = checker_run(&judge->checker, &state, recovery.image, false, &verdict);
	result_add_u64(row, "digest", state_digest(&state, judge->history));
	result_add_u64(row, "overflows", recovery.counter_overflows);
	for (int i = 0; i < MACHINE_FAULTS; i++)
		result_add_u64(row, fault_names[i], !!recovery.faults[i]);
	if (verdict.message)
		result_add_string(row, "message", verdict.message);
	result_add_u64(row, "shape", verdict.shape);
	result_add_u64(row, "waited_in_full", verdict.waited_in_full);
	free(verdict.message);
	recovery_free(&recovery);
	state_free(&state);
	return status;
}

static bool remember_row(struct judge *judge, struct json_object *row)
{
	const char *message = json_object_get_string(json_object_object_get(row, "message"));

	if (!number_in(row, fault_names[FAULT_WRONG_BYTES]))
		remember(judge, number_in(row, "digest"),
			 (struct verdict){ message ? need_memory(strdup(message)) : NULL,
					   number_in(row, "shape"),
					   number_in(row, "waited_in_full") });
	return message;
}

static int collect_state(void *arg, uint64_t index, int status, struct json_object *row)
{
	const struct batch *batch = arg;
	const struct planned_state *planned = &batch->states[index];
	struct judge *judge = batch->judge;

	if (status)
		return status;
	judge->failures += remember_row(judge, row) || number_in(row, fault_names[0]);
	judge->machine_states += planned->on_machine;
	if (number_in(row, "overflows") > judge->counter_overflows)
		judge->counter_overflows = number_in(row, "overflows");
	for (int i = 0; i < MACHINE_FAULTS; i++) {
		struct machine_finding *finding = &judge->findings[i];

		if (number_in(row, fault_names[i]) &&
		    (!finding->states++ || planned->point < finding->first.point))
			finding->first = *planned;
	}
	return STATUS_OK;
}

static int run_jobs(struct judge *judge, struct jobs *jobs)
{
	int status;

	if (eadr_interrupted())
		return cli_check(eadr_fail_interrupted());
	history_seek(judge->history, 0);
	jobs->workers = judge->jobs;
	jobs->run = run_state;
	status = cli_status(jobs_run(jobs));
	checker_sweep(&judge->checker);
	return status;
}

int judge_plan(struct judge *judge, const struct plan *plan)
{
	struct batch batch = { judge, plan->states };

	return run_jobs(judge, &(struct jobs){ "states", plan->count, .arg = &batch,
					       .collect = collect_state });
}

/* STATUS_FAULT only ends the search. */
static int collect_until_good(void *arg, uint64_t index, int status, struct json_object *row)
{
	struct batch *batch = arg;

	if (status || remember_row(batch->judge, row))
		return status;
	batch->first_good = batch->states[index].point;
	return STATUS_FAULT;
}

int judge_first_good(struct judge *judge, const struct plan *plan, uint32_t *point)
{
	struct planned_state *states = need_memory(calloc(plan->count + 1, sizeof(*states)));
	struct batch batch = { judge, states };
	struct jobs jobs = { "states of the set-up", .in_order = true, .arg = &batch,
			     .collect = collect_until_good };
	int status;

	for (size_t i = 0; i < plan->count; i++)
		if (plan->states[i].variant == VARIANT_NOTHING_LOST)
			states[jobs.count++].point = plan->states[i].point;
	status = run_jobs(judge, &jobs);
	free(states);
	*point = batch.first_good;
	return status == STATUS_FAULT ? STATUS_OK : status;
}

void judge_free(struct judge *judge)
{
	for (size_t i = 0; i < judge->verdicts.count; i++) {
		struct verdict *verdict = verdict_in(&judge->verdicts.entries[i]);

		free(verdict->message);
		free(verdict);
	}
	eadr_table_free(&judge->verdicts);
	checker_close(&judge->checker);
}
