/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Metadata blocks in the counter cache and in NVM. The chip file backs the dirty ones, so that a kill
 * keeps them. Every change goes into the open transaction.
 */
#ifndef EADR_INTEGRITY_METADATA_CACHE_H
#define EADR_INTEGRITY_METADATA_CACHE_H

#include "state.h"

/* The slot that has the block at @offset, or -1. */
static inline int eadr_block_find(const struct eadr_machine *m, u64 offset)
{
	struct eadr_set set = eadr_set_of(&m->counter_cache, offset);
	int way = eadr_set_find(&m->counter_cache, set, offset);

	return way < 0 ? -1 : (int)set.first + way;
}

static inline bool eadr_block_is_dirty(const struct eadr_machine *m, u32 slot)
{
	return m->counter_cache.tags[slot] & EADR_TAG_DIRTY;
}

static inline u32 eadr_block_slots(const struct eadr_machine *m)
{
	return m->counter_cache.sets * m->counter_cache.ways;
}

/* The tag of a clean block. */
static inline u64 eadr_block_tag(u32 level, u64 offset)
{
	return offset | level << EADR_TAG_LEVEL_SHIFT | EADR_TAG_VALID;
}

/* Whether @tag, which is untrusted, could be that of a dirty block in @slot. */
bool eadr_block_tag_is_valid(const struct eadr_machine *m, u32 slot, u64 tag);
/* The address of a line that is under the block. */
u64 eadr_block_first_line(const struct eadr_machine *m, u32 level, u64 index);
void eadr_block_touch(struct eadr_machine *m, u32 slot);
/* The slot that a block at @offset would take. */
u32 eadr_block_victim(const struct eadr_machine *m, u64 offset);
/* Gives @slot to a block, whatever it held. */
void eadr_block_place(struct eadr_machine *m, u32 slot, u64 tag, const struct eadr_block *block);
/* Caches a clean block, unless its victim is dirty. */
void eadr_block_install(struct eadr_machine *m, u32 level, u64 offset,
			const struct eadr_block *block);
/* Changes a cached block, which is then dirty. */
void eadr_block_set_dirty(struct eadr_machine *m, u32 slot, const struct eadr_block *block);
/* Changes a cached block, which is then clean. @slot may be -1. */
void eadr_block_set_clean(struct eadr_machine *m, int slot, const struct eadr_block *block);
/* Empties @slot, and leaves the chip file as it is. */
void eadr_block_remove(struct eadr_machine *m, u32 slot);
/* Puts a read of the block on the bus, and returns when it arrives. */
u64 eadr_block_request(struct eadr_machine *m, u32 level, u64 index, u64 start);
/* The same for the line at @offset in the image, such as one of a design's table. */
u64 eadr_metadata_request(struct eadr_machine *m, u64 offset, u64 start);
/* For a recovery: calls @fn with each dirty block of @level, until one fails or a signal comes. */
int eadr_for_each_dirty(struct eadr_machine *m, u32 level,
			int (*fn)(struct eadr_machine *m, u32 slot, u32 level, u64 index));

#endif
