/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * A small hash tree over the metadata cache's dirty blocks, with its top in the second root.
 * The root of a lazy tree says nothing of those blocks, so this is what verifies their recovery.
 *
 * Hardware keeps it current, and each change to a dirty block is charged for that. It depends only
 * on what the cache holds, so the host computes it once, when the power fails.
 */
#ifndef EADR_TREES_CACHE_TREE_H
#define EADR_TREES_CACHE_TREE_H

#include "design.h"

/* For a plan. Returns the most blocks that can be dirty. */
u64 eadr_cache_tree_plan(const struct eadr_settings *settings, struct eadr_tree_shape *shape);
/* These two are a design's @update_time and @power_lost. */
u64 eadr_cache_tree_update_time(struct eadr_machine *m, const struct eadr_update *update);
void eadr_cache_tree_save(struct eadr_machine *m);
/* Refuses the image unless the cache has exactly the dirty blocks that it had at the failure. */
int eadr_cache_tree_verify(struct eadr_machine *m);
/* The refusal itself. */
int eadr_cache_tree_refuse(struct eadr_machine *m);

#endif
