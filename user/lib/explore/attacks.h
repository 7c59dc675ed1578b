/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * What an attacker who holds the DIMM does to an image with an integrity tree. The attacks are
 * planned from the image's layout and the design's shape alone, so a new design gets them too.
 */
#ifndef EADR_EXPLORE_ATTACKS_H
#define EADR_EXPLORE_ATTACKS_H

#include "pmem-emu/image/image.h"

#define EADR_MOST_EDITS (2 * EADR_MAX_TREE_LEVELS + 6)
#define EADR_MOST_ATTACKS (5 * EADR_MAX_TREE_LEVELS + 40)

struct eadr_range {
	u64 offset, length;
};

enum eadr_edit_kind {
	EADR_EDIT_FLIP, /* one bit */
	EADR_EDIT_ZERO,
	EADR_EDIT_SWAP, /* with @other */
	EADR_EDIT_REPLAY, /* the contents that the older image had */
	EADR_EDIT_KEEP, /* takes back the earlier edits of this attack */
	EADR_EDIT_SHIFT, /* replays a block, and adds what its words lose to those at @other */
};

/* Offsets are in the image. */
struct eadr_edit {
	enum eadr_edit_kind kind;
	u64 offset, length, other;
};

struct eadr_attack {
	const char *what; /* such as "a bit of a line's MAC flipped" */
	u64 offset; /* for the report */
	struct eadr_edit edits[EADR_MOST_EDITS];
	unsigned int nr_edits;
	struct eadr_range reach; /* the part of the region that it may make unreadable */
};

struct eadr_attacks {
	const struct eadr_image *image;
	const u8 *bytes; /* of the image */
	u64 address; /* of the line under attack, in the region */
	u64 seed;
	struct eadr_attack list[EADR_MOST_ATTACKS];
	unsigned int count;
};

/* In a design whose tree covers the lines: the leaf that has the MAC of the line at @address. */
static inline u64 eadr_mac_leaf(const struct eadr_image *image, u64 address)
{
	u64 offset = image->tree.area[EADR_TREE_MACS] + address / EADR_LINE_WORDS;

	return (offset - image->tree.blocks_at[0]) / EADR_LINE;
}

/* Each of these adds to the list. */

/* Corrupts the line's path to the root, the design's table, and a seeded part of the drain. */
void eadr_plan_corruptions(struct eadr_attacks *attacks);
/* Replays a slot or a chunk of the drain with what authenticates it, a drain, or the image. */
void eadr_plan_drain_replays(struct eadr_attacks *attacks);
/* Replays the line with its MAC, and with more and more of its path to the root. */
void eadr_plan_line_replays(struct eadr_attacks *attacks);
/* The same, with what might make a rebuild accept it. The image must be awaiting one. */
void eadr_plan_rebuild_forgeries(struct eadr_attacks *attacks);

#endif
