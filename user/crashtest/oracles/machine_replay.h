/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Takes a state through the emulated machine: its stores, the drain, and recovery. */
#ifndef EADR_CRASHTEST_ORACLES_MACHINE_REPLAY_H
#define EADR_CRASHTEST_ORACLES_MACHINE_REPLAY_H

#include "user/crashtest/trace/state.h"

enum machine_fault {
	FAULT_WRONG_BYTES,
	FAULT_LEAK,
	FAULT_PAD_REUSE,
	MACHINE_FAULTS,
};

struct recovery_options {
	const struct eadr_config *config;
	bool encrypted; /* if not, leaks and pads are not looked for */
	bool nested; /* cut the recovery again and again, until it gets through */
};

struct recovery {
	uint8_t *image; /* laid out as the trace's */
	char *faults[MACHINE_FAULTS]; /* what was wrong, or NULL */
	uint64_t counter_overflows;
};

/* Of the region that it uses. */
uint64_t recovery_size(const struct trace *trace);
/* Free @recovery after a failure, too. */
int recover_state(const struct state *state, struct trace *trace,
		  const struct recovery_options *options, struct recovery *recovery);
void recovery_free(struct recovery *recovery);

#endif
