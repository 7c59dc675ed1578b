// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Each worker has its own copy of the trace, which it moves on from one state to the next. */
#include <stdlib.h>
#include <string.h>

#include "runner.h"
#include "user/common/process/signals.h"
#include "user/common/process/result.h"
#include "user/common/process/jobs.h"

static const char *const fault_names[MACHINE_FAULTS] = { "wrong_bytes", "leak", "pad_reuse" };

struct batch {
	struct runner *runner;
	const struct planned_state *states;
	uint32_t first_good;
};

static struct verdict *verdict_in(const struct eadr_entry *entry)
{
	return entry ? (struct verdict *)(uintptr_t)entry->value : NULL;
}

/* Takes over the message. */
static const struct verdict *remember(struct runner *runner, uint64_t digest,
				      struct verdict verdict)
{
	struct eadr_entry *entry = need_memory(eadr_table_enter(&runner->verdicts, digest, 0));
	struct verdict *kept = verdict_in(entry) ?: need_memory(calloc(1, sizeof(*kept)));

	free(kept->message);
	*kept = verdict;
	entry->value = (uintptr_t)kept;
	return kept;
}

const struct verdict *runner_recall(struct runner *runner, const struct state *state)
{
	return verdict_in(eadr_table_find(&runner->verdicts, state_digest(state, runner->trace)));
}

const struct verdict *runner_state(struct runner *runner, const struct state *state)
{
	const struct verdict *known = runner_recall(runner, state);
	struct verdict verdict = {};

	if (known)
		return known;
	runner->err = runner->err ?: checker_run(&runner->checker, state, NULL, false, &verdict);
	return remember(runner, state_digest(state, runner->trace), verdict);
}

static uint64_t number_in(struct json_object *row, const char *name)
{
	return json_object_get_uint64(json_object_object_get(row, name));
}

static int run_state(void *arg, uint64_t index, struct json_object *row)
{
	const struct batch *batch = arg;
	const struct planned_state *planned = &batch->states[index];
	struct runner *runner = batch->runner;
	struct recovery recovery = {};
	struct verdict verdict = {};
	struct state state = {};
	int err = 0;

	variant_state(&state, runner->trace, planned->point, planned->variant, runner->seed);
	if (planned->on_machine)
		err = recover_state(&state, runner->trace, &runner->machine, &recovery);
	/* Then the check's verdict would be on the machine, and not on the program. */
	if (!err && !recovery.faults[FAULT_WRONG_BYTES])
		err = checker_run(&runner->checker, &state, recovery.image, false, &verdict);
	result_add_u64(row, "digest", state_digest(&state, runner->trace));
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
	return err;
}

static bool remember_row(struct runner *runner, struct json_object *row)
{
	const char *message = json_object_get_string(json_object_object_get(row, "message"));

	if (!number_in(row, fault_names[FAULT_WRONG_BYTES]))
		remember(runner, number_in(row, "digest"),
			 (struct verdict){ message ? need_memory(strdup(message)) : NULL,
					   number_in(row, "shape"),
					   number_in(row, "waited_in_full") });
	return message;
}

static int collect_state(void *arg, uint64_t index, int err, struct json_object *row)
{
	const struct batch *batch = arg;
	const struct planned_state *planned = &batch->states[index];
	struct runner *runner = batch->runner;

	if (err)
		return err;
	runner->failures += remember_row(runner, row) || number_in(row, fault_names[0]);
	runner->machine_states += planned->on_machine;
	if (number_in(row, "overflows") > runner->counter_overflows)
		runner->counter_overflows = number_in(row, "overflows");
	for (int i = 0; i < MACHINE_FAULTS; i++) {
		struct machine_finding *finding = &runner->findings[i];

		if (number_in(row, fault_names[i]) &&
		    (!finding->states++ || planned->point < finding->first.point))
			finding->first = *planned;
	}
	return 0;
}

static int run_jobs(struct runner *runner, struct jobs *jobs)
{
	int err;

	if (eadr_interrupted())
		return eadr_fail_interrupted();
	trace_seek(runner->trace, 0);
	jobs->workers = runner->jobs;
	jobs->run = run_state;
	err = jobs_run(jobs);
	checker_sweep(&runner->checker);
	return err;
}

int runner_plan(struct runner *runner, const struct plan *plan)
{
	struct batch batch = { runner, plan->states };

	return run_jobs(runner, &(struct jobs){ "states", plan->count, .arg = &batch,
						.collect = collect_state });
}

/* A result of 1 only ends the search. */
static int collect_until_good(void *arg, uint64_t index, int err, struct json_object *row)
{
	struct batch *batch = arg;

	if (err || remember_row(batch->runner, row))
		return err;
	batch->first_good = batch->states[index].point;
	return 1;
}

int runner_first_good(struct runner *runner, const struct plan *plan, uint32_t *point)
{
	struct planned_state *states = need_memory(calloc(plan->count + 1, sizeof(*states)));
	struct batch batch = { runner, states };
	struct jobs jobs = { "states of the set-up", .in_order = true, .arg = &batch,
			     .collect = collect_until_good };
	int err;

	for (size_t i = 0; i < plan->count; i++)
		if (plan->states[i].variant == VARIANT_NOTHING_LOST)
			states[jobs.count++].point = plan->states[i].point;
	err = run_jobs(runner, &jobs);
	free(states);
	*point = batch.first_good;
	return err == 1 ? 0 : err;
}

void runner_free(struct runner *runner)
{
	for (size_t i = 0; i < runner->verdicts.count; i++) {
		struct verdict *verdict = verdict_in(&runner->verdicts.entries[i]);

		free(verdict->message);
		free(verdict);
	}
	eadr_table_free(&runner->verdicts);
	checker_close(&runner->checker);
}
