// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "metadata_cache.h"
#include "fetch.h"
#include "path.h"
#include "transaction.h"

u64 eadr_tree_clean(struct eadr_machine *m, u32 slot, u64 start)
{
	u64 tag = m->counter_cache.tags[slot];
	struct eadr_block block = m->tree->blocks[slot];
	u32 level = eadr_tag_level(tag);

	if (level == EADR_LEVEL_MACS || !eadr_shape(m)->lazy) {
		eadr_txn_line(m, eadr_tag_address(tag), &block);
		eadr_block_set_clean(m, slot, &block);
	} else {
		eadr_path_update(m, level, eadr_tag_index(m, tag), &block, true, &start);
	}
	return eadr_txn_commit(m, start);
}

static u32 clean_level(struct eadr_machine *m, u32 level)
{
	u32 slot, count = 0;

	for (slot = 0; slot < eadr_block_slots(m); slot++) {
		if (!eadr_block_is_dirty(m, slot) ||
		    eadr_tag_level(m->counter_cache.tags[slot]) != level)
			continue;
		eadr_tree_clean(m, slot, m->now);
		if (!(++count % EADR_PAGE_LINES))
			eadr_host_yield(m->host);
	}
	return count;
}

/* From the leaves up, since a block that is written back makes its parent dirty. */
u32 eadr_tree_write_back(struct eadr_machine *m)
{
	u32 level, count = clean_level(m, EADR_LEVEL_MACS);
	struct eadr_tree *tree = m->tree;

	for (level = 0; level < m->image.tree.levels; level++)
		count += clean_level(m, level);
	tree->must_write_back = false;
	if (tree->ops.written_back)
		tree->ops.written_back(m);
	return count;
}

/*
 * No recovery could work out from a block's children that it was quarantined. So in a design
 * that loses its dirty blocks, the mark reaches NVM before the power can fail.
 */
void eadr_tree_settle(struct eadr_machine *m)
{
	if (m->tree->ops.committed)
		m->tree->ops.committed(m);
	if (unlikely(m->tree->must_write_back))
		eadr_tree_write_back(m);
}

static void evict_block(struct eadr_machine *m, u64 offset, u64 start, u64 *time)
{
	u32 slot = eadr_block_victim(m, offset);

	if (eadr_block_is_dirty(m, slot)) {
		u32 level = eadr_tag_level(m->counter_cache.tags[slot]);
		u64 done = eadr_tree_clean(m, slot, start);

		m->stats[EADR_STAT_NODE_EVICTIONS] += level && level != EADR_LEVEL_MACS;
		*time = max(*time, done);
		eadr_tree_settle(m);
	}
}

static bool is_on_chip(struct eadr_machine *m, u64 offset)
{
	u64 unused;

	return eadr_block_find(m, offset) >= 0 ||
	       (m->tree->ops.root && m->tree->ops.root(m, offset, &unused));
}

/* A write-back changes the tree, so all room is made before any of the path is read. */
static void evict_for_path(struct eadr_machine *m, u64 leaf, u64 *time)
{
	u64 start = *time;
	u32 missing;

	for (missing = 1; missing < m->image.tree.levels; missing++)
		if (is_on_chip(m, eadr_block_offset(m, missing, leaf >> missing * EADR_TREE_SHIFT)))
			break;
	while (missing--)
		evict_block(m, eadr_block_offset(m, missing, leaf >> missing * EADR_TREE_SHIFT),
			    start, time);
}

/* Returns when the leaf itself arrived, before it was verified. */
static noinline u64 fetch_path(struct eadr_machine *m, u64 index, struct eadr_block *leaf,
			       u64 *time)
{
	u64 start = *time, nodes_verified = start, arrived;
	struct eadr_tree *tree = m->tree;
	u32 level, top;

	evict_for_path(m, index, time);
	top = eadr_path_load(m, 0, index, 1, &nodes_verified);
	arrived = eadr_path_read(m, 0, start);
	*time = max(*time, max(nodes_verified, arrived + eadr_param(m, EADR_HASH_LATENCY)));
	*leaf = tree->path[0].block;
	if (eadr_is_quarantined(leaf) || eadr_violated(m))
		return arrived;
	eadr_block_install(m, 0, tree->path[0].offset, leaf);
	if (top < tree->trusted_level)
		eadr_block_touch(m, tree->path[top].slot);
	/* In a cache of one way, a node would push the leaf out again. */
	for (level = 1; level < top && m->counter_cache.ways > 1; level++)
		eadr_block_install(m, level, tree->path[level].offset, &tree->path[level].block);
	return arrived;
}

static bool look_up(struct eadr_machine *m, u64 offset, struct eadr_block *block, u64 *time)
{
	int slot = eadr_block_find(m, offset);

	*time += eadr_param(m, EADR_COUNTER_CACHE_LATENCY);
	if (slot < 0)
		return false;
	eadr_block_touch(m, slot);
	*block = m->tree->blocks[slot];
	return true;
}

void eadr_tree_fetch(struct eadr_machine *m, u64 address, u64 *time)
{
	struct eadr_in_flight *in_flight = &m->in_flight;
	u64 page = address / EADR_PAGE;

	m->tree->leaf_page = page;
	in_flight->verifying = 0;
	if (!look_up(m, eadr_block_offset(m, 0, page), &m->tree->leaf, time)) {
		u64 arrived = fetch_path(m, page, &m->tree->leaf, time);

		m->stats[EADR_STAT_COUNTER_MISSES]++;
		in_flight->verifying = *time - arrived;
		in_flight->counter_key = page;
		in_flight->counter_arrives_at = *time;
	} else if (in_flight->counter_key == page) {
		*time = max(*time, in_flight->counter_arrives_at);
	}
}

void eadr_tree_fetch_macs(struct eadr_machine *m, u64 address, struct eadr_block *macs, u64 *time)
{
	u64 index = address / EADR_LINE / EADR_LINE_WORDS;
	u64 offset = eadr_block_offset(m, EADR_LEVEL_MACS, index), start;

	if (eadr_shape(m)->inline_macs) {
		eadr_host_read(m->host, offset, macs, sizeof(*macs));
		return;
	}
	if (look_up(m, offset, macs, time))
		return;
	if (eadr_shape(m)->covers_lines) {
		fetch_path(m, eadr_leaf_index(m, offset), macs, time);
		return;
	}
	start = *time;
	*time = eadr_block_request(m, EADR_LEVEL_MACS, index, start);
	evict_block(m, offset, start, time);
	eadr_host_read(m->host, offset, macs, sizeof(*macs));
	eadr_block_install(m, EADR_LEVEL_MACS, offset, macs);
}
