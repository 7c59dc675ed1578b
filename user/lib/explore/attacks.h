/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The changes that whoever holds the DIMM makes to an image with an integrity tree. */
#ifndef EADR_EXPLORE_ATTACKS_H
#define EADR_EXPLORE_ATTACKS_H

#include "pmem-emu/image/image.h"

#define EADR_ATTACK_RANGES (2 * EADR_MAX_TREE_LEVELS + 2)
#define EADR_MOST_ATTACKS (4 * EADR_MAX_TREE_LEVELS + 24)

struct eadr_range {
	u64 offset, length;
};

enum eadr_attack_kind {
	EADR_ATTACK_FLIP, /* one bit of its range */
	EADR_ATTACK_ZERO,
	EADR_ATTACK_SWAP, /* each range with the next, in pairs */
	EADR_ATTACK_REPLAY, /* its ranges get older contents */
};

struct eadr_attack {
	enum eadr_attack_kind kind;
	const char *what; /* such as "a bit of a line's MAC flipped" */
	struct eadr_range ranges[EADR_ATTACK_RANGES]; /* in the image */
	unsigned int nr_ranges;
	struct eadr_range reach; /* the part of the region that it may make unreadable */
};

struct eadr_attacks {
	const struct eadr_image *image;
	struct eadr_attack list[EADR_MOST_ATTACKS];
	unsigned int count;
};

/* Each of these replaces the list. @address is a line's, in the region. */

/* Changes to that line's way up the tree, and to a seeded part of the drain in @bytes. */
void eadr_plan_changes(struct eadr_attacks *attacks, const u8 *bytes, u64 address, u64 seed);
/* An older drain, and a whole older image. */
void eadr_plan_drain_replays(struct eadr_attacks *attacks);
/* An older line with its MAC, and with more and more of its way up the tree. */
void eadr_plan_line_replays(struct eadr_attacks *attacks, u64 address);

#endif
