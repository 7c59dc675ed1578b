/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Runs the user's check on private copies of a state's files. Forks may use it side by side. */
#ifndef EADR_CRASHTEST_ORACLES_COMMAND_H
#define EADR_CRASHTEST_ORACLES_COMMAND_H

#include <sys/types.h>

#include "user/crashtest/trace/state.h"
#include "verdict.h"

struct checker {
	const char *command;
	struct trace *trace;
	char *folder;
	double limit; /* in seconds */
	double short_limit; /* once several checks have hung */
	struct running_checks *running; /* shared with forks */
	pid_t slot_owner;
	unsigned int slot;
	uint64_t count; /* by this process */
};

/* For up to @jobs checks at a time. A @limit of 0 is left to checker_try_final(). */
int checker_open(struct checker *checker, const char *command, struct trace *trace, uint64_t jobs,
		 double limit);
/* Refuses a check that rejects what the program left, since it would reject everything. */
int checker_try_final(struct checker *checker);
/*
 * With an @image, the files' bytes come from that. Unless it is @patient, it may wait less
 * than the limit. The caller frees the verdict's message.
 */
int checker_run(struct checker *checker, const struct state *state, const uint8_t *image,
		bool patient, struct verdict *verdict);
/* Ends the checks of forks that were killed. */
void checker_sweep(struct checker *checker);
void checker_close(struct checker *checker);

#endif
