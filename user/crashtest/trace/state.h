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
 * It is asked about the @newest of them, oldest first, and any others survive. A lost plain
 * store takes the rest of its line with it.
 */
void state_choose(struct state *state, struct trace *trace, uint32_t point, size_t newest,
		  bool (*loses)(uint32_t store, void *arg), void *arg);
void state_copy(struct state *to, const struct state *from);
void state_free(struct state *state);

/* Equal for states that a check cannot tell apart. */
uint64_t state_digest(const struct state *state, struct trace *trace);
/* Calls @use while the trace's image is that of @state, and passes its result on. */
int state_visit(const struct state *state, struct trace *trace,
		int (*use)(const uint8_t *image, void *arg), void *arg);

/* The name of a file's copy. */
const char *copy_name(const struct trace *trace, unsigned int file);
/*
 * Writes the files into the empty @folder, and the output so far to @output. With an @image,
 * their bytes come from that.
 */
int state_write(const struct state *state, struct trace *trace, const uint8_t *image,
		const char *folder, const char *output);

#endif
