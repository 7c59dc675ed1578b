// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * A Merkle tree over the data (Gassend et al., HPCA 2003), which Bonsai trees replaced. The keyed
 * hashes of the lines, eight to a block, are its leaves. The counters must be under a tree too, or
 * an attacker could have a pad used twice, so their blocks are leaves beside those. A write thus
 * changes two paths.
 */
#include "rebuild.h"

static int merkle_plan(const struct eadr_settings *settings, struct eadr_tree_shape *shape,
		       struct eadr_error *error)
{
	u64 pages = shape->leaves;

	if (shape->inline_macs)
		return eadr_refuse(
			error, -EINVAL,
			"merkle keeps the lines' hashes in its leaves, so mac.placement cannot be inline");
	shape->covers_lines = true;
	shape->leaves = ALIGN(pages, EADR_PAGE_LINES) + pages * EADR_PAGE_LINES / EADR_LINE_WORDS;
	shape->write_hashes = eadr_tree_levels(shape);
	return 0;
}

const struct eadr_tree_ops eadr_tree_merkle = {
	.nodes = EADR_NODES_HASH,
	.plan = merkle_plan,
	.recover = eadr_rebuild_hash_tree,
};
