/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The path from a block to the root: verifying it, and carrying a change up it. Neither brings
 * a block into the cache, so neither can set off an eviction.
 */
#ifndef EADR_INTEGRITY_PATH_H
#define EADR_INTEGRITY_PATH_H

#include "state.h"

/*
 * Fills in tree->path from @level up to the first cached block at or above level @stop, and
 * returns that block's level, or that of the root at which it ends.
 * A block that fails verification reads as quarantined.
 * The one at @level is only located. @time goes from the start to when all are verified.
 */
u32 eadr_path_load(struct eadr_machine *m, u32 level, u64 index, u32 stop, u64 *time);
/* Reads and verifies the block at @level of a loaded path. Returns when it arrives. */
u64 eadr_path_read(struct eadr_machine *m, u32 level, u64 start);
/*
 * Changes a block and its ancestors in the open transaction. With @evict the block is written to
 * NVM even if the design would leave it dirty. @time goes from the start to when that is done.
 */
void eadr_path_update(struct eadr_machine *m, u32 level, u64 index, const struct eadr_block *block,
		      bool evict, u64 *time);
/* Writes a block to NVM. In a counter tree its MAC goes with it, and covers the parent's @entry. */
void eadr_block_send(struct eadr_machine *m, u32 level, u64 index, const struct eadr_block *block,
		     u64 entry);
bool eadr_block_has_mac(struct eadr_machine *m, u32 level, u64 index,
			const struct eadr_block *block, u64 entry);

#endif
