/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Work on a region that is ours and not the program's: putting a file's first contents there,
 * and clearing what it grows into. It is durable at once, is left out of the statistics, and is
 * never cut by the armed failure.
 */
#ifndef EADR_CAPTURE_PLAYBACK_UNMETERED_IO_H
#define EADR_CAPTURE_PLAYBACK_UNMETERED_IO_H

#include <libeadr.h>

#define UNMETERED_MAX_STATS 256

struct unmetered_io {
	struct eadr_region *region;
	uint64_t events_until_crash; /* as of the last entry; 0 for never */
	uint64_t carried[UNMETERED_MAX_STATS]; /* what the statistics had counted before */
};

int unmetered_enter(struct unmetered_io *io);
int unmetered_leave(struct unmetered_io *io);
/* Writes @length bytes within one page, or with NULL zeros. Unchanged lines are left alone. */
int unmetered_write(struct unmetered_io *io, uint64_t offset, const uint8_t *data, size_t length);
/* As eadr_get_stats(), with what was carried. */
int unmetered_stats(const struct unmetered_io *io, struct eadr_stat stats[UNMETERED_MAX_STATS]);

#endif
