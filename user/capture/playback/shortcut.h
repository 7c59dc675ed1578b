/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Turns the commonest steps straight into operations, with no event between: instructions, and
 * plain loads and stores within a recent page. It gives just what playback_add() would.
 */
#ifndef EADR_CAPTURE_PLAYBACK_SHORTCUT_H
#define EADR_CAPTURE_PLAYBACK_SHORTCUT_H

#include "file_map.h"
#include "op_batch.h"
#include "playback.h"

#define SHORTCUT_PAGES 1024

/* Time does not depend on the bytes, so these are what is stored in other memory. */
extern const uint8_t other_bytes[FILE_MAP_PAGE];

/* All zeros is empty. */
struct shortcut {
	struct recent_page {
		uint64_t last_address;
		uint64_t distance; /* from an address to its offset in the region */
	} pages[SHORTCUT_PAGES];
};

static inline void shortcut_remember(struct shortcut *shortcut, uint64_t address, uint64_t offset)
{
	shortcut->pages[address / FILE_MAP_PAGE % SHORTCUT_PAGES] =
		(struct recent_page){ address | (FILE_MAP_PAGE - 1), offset - address };
}

/* Takes @steps up to the first that is another kind, or damaged, or does not fit in @batch. */
void shortcut_take(const struct shortcut *shortcut, struct capture_steps *steps,
		   struct op_batch *batch, bool out_of_order, struct playback_counts *counts);

#endif
