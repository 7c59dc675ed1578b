/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Working lost blocks out from what NVM has. The steps that several designs' recoveries share. */
#ifndef EADR_TREES_REBUILD_H
#define EADR_TREES_REBUILD_H

#include "design.h"

/* Reads a block from its home address, and does not verify it. */
int eadr_read_home(struct eadr_machine *m, u32 level, u64 index, struct eadr_block *block);
/* The MAC that is stored beside a block of a counter tree. It crosses the bus with the block. */
int eadr_read_block_mac(struct eadr_machine *m, u32 level, u64 index, u64 *mac);
/* Reads the lines of @page into m->batch, and their stored MACs into @macs. */
int eadr_read_page(struct eadr_machine *m, u64 page, __le64 macs[EADR_PAGE_LINES]);
/*
 * Brings a stale @leaf up to date by Osiris's trials, with each line's MAC as the test. Returns
 * how many writes it was behind, or an error. The result must be verified: an older line with its
 * older MAC gives an older counter.
 */
int eadr_try_counters(struct eadr_machine *m, u64 page, struct eadr_block *leaf);
/* Reports that the block in @slot could not be recovered, and drops it. Recovery goes on. */
void eadr_drop_unrecovered(struct eadr_machine *m, u32 slot);

/* The recovery of any hash tree. The cache has the tags of all blocks that may be stale. */
int eadr_rebuild_hash_tree(struct eadr_machine *m);
/* For a plan: hardware finds those blocks by hashing the whole tree above @level. */
void eadr_plan_rebuild_above(struct eadr_tree_shape *shape, u32 level);

#endif
