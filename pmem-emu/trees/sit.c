// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * A counter tree, as in SGX. A node counts the writes of each child, and a block's MAC covers
 * its parent's count. The MACs of a path do not depend on one another, so they are computed in
 * parallel; but no node can be worked out from its children.
 */
#include "rebuild.h"

/*
 * Only a scheme whose counters lag loses anything, and then only leaves. The parent counted every
 * write, and the stale leaf's MAC covers the count that it was written under. So the trials are
 * right if they find just as many writes as lie between the two: no line can be ahead of its true
 * counter, and so none can be behind it either.
 */
static int recover_leaf(struct eadr_machine *m, u32 slot, u32 level, u64 page)
{
	struct eadr_block stale, *leaf = &m->tree->blocks[slot];
	int writes, err = eadr_read_home(m, 0, page, &stale);
	u64 time = 0, count;

	if (err)
		return err;
	*leaf = stale;
	writes = eadr_try_counters(m, page, leaf);
	if (writes < 0)
		return writes;
	eadr_path_load(m, 0, page, 1, &time);
	count = le64_to_cpu(*eadr_path_entry(m, 0)) - writes;
	if (count ? !eadr_block_has_mac(m, 0, page, &stale, count) : !eadr_block_is_empty(&stale))
		eadr_drop_unrecovered(m, slot);
	return 0;
}

static int sit_recover(struct eadr_machine *m)
{
	return eadr_for_each_dirty(m, 0, recover_leaf);
}

const struct eadr_tree_ops eadr_tree_sit = {
	.nodes = EADR_NODES_COUNTER,
	.recover = sit_recover,
};
