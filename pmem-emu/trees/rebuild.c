// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "../nvm/space.h"
#include "rebuild.h"

static int read_image(struct eadr_machine *m, u64 offset, void *buffer, size_t length)
{
	int err = eadr_host_reserve(m->host, offset, length, false);

	if (err)
		return eadr_refuse(&m->reason, err, "%s for the tree", eadr_space_trouble(err));
	eadr_host_read(m->host, offset, buffer, length);
	return 0;
}

int eadr_read_home(struct eadr_machine *m, u32 level, u64 index, struct eadr_block *block)
{
	int err = read_image(m, eadr_block_offset(m, level, index), block, sizeof(*block));

	if (!err)
		eadr_block_request(m, level, index, 0);
	return err;
}

int eadr_read_block_mac(struct eadr_machine *m, u32 level, u64 index, u64 *mac)
{
	__le64 stored = 0;
	int err = read_image(m, eadr_block_mac_offset(m, level, index), &stored, sizeof(stored));

	*mac = le64_to_cpu(stored);
	return err;
}

int eadr_read_page(struct eadr_machine *m, u64 page, __le64 macs[EADR_PAGE_LINES])
{
	u64 first_macs = page * EADR_PAGE_LINES / EADR_LINE_WORDS;
	int err = read_image(m, eadr_data_offset(m, page * EADR_PAGE), m->batch->lines, EADR_PAGE);
	u32 i;

	if (!err)
		err = read_image(m, eadr_block_offset(m, EADR_LEVEL_MACS, first_macs), macs,
				 EADR_PAGE_LINES * EADR_WORD);
	if (err)
		return err;
	for (i = 0; i < EADR_PAGE_LINES; i++) {
		eadr_bus_read(m, EADR_BUS_DATA, page * EADR_PAGE + i * EADR_LINE, 0);
		if (!(i % EADR_LINE_WORDS) && !eadr_shape(m)->inline_macs)
			eadr_block_request(m, EADR_LEVEL_MACS, first_macs + i / EADR_LINE_WORDS, 0);
	}
	return 0;
}

/*
 * A leaf is written whenever the low bits of a minor wrap, so only those bits can be behind.
 * A line that no counter fits was never written, or is corrupted, and keeps the one it has.
 */
static u32 writes_behind(struct eadr_machine *m, u64 address, u64 stale,
			 const struct eadr_line *sealed, u64 mac)
{
	u64 stamp;

	for (stamp = stale; stamp <= (stale | eadr_shape(m)->counter_lag); stamp++)
		if (stamp && eadr_line_mac(m, address, stamp, sealed) == mac)
			return stamp - stale;
	return 0;
}

int eadr_try_counters(struct eadr_machine *m, u64 page, struct eadr_block *leaf)
{
	__le64 macs[EADR_PAGE_LINES];
	int total = 0, err = eadr_read_page(m, page, macs);
	u32 i;

	if (err)
		return err;
	for (i = 0; i < EADR_PAGE_LINES; i++) {
		u64 address = page * EADR_PAGE + i * EADR_LINE;
		u64 stale = eadr_block_stamp(leaf, address);
		u32 behind =
			writes_behind(m, address, stale, &m->batch->lines[i], le64_to_cpu(macs[i]));

		eadr_block_set_minor(leaf, address, (stale + behind) & EADR_MINOR_MAX);
		total += behind;
	}
	return total;
}

void eadr_drop_unrecovered(struct eadr_machine *m, u32 slot)
{
	u64 tag = m->counter_cache.tags[slot];

	if (!m->drain.found_tampering)
		eadr_refuse(
			&m->reason, -EILSEQ,
			"the image was tampered with: the metadata block at 0x%llx in the file cannot be rebuilt, and the lines under it are unreadable",
			eadr_tag_address(tag));
	m->drain.found_tampering = true;
	eadr_block_remove(m, slot);
}

/* A quarantined entry was in NVM before the power could fail, and it stays. */
static int rehash_node(struct eadr_machine *m, u32 level, u64 index, struct eadr_block *node)
{
	u64 child = index * EADR_TREE_ARITY;
	u32 i;

	for (i = 0; i < EADR_TREE_ARITY && child < m->image.tree.count[level - 1]; i++, child++) {
		u64 offset = eadr_block_offset(m, level - 1, child);
		int err = 0, slot = eadr_block_find(m, offset);
		struct eadr_block block;

		if (le64_to_cpu(node->entry[i]) & EADR_QUARANTINED)
			continue;
		if (slot >= 0)
			block = m->tree->blocks[slot];
		else
			err = eadr_read_home(m, level - 1, child, &block);
		if (err)
			return err;
		node->entry[i] = cpu_to_le64(
			eadr_block_is_empty(&block) ? 0 : eadr_block_hash(m, offset, &block));
	}
	return 0;
}

/* A block that turns out not to be stale needs no place in the cache. */
static int rebuild_block(struct eadr_machine *m, u32 slot, u32 level, u64 index)
{
	struct eadr_block home, *block = &m->tree->blocks[slot];
	int result = eadr_read_home(m, level, index, &home);

	if (result)
		return result;
	*block = home;
	if (level)
		result = rehash_node(m, level, index, block);
	else if (index < m->image.size / EADR_PAGE)
		result = eadr_try_counters(m, index, block);
	if (!memcmp(block, &home, sizeof(home)))
		eadr_block_remove(m, slot);
	return min(result, 0);
}

static int verify_block(struct eadr_machine *m, u32 slot, u32 level, u64 index)
{
	int err = eadr_reserve(m, eadr_block_first_line(m, level, index), EADR_LINE, false);
	u64 time = 0, hash;

	if (err)
		return err;
	eadr_path_load(m, level, index, level + 1, &time);
	hash = eadr_block_hash(m, eadr_block_offset(m, level, index), &m->tree->blocks[slot]);
	if (le64_to_cpu(*eadr_path_entry(m, level)) != hash)
		eadr_drop_unrecovered(m, slot);
	return 0;
}

/*
 * The blocks are worked out from the leaves up, from children that nothing has verified. They are
 * then verified from the root down, so that a cached parent is trusted only once it has passed.
 * The root is always current, so whatever is dropped here, or was never listed, has a stale copy
 * at its home address that fails every later check.
 */
int eadr_rebuild_hash_tree(struct eadr_machine *m)
{
	u32 level;
	int err = 0;

	for (level = 0; level < m->image.tree.levels && !err; level++)
		err = eadr_for_each_dirty(m, level, rebuild_block);
	while (level-- && !err)
		err = eadr_for_each_dirty(m, level, verify_block);
	return err;
}

void eadr_plan_rebuild_above(struct eadr_tree_shape *shape, u32 level)
{
	shape->written_through = level + 1;
	shape->recovers = true;
	shape->scans = true;
	if (level + 1 >= eadr_tree_levels(shape))
		return;
	shape->recovery = (struct eadr_work){
		.reads = eadr_tree_blocks(shape, level),
		.writes = eadr_tree_blocks_from(shape, level + 1),
		.hashes = eadr_tree_blocks_from(shape, level),
	};
}
