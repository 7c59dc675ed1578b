/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* A crash state: a point, and the stores that the failure there loses. */
#ifndef EADR_CRASHTEST_TRACE_STATE_H
#define EADR_CRASHTEST_TRACE_STATE_H

#include "trace.h"

/* Zeros are the start. Every function here moves the trace to the state's point. */
struct state {
	uint32_t point;
	uint32_t *lost; /* stores, oldest first */
	size_t count, room;
};

/*
 * Makes @state the one at @point in which @loses() says which of the pending stores are lost.
 * It is asked about the @newest of them, oldest first, and any others survive. Of stores that are
 * joined it is asked about the last. A lost store takes with it whatever must follow it.
 */
void state_choose(struct state *state, struct trace *trace, uint32_t point, size_t newest,
		  bool (*loses)(uint32_t store, void *arg), void *arg);
/* Where @store is among the lost ones, or NULL. */
const uint32_t *state_find(const struct state *state, uint32_t store);
/* Whether @store has been made by then, and has its effect. */
bool state_keeps(const struct state *state, const struct trace *trace, uint32_t store);
void state_copy(struct state *to, const struct state *from);
void state_free(struct state *state);

/* Equal for states that a checker cannot tell apart. */
uint64_t state_digest(const struct state *state, struct trace *trace);
/* Calls @use while the trace's image is that of @state, and passes its result on. */
int state_visit(const struct state *state, struct trace *trace,
		int (*use)(const uint8_t *image, void *arg), void *arg);

#endif
