// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Each worker has its own copy of the trace, which it moves on from one state to the next. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "runner.h"
#include "user/common/process/jobs.h"
#include "user/common/process/result.h"
#include "user/common/process/signals.h"

#define MAX_SINGLE_CHECKS 2000
#define STOP 1 /* a result that only ends the jobs */

static const char *const fault_names[MACHINE_FAULTS] = { "wrong_bytes", "leak", "pad_reuse" };

struct batch {
	struct runner *runner;
	struct planned_state **states;
	double pause_at;
	bool found;
	uint32_t first_good;
};

int runner_judge(struct runner *runner, const struct attempt *attempt, struct verdict *verdict)
{
	struct attempt check = *attempt;
	int err = 0;

	*verdict = (struct verdict){};
	check.command = runner->check;
	if (check.command)
		err = checker_run(&runner->checker, &check, verdict);
	if (!err && !verdict->message && runner->dump.command)
		err = dump_run(&runner->dump, attempt, verdict);
	return err;
}

static struct verdict *verdict_in(const struct eadr_entry *entry)
{
	return entry ? (struct verdict *)(uintptr_t)entry->value : NULL;
}

/* Takes over the message. A fault stays, even if a flaky checker passes that state later. */
static const struct verdict *remember(struct runner *runner, uint64_t digest,
				      struct verdict verdict)
{
	struct eadr_entry *entry = need_memory(eadr_table_enter(&runner->verdicts, digest, 0));
	struct verdict *kept = verdict_in(entry) ?: need_memory(calloc(1, sizeof(*kept)));

	if (kept->message)
		free(verdict.message);
	else
		*kept = verdict;
	entry->value = (uintptr_t)kept;
	return kept;
}

static const struct verdict *recall(struct runner *runner, const struct state *state)
{
	return verdict_in(eadr_table_find(&runner->verdicts, state_digest(state, runner->trace)));
}

const struct verdict *runner_check(struct runner *runner, const struct state *state)
{
	const struct verdict *known = recall(runner, state);
	struct verdict verdict = {};
	int err = runner->err;

	if (known)
		return known;
	if (!err && !eadr_interrupted() && runner->single_checks < MAX_SINGLE_CHECKS) {
		progress_update(++runner->single_checks);
		err = runner_judge(runner, &(struct attempt){ .state = state }, &verdict);
		if (!err)
			return remember(runner, state_digest(state, runner->trace), verdict);
	}
	free(verdict.message);
	runner->err = err == -EINTR ? 0 : err;
	runner->unanswered++;
	return NULL;
}

static const struct verdict *as_fault(const struct trace *trace, uint32_t point, bool loses,
				      const struct verdict *verdict)
{
	if (!verdict || !verdict->message)
		return NULL;
	if (trace->points[point].use != POINT_LENIENT ||
	    (verdict->signal && point > trace->pool_made))
		return verdict;
	return !loses && point >= trace->valid_from ? verdict : NULL;
}

const struct verdict *runner_fault(struct runner *runner, const struct state *state)
{
	return as_fault(runner->trace, state->point, state->count, runner_check(runner, state));
}

const struct verdict *runner_known_fault(struct runner *runner, const struct state *state)
{
	return as_fault(runner->trace, state->point, state->count, recall(runner, state));
}

void runner_forget(struct runner *runner)
{
	for (size_t i = 0; i < runner->verdicts.count; i++) {
		struct verdict *verdict = verdict_in(&runner->verdicts.entries[i]);

		free(verdict->message);
		free(verdict);
	}
	eadr_table_free(&runner->verdicts);
	runner->verdicts = (struct eadr_table){};
}

static void announce(const struct runner *runner, uint32_t point, const char *message)
{
	const char *last_line = strrchr(message, '\n');

	notify_note("found a bug after %" PRIu64 " states, at point %" PRIu32 " in %s: %.200s",
		    runner->checked, point,
		    stack_place(runner->trace, stack_at(runner->trace, point)),
		    last_line ? last_line + 1 : message);
}

/* A shape's entry is 1 once a bug has taken its line. */
void runner_announce_bug(struct runner *runner, uint64_t id, const struct state *state,
			 uint64_t shape)
{
	const struct verdict *verdict = runner_known_fault(runner, state);
	struct eadr_entry *line;

	if (!verdict || eadr_table_find(&runner->announced, id))
		return;
	need_memory(eadr_table_enter(&runner->announced, id, 1));
	line = need_memory(eadr_table_enter(&runner->announced, shape, 1));
	if (line->value)
		announce(runner, state->point, verdict->message);
	line->value = 1;
}

static uint64_t number_in(struct json_object *row, const char *name)
{
	return json_object_get_uint64(json_object_object_get(row, name));
}

static int run_state(void *arg, uint64_t index, struct json_object *row)
{
	const struct batch *batch = arg;
	const struct planned_state *planned = batch->states[index];
	struct runner *runner = batch->runner;
	struct recovery recovery = {};
	struct verdict verdict = {};
	struct state state = {};
	int err = 0;

	variant_state(&state, runner->trace, planned->point, planned->variant, runner->seed);
	if (planned->on_machine)
		err = recover_state(&state, runner->trace, &runner->machine, &recovery);
	/* Then the checker's verdict would be on the machine, and not on the program. */
	if (!err && !recovery.faults[FAULT_WRONG_BYTES])
		err = runner_judge(runner, &(struct attempt){ .state = &state }, &verdict);
	result_add_u64(row, "digest", state_digest(&state, runner->trace));
	result_add_u64(row, "lost", state.count);
	result_add_u64(row, "overflows", recovery.counter_overflows);
	for (int i = 0; i < MACHINE_FAULTS; i++)
		result_add_u64(row, fault_names[i], !!recovery.faults[i]);
	if (verdict.message)
		result_take_string(row, "message", verdict.message);
	result_add_u64(row, "shape", verdict.shape);
	result_add_u64(row, "signal", verdict.signal);
	result_add_u64(row, "waited_in_full", verdict.waited_in_full);
	recovery_free(&recovery);
	state_free(&state);
	return err;
}

/* NULL if the state was not given to the checker. */
static const struct verdict *remember_row(struct runner *runner, struct json_object *row)
{
	const char *message = json_object_get_string(json_object_object_get(row, "message"));

	if (number_in(row, fault_names[FAULT_WRONG_BYTES]))
		return NULL;
	return remember(runner, number_in(row, "digest"),
			(struct verdict){ message ? format_text("%s", message) : NULL,
					  number_in(row, "shape"), number_in(row, "signal"),
					  number_in(row, "waited_in_full") });
}

static void count_machine_faults(struct runner *runner, const struct planned_state *planned,
				 struct json_object *row)
{
	runner->machine_states += planned->on_machine;
	if (number_in(row, "overflows") > runner->counter_overflows)
		runner->counter_overflows = number_in(row, "overflows");
	for (int i = 0; i < MACHINE_FAULTS; i++) {
		struct machine_finding *finding = &runner->findings[i];

		if (!number_in(row, fault_names[i]))
			continue;
		if (!finding->states)
			announce(runner, planned->point,
				 "the machine's drain or recovery is at fault");
		if (!finding->states++ || planned->point < finding->first.point)
			finding->first = *planned;
	}
}

static int collect_state(void *arg, uint64_t index, int err, struct json_object *row)
{
	struct batch *batch = arg;
	struct planned_state *planned = batch->states[index];
	struct runner *runner = batch->runner;
	const struct verdict *fault;

	if (err)
		return err;
	planned->done = true;
	runner->checked++;
	fault = as_fault(runner->trace, planned->point, number_in(row, "lost"),
			 remember_row(runner, row));
	runner->failures += fault || number_in(row, fault_names[FAULT_WRONG_BYTES]);
	if (fault && !eadr_table_find(&runner->announced, fault->shape)) {
		need_memory(eadr_table_enter(&runner->announced, fault->shape, 0));
		announce(runner, planned->point, fault->message);
	}
	count_machine_faults(runner, planned, row);
	batch->found |= !!fault;
	return batch->found && batch->pause_at && seconds_now() > batch->pause_at ? STOP : 0;
}

static int run_jobs(struct runner *runner, struct jobs *jobs)
{
	int result;

	if (eadr_interrupted())
		return eadr_fail_interrupted();
	trace_seek(runner->trace, 0);
	jobs->workers = runner->jobs;
	jobs->run = run_state;
	result = jobs_run(jobs);
	return result == STOP ? 0 : result;
}

int runner_plan(struct runner *runner, struct plan *plan, enum plan_stage last, double pause_at)
{
	struct batch batch = { runner, need_memory(calloc(plan->count + 1, sizeof(*batch.states))),
			       pause_at };
	struct jobs jobs = { "states", .arg = &batch, .collect = collect_state };
	int err;

	for (unsigned int stage = 0; stage <= last; stage++)
		for (size_t i = 0; i < plan->count; i++)
			if (plan->states[i].stage == stage && !plan->states[i].done)
				batch.states[jobs.count++] = &plan->states[i];
	err = jobs.count ? run_jobs(runner, &jobs) : 0;
	free(batch.states);
	return eadr_interrupted() ? 0 : err;
}

static int collect_until_good(void *arg, uint64_t index, int err, struct json_object *row)
{
	struct batch *batch = arg;

	if (err || remember_row(batch->runner, row)->message)
		return err;
	batch->first_good = batch->states[index]->point;
	return STOP;
}

int runner_first_good(struct runner *runner, struct plan *plan, uint32_t *point)
{
	struct batch batch = { runner,
			       need_memory(calloc(plan->count + 1, sizeof(*batch.states))) };
	struct jobs jobs = { "states of the initialization", .in_order = true, .arg = &batch,
			     .collect = collect_until_good };
	int err;

	for (size_t i = 0; i < plan->count; i++) {
		plan->states[i].on_machine = false;
		if (plan->states[i].variant == VARIANT_NOTHING_LOST)
			batch.states[jobs.count++] = &plan->states[i];
	}
	err = run_jobs(runner, &jobs);
	free(batch.states);
	*point = batch.first_good;
	return err;
}

void runner_free(struct runner *runner)
{
	runner_forget(runner);
	eadr_table_free(&runner->announced);
	dump_free(&runner->dump);
	checker_close(&runner->checker);
}
