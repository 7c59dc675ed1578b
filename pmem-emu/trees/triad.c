// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Triad-NVM (Awad et al., ISCA 2019): a Bonsai tree in which the counters and the lowest levels
 * of nodes are written through. Recovery hashes the rest of the tree from there. Each level
 * costs a write for every line, and makes recovery eight times shorter.
 */
#include "rebuild.h"

static int triad_plan(const struct eadr_settings *settings, struct eadr_tree_shape *shape,
		      struct eadr_error *error)
{
	eadr_plan_rebuild_above(shape, settings->param[EADR_TRIAD_LEVELS]);
	return 0;
}

const struct eadr_tree_ops eadr_tree_triad = {
	.nodes = EADR_NODES_HASH,
	.plan = triad_plan,
	.recover = eadr_rebuild_hash_tree,
};
