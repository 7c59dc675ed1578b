/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* A bimodal branch predictor, and a table of targets for indirect branches. */
#ifndef EADR_OOO_PREDICTOR_H
#define EADR_OOO_PREDICTOR_H

#include "../types.h"

#define PREDICTOR_COUNTERS 16384
#define PREDICTOR_TARGETS 4096

struct predictor {
	u32 history; /* of the conditional branches, the newest in bit 0 */
	u8 counters[PREDICTOR_COUNTERS]; /* saturating, from 0 to 3 */
	u32 targets[PREDICTOR_TARGETS];
};

/* These two learn the outcome, and return whether they had foreseen it. */
static __always_inline bool predict_branch(struct predictor *predictor, u32 address, bool taken)
{
	static const u8 next[2][4] = { { 0, 0, 1, 2 }, { 1, 2, 3, 3 } };
	u8 *counter = &predictor->counters[address % PREDICTOR_COUNTERS];
	bool predicted = *counter >= 2;

	*counter = next[taken][*counter];
	predictor->history = predictor->history << 1 | taken;
	return predicted == taken;
}

static __always_inline bool predict_target(struct predictor *predictor, u32 address, u32 target)
{
	u32 *entry = &predictor->targets[(address ^ predictor->history) % PREDICTOR_TARGETS];
	bool right = *entry == target;

	*entry = target;
	return right;
}

#endif
