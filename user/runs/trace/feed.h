/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Feeds one trace to its player, in two phases: the warm-up, and what is measured. */
#ifndef EADR_RUNS_TRACE_FEED_H
#define EADR_RUNS_TRACE_FEED_H

#include "reader.h"
#include "user/capture/playback/playback.h"
#include "workloads/trace/player.h"

#define FEED_ALL UINT64_MAX

/* The caller zeroes it, starts the reader, and sets up the player. */
struct trace_feed {
	struct trace_reader reader;
	bool by_records; /* the trace has no instructions, so a phase counts its records */
	uint64_t left; /* in this phase */
	bool phase_over;
	bool ended; /* the trace has no more; it ended inside the phase, or with it */
	bool has_rest; /* the reader's entry has a part that belongs to the next phase */
	struct player player;
};

static inline void feed_start_phase(struct trace_feed *feed, uint64_t length)
{
	feed->left = length;
	feed->phase_over = false;
}

/* Gives the player up to @entries more. At the end of the phase, it has run them all. */
int feed_advance(struct trace_feed *feed, unsigned int entries);

/*
 * Runs a phase of each of @feeds, whose players have no regions, on its own core of @region. Their
 * accesses go in the order of simulated time.
 */
int mix_run_phase(struct trace_feed *feeds, size_t count, struct eadr_region *region);

/* The same for a capture. The caller sets the first two fields, and zeroes the rest. */
struct capture_feed {
	struct capture *capture;
	struct playback *playback;
	struct capture_event event;
	uint64_t events;
	bool has_rest; /* the event belongs to the next phase */
};

/*
 * Plays up to @left instructions, and counts them off. Returns 1 if the capture has more. The
 * program's own marks would start the statistics again in mid-phase, so they are left out.
 */
int capture_feed_phase(struct capture_feed *feed, uint64_t *left);

#endif
