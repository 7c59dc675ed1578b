/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Has states checked, many at a time or one by one, and remembers each verdict. */
#ifndef EADR_CRASHTEST_RUNNER_H
#define EADR_CRASHTEST_RUNNER_H

#include "user/crashtest/oracles/dump.h"
#include "user/crashtest/oracles/machine_replay.h"
#include "user/crashtest/search/plan.h"

struct runner {
	struct trace *trace;
	struct checker checker;
	const char *check; /* this, or the dump's command, may be NULL */
	struct dump dump;
	struct recovery_options machine;
	uint64_t jobs, seed;
	struct eadr_table verdicts; /* from a state's digest to its struct verdict */
	struct eadr_table announced; /* shapes and ids */
	uint64_t single_checks;
	uint64_t unanswered; /* calls of runner_check() that gave NULL */
	int err; /* the first, other than an interrupt, that kept a state from being checked */

	/* Of the plan's states. */
	uint64_t checked, failures, machine_states, counter_overflows;
	struct machine_finding {
		struct planned_state first;
		uint64_t states;
	} findings[MACHINE_FAULTS];
};

/* Runs each oracle until one finds a fault, and remembers nothing. */
int runner_judge(struct runner *runner, const struct attempt *attempt, struct verdict *verdict);
/*
 * Each verdict lasts until runner_forget(). This gives NULL for a state that was not checked and
 * now cannot be: after an error or an interrupt, or once too many have been checked one by one.
 */
const struct verdict *runner_check(struct runner *runner, const struct state *state);
/* The same, but NULL unless the verdict is a fault at that point. */
const struct verdict *runner_fault(struct runner *runner, const struct state *state);
/* The same, for a state that has been checked. */
const struct verdict *runner_known_fault(struct runner *runner, const struct state *state);
void runner_forget(struct runner *runner);

/*
 * Checks the states that are not done, as far as the stage @last. With a @pause_at, on the clock
 * of seconds_now(), it stops from then on if it has found a fault. An interrupt is no error.
 */
int runner_plan(struct runner *runner, struct plan *plan, enum plan_stage last, double pause_at);
/* The first of @plan's points that is good if nothing is lost there, or 0. */
int runner_first_good(struct runner *runner, struct plan *plan, uint32_t *point);
/* The first fault of each shape is announced as it is found. This does so for any other bug. */
void runner_announce_bug(struct runner *runner, uint64_t id, const struct state *state,
			 uint64_t shape);
void runner_free(struct runner *runner);

#endif
