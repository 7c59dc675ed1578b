/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * When the hash engine is busy (Freij et al., MICRO 2020). It has a unit for each level of a tree
 * and one for the MACs of written lines, and "hash.engine" says how updates share them. Reads are
 * verified by units of their own, which are never busy. Nothing here computes a hash.
 */
#ifndef EADR_INTEGRITY_HASH_ENGINE_H
#define EADR_INTEGRITY_HASH_ENGINE_H

#include "state.h"

/* When the change that tree->path describes is complete, in a design with no timing of its own. */
u64 eadr_update_time(struct eadr_machine *m, const struct eadr_update *update);
/* The same for a change through @levels of a design's second, smaller hash tree. */
u64 eadr_second_tree_time(struct eadr_machine *m, u32 levels, u64 start);
/* When the MACs of @lines that were encrypted at @start exist. */
u64 eadr_mac_time(struct eadr_machine *m, u32 lines, u64 start);
/* The cores' clocks start again, or the power does. */
void eadr_hash_engine_reset(struct eadr_machine *m);

#endif
