/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Anubis's shadow table: a tag in NVM for each slot of the metadata cache. An entry stays when its
 * block is written back, so the table names every dirty block and some others, and may name one
 * block twice. Nothing authenticates it, and whatever is recovered from it must be verified.
 */
#ifndef EADR_TREES_SHADOW_TABLE_H
#define EADR_TREES_SHADOW_TABLE_H

#include "design.h"

static inline u64 eadr_table_tag_offset(const struct eadr_machine *m, u32 slot)
{
	return m->image.tree.area[EADR_TREE_BLOCK_TAGS] + (u64)slot * EADR_WORD;
}

/* For a plan whose table has only tags. */
void eadr_table_plan(const struct eadr_settings *settings, struct eadr_tree_shape *shape);
/* Makes the table name the block in @slot, in the open transaction. */
void eadr_table_name(struct eadr_machine *m, u32 slot);
/* The tag of @slot, or 0 if it has none that the slot could hold. It accounts for no read. */
u64 eadr_table_tag(struct eadr_machine *m, u32 slot);
/* Puts the tag of each block that the table names in the empty cache, as dirty. */
void eadr_table_load(struct eadr_machine *m);

#endif
