/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Finds, by checking other states, what it is about a bad one that matters. */
#ifndef EADR_CRASHTEST_TRIAGE_MINIMIZE_H
#define EADR_CRASHTEST_TRIAGE_MINIMIZE_H

#include "triage.h"

/* If the state that @loses() chooses at the same point is bad in the same way, it replaces @state. */
bool try_losing(struct runner *runner, struct state *state, uint64_t shape,
		bool (*loses)(uint32_t store, void *arg), void *arg);
/* Afterwards the oldest store that @state loses is one that matters. */
void minimize_losses(struct runner *runner, struct state *state, uint64_t shape);
/* Finds the stores that went early, and whether the bug needs a torn write. */
void explain_bug(struct runner *runner, struct bug *bug);
/* The last point, up to @point, at which @store has not been made. */
uint32_t point_before(const struct trace *trace, uint32_t store, uint32_t point);

#endif
