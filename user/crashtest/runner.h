/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Has states checked, many at a time or one by one, and remembers each verdict. */
#ifndef EADR_CRASHTEST_RUNNER_H
#define EADR_CRASHTEST_RUNNER_H

#include "user/crashtest/oracles/command.h"
#include "user/crashtest/search/plan.h"
#include "user/crashtest/oracles/machine_replay.h"

struct runner {
	struct trace *trace;
	struct checker checker;
	struct recovery_options machine;
	uint64_t jobs, seed;
	struct eadr_table verdicts; /* from a state's digest to its struct verdict */
	int err; /* of the first runner_state() that could not be carried out */

	/* Of the plan's states. */
	uint64_t failures, machine_states, counter_overflows;
	struct machine_finding {
		struct planned_state first;
		uint64_t states;
	} findings[MACHINE_FAULTS];
};

/* It lasts as long as @runner. After an error, every state seems good. */
const struct verdict *runner_state(struct runner *runner, const struct state *state);
/* The same, but NULL for a state that was not checked yet. */
const struct verdict *runner_recall(struct runner *runner, const struct state *state);
int runner_plan(struct runner *runner, const struct plan *plan);
/* The first of @plan's points that is good if nothing is lost there, or 0. */
int runner_first_good(struct runner *runner, const struct plan *plan, uint32_t *point);
void runner_free(struct runner *runner);

#endif
