/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Where an image with an integrity tree keeps what the tree adds. */
#ifndef EADR_IMAGE_TREE_H
#define EADR_IMAGE_TREE_H

#include "../tree.h"
#include "format.h"

/* Level 0 is the counter blocks. The root, on the chip, is above the last level. */
struct eadr_tree_layout {
	u32 levels; /* 0 with no tree */
	u64 count[EADR_MAX_TREE_LEVELS];
	u64 blocks_at[EADR_MAX_TREE_LEVELS];
	u64 macs_at[EADR_MAX_TREE_LEVELS]; /* of the blocks, in a counter tree */
	u64 area[EADR_TREE_AREAS];
	u64 block_seals_at;
	u64 dirty_tags_at, dirty_blocks_at, private_at, queue_at; /* in the chip file */
};

struct eadr_image;

/* Puts at @offset, and moves it past, what a tree has before the area @next. */
void eadr_tree_lay_out(struct eadr_image *image, enum eadr_area next, u64 *offset);

#endif
