/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Plays a capture's events into regions. Errors are negative errnos, with eadr_errmsg() set. */
#ifndef EADR_CAPTURE_PLAYBACK_PLAYBACK_H
#define EADR_CAPTURE_PLAYBACK_PLAYBACK_H

#include <libeadr.h>

#include "user/capture/capture.h"
#include "user/capture/reconcile.h"

struct json_object;
struct playback;

struct playback_options {
	struct eadr_region *const *regions; /* of one size, and with the same cores */
	size_t region_count;
	const struct capture_info *info; /* for the number of files, and their names */
	bool used; /* the regions may hold something other than zeros */
	bool uncached; /* straight to the controller; only where there are no files */
	bool untimed; /* threads keep the captured order, and do not wait; @fail_at implies it */
	uint64_t fail_at; /* the machine's event, from CAPTURE_START, at which the power fails */
};

/* read() and write() count as a load or a store for each line. */
struct playback_counts {
	uint64_t instructions, loads, stores, nt_stores, flushes, fences, syncs;
	uint64_t pages;
};

/* Whether its core is out of order, so that a capture for it must be asked for them. */
bool playback_needs_dependences(struct eadr_region *region);
/*
 * The first file lies at offset 0; the others, and other memory, get room from the region's end.
 * What precedes CAPTURE_START is made durable. The statistics start there, and again at
 * each CAPTURE_MARK.
 */
int playback_new(const struct playback_options *options, struct playback **playback);
/* Events are batched, so an error may be an earlier one's. ECANCELED is @fail_at's failure. */
int playback_add(struct playback *playback, const struct capture_event *event);
/* Runs all that was added. Call it before using a region directly. */
int playback_flush(struct playback *playback);
/* Adds every event that is left in @capture, and flushes. */
int playback_run(struct playback *playback, struct capture *capture);

const struct playback_counts *playback_counts(const struct playback *playback);
/*
 * The files as a region whose power is on holds them. Reading them counts in its statistics.
 * After a failure their sizes are those of that moment.
 */
struct file_contents playback_contents(struct playback *playback, size_t region);
/* As result_add_stats(), with the program's own counts. */
int playback_add_stats(const struct playback *playback, size_t region, struct json_object *result);
void playback_free(struct playback *playback);

#endif
