// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "space.h"

/* The leaves from @low to @high, and every node above them. */
static int reserve_paths(struct eadr_machine *m, u64 low, u64 high, bool for_write)
{
	const struct eadr_tree_layout *tree = &m->image.tree;
	int err = 0;
	u32 level;

	for (level = 0; level < tree->levels && !err; level++) {
		err = eadr_host_reserve(m->host, tree->blocks_at[level] + low * EADR_LINE,
					(high - low + 1) * EADR_LINE, for_write);
		if (!err && tree->macs_at[level])
			err = eadr_host_reserve(m->host, tree->macs_at[level] + low * EADR_WORD,
						(high - low + 1) * EADR_WORD, for_write);
		low >>= EADR_TREE_SHIFT;
		high >>= EADR_TREE_SHIFT;
	}
	return err;
}

int eadr_reserve_tree(struct eadr_machine *m, u64 first, u64 span, bool for_write)
{
	const struct eadr_tree_layout *tree = &m->image.tree;
	u64 macs = tree->area[EADR_TREE_MACS] + first / EADR_LINE_WORDS;
	u64 bytes = span / EADR_LINE_WORDS, leaf = (macs - tree->blocks_at[0]) / EADR_LINE;
	int err = reserve_paths(m, first / EADR_PAGE, (first + span - 1) / EADR_PAGE, for_write);

	if (err)
		return err;
	if (m->image.geometry.tree.covers_lines)
		return reserve_paths(m, leaf, leaf + bytes / EADR_LINE - 1, for_write);
	return eadr_host_reserve(m->host, macs, bytes, for_write);
}
