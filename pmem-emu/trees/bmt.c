// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * A Bonsai Merkle tree (Rogers et al., MICRO 2007): a hash tree over the counters. Each line's
 * MAC covers its counter, so the lines need no tree of their own.
 */
#include "rebuild.h"

const struct eadr_tree_ops eadr_tree_bmt = {
	.nodes = EADR_NODES_HASH,
	.recover = eadr_rebuild_hash_tree,
};
