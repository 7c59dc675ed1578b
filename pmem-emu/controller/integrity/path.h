/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The way from a block to the root: checking it, and carrying a change up it. Neither brings
 * a block into the cache, so neither can set off an eviction.
 */
#ifndef EADR_INTEGRITY_PATH_H
#define EADR_INTEGRITY_PATH_H

#include "state.h"

/*
 * Fills in tree->path from @level up to the first cached block at or above level @stop, and
 * returns that block's level, or the root's. A block that fails its check reads as quarantined.
 * The one at @level is only located. @time goes from the start to when all are checked.
 */
u32 eadr_path_load(struct eadr_machine *m, u32 level, u64 index, u32 stop, u64 *time);
/* Reads and checks the block at @level of a loaded path. Returns when it arrives. */
u64 eadr_path_read(struct eadr_machine *m, u32 level, u64 start);
/* What the parent says of the block at @level of a loaded path. */
__le64 *eadr_path_entry(struct eadr_machine *m, u32 level);
/* Records a block's new contents. With @leaves it goes to NVM even if it could stay dirty. */
void eadr_path_update(struct eadr_machine *m, u32 level, u64 index, const struct eadr_block *block,
		      bool evict, u64 *time);
/* In a tree of counters: a block's MAC also covers its parent's @entry. */
void eadr_block_send(struct eadr_machine *m, u32 level, u64 index, const struct eadr_block *block,
		     u64 entry);
bool eadr_block_has_mac(struct eadr_machine *m, u32 level, u64 index,
			const struct eadr_block *block, u64 entry);

#endif
