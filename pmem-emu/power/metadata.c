// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "../controller/integrity/metadata_cache.h"
#include "../controller/integrity/fetch.h"
#include "../controller/integrity/transaction.h"
#include "../nvm/space.h"
#include "metadata.h"
#include "seal.h"
#include "shadow.h"

static u32 chunk_slots(const struct eadr_machine *m, u32 first)
{
	return min_t(u32, eadr_block_slots(m) - first, EADR_PAGE_LINES);
}

static u64 tag_offset(const struct eadr_machine *m, u32 slot)
{
	return m->image.tree.area[EADR_TREE_BLOCK_TAGS] + (u64)slot * EADR_WORD;
}

static u64 shadow_offset(const struct eadr_machine *m, u32 slot)
{
	return m->image.tree.area[EADR_TREE_BLOCK_SHADOW] + (u64)slot * EADR_LINE;
}

static u64 dirty_tag_offset(const struct eadr_machine *m, u32 slot)
{
	return m->image.tree.dirty_tags_at + (u64)slot * EADR_WORD;
}

static u64 dirty_block_offset(const struct eadr_machine *m, u32 slot)
{
	return m->image.tree.dirty_blocks_at + (u64)slot * EADR_LINE;
}

static void set_dirty_state(struct eadr_machine *m, enum eadr_dirty_state where)
{
	eadr_host_commit(m->host, EADR_REGISTER(dirty_state), where);
}

static bool were_lost(u64 where)
{
	return where == EADR_DIRTY_LOST || where == EADR_DIRTY_LOST_LAGGING;
}

static bool any_dirty(const struct eadr_machine *m)
{
	u32 slot;

	for (slot = 0; slot < eadr_block_slots(m); slot++)
		if (eadr_block_is_dirty(m, slot))
			return true;
	return false;
}

static void shadow_chunk(struct eadr_machine *m, struct eadr_seal *seal, u32 first)
{
	u32 i, count = chunk_slots(m, first);
	u64 dirty = 0, rest;

	for (i = 0; i < count; i++) {
		u64 tag = eadr_block_is_dirty(m, first + i) ? m->counter_cache.tags[first + i] : 0;

		m->chunk->tags[i] = cpu_to_le64(tag);
		dirty |= (u64) !!tag << i;
		if (tag)
			eadr_seal_add_tag(seal, i, tag, 0);
	}
	eadr_host_write(m->host, tag_offset(m, first), m->chunk->tags, count * EADR_WORD);
	eadr_shadow_show_words(m, tag_offset(m, first), dirty, true);
	eadr_seal_write(m, seal, first, EADR_SEAL_TAGS);
	for (rest = dirty; rest; rest &= rest - 1) {
		u32 slot = first + __ffs64(rest);

		eadr_seal_add_line(seal, slot - first, &m->tree->blocks[slot]);
		eadr_host_write(m->host, shadow_offset(m, slot), &m->tree->blocks[slot], EADR_LINE);
		eadr_bus_stream(m, shadow_offset(m, slot), EADR_LINE, true);
	}
	eadr_seal_write(m, seal, first, EADR_SEAL_DATA);
}

static void shadow_blocks(struct eadr_machine *m)
{
	struct eadr_seal *seal = m->seals[EADR_SEAL_BLOCKS];
	u32 first;

	eadr_seal_spend(m, seal);
	for (first = 0; first < eadr_block_slots(m); first += EADR_PAGE_LINES) {
		shadow_chunk(m, seal, first);
		eadr_host_yield(m->host);
	}
	eadr_seal_show(m, seal, true);
	set_dirty_state(m, EADR_DIRTY_IN_SHADOW);
	eadr_directory_reset(&m->counter_cache);
}

u64 eadr_metadata_drain(struct eadr_machine *m)
{
	bool lazy = eadr_shape(m)->lazy;
	u64 writes = m->stats[EADR_STAT_NVM_WRITES];
	u32 slot;

	if (!eadr_shape(m)->drains)
		return 0;
	for (slot = 0; slot < eadr_block_slots(m); slot++) {
		if (eadr_block_is_dirty(m, slot) &&
		    (!lazy || eadr_tag_level(m->counter_cache.tags[slot]) == EADR_LEVEL_MACS))
			eadr_tree_clean(m, slot, 0);
		if (!(slot % EADR_PAGE_LINES))
			eadr_host_yield(m->host);
	}
	if (any_dirty(m) && !eadr_violated(m))
		shadow_blocks(m);
	return m->stats[EADR_STAT_NVM_WRITES] - writes;
}

/*
 * The chip file keeps the tags of the lost blocks. For a design with no table they stand for a
 * list in the ADR domain, or spare the host a scan that hardware is charged for. A design with a
 * table never sees them, and cannot know that nothing was dirty until it has read the table.
 */
void eadr_metadata_lose(struct eadr_machine *m)
{
	const struct eadr_tree_shape *shape = eadr_shape(m);
	u32 slot;

	if (shape->recovers && (eadr_tree_has_table(shape) || any_dirty(m))) {
		if (m->tree->ops.power_lost)
			m->tree->ops.power_lost(m);
		set_dirty_state(m, shape->counter_lag ? EADR_DIRTY_LOST_LAGGING : EADR_DIRTY_LOST);
	}
	/* A scheme whose drain left the counters out. */
	for (slot = 0; slot < eadr_block_slots(m) && !shape->recovers; slot++)
		if (eadr_block_is_dirty(m, slot))
			eadr_host_commit(m->host, dirty_tag_offset(m, slot), 0);
	eadr_directory_reset(&m->counter_cache);
	memset(m->tree->state, 0, shape->state_bytes);
}

static int load_registers(struct eadr_machine *m)
{
	struct eadr_tree *tree = m->tree;

	eadr_platform_read(m->host, EADR_REGISTER(root), &tree->root, EADR_LINE);
	eadr_platform_read(m->host, EADR_REGISTER(second_root), &tree->second_root, EADR_LINE);
	tree->leaf_page = U64_MAX;
	return tree->ops.power_on ? tree->ops.power_on(m) : 0;
}

/* Loads a chunk of the shadow area's tags into m->chunk. */
static int read_tags(struct eadr_machine *m, u32 first)
{
	struct eadr_seal *seal = m->seals[EADR_SEAL_BLOCKS];
	u32 i, count = chunk_slots(m, first);

	eadr_host_read(m->host, tag_offset(m, first), m->chunk->tags, count * EADR_WORD);
	for (i = 0; i < count; i++)
		if (m->chunk->tags[i])
			eadr_seal_add_tag(seal, i, le64_to_cpu(m->chunk->tags[i]), 0);
	if (eadr_seal_holds(m, seal, first, EADR_SEAL_TAGS))
		return eadr_host_yield(m->host);
	return eadr_refuse(
		&m->reason, -EILSEQ,
		"the image was tampered with: the tags of drained counters at 0x%llx in the file break their seal, so no line can be known to be current",
		tag_offset(m, first));
}

int eadr_metadata_check(struct eadr_machine *m)
{
	u64 where = eadr_chip_word(m, EADR_REGISTER(dirty_state));
	int err = 0;
	u32 first;

	if (were_lost(where) && eadr_tree_has_table(eadr_shape(m))) {
		eadr_directory_reset(&m->counter_cache);
		err = load_registers(m);
		if (err)
			return err;
		return m->tree->ops.recover(m);
	}
	if (where == EADR_DIRTY_ON_CHIP || (were_lost(where) && eadr_shape(m)->recovers))
		return 0;
	if (where != EADR_DIRTY_IN_SHADOW || eadr_shape(m)->table != EADR_TABLE_DRAINED)
		return eadr_refuse(
			&m->reason, -EUCLEAN,
			"the chip file is damaged: this tree cannot leave its blocks in state %llu",
			where);
	eadr_seal_make_keys(m, EADR_SEAL_BLOCKS, true);
	for (first = 0; first < eadr_block_slots(m) && !err; first += EADR_PAGE_LINES)
		err = read_tags(m, first);
	return err;
}

/*
 * Drained blocks that fail authentication are quarantined. The stale copy at a block's home
 * address still verifies against its parent, so falling back to it would allow a replay.
 */
static void reload_chunk(struct eadr_machine *m, u32 first)
{
	struct eadr_block *blocks = (struct eadr_block *)m->batch->lines;
	struct eadr_seal *seal = m->seals[EADR_SEAL_BLOCKS];
	u32 i, count = chunk_slots(m, first);
	u64 used = 0;

	eadr_host_read(m->host, shadow_offset(m, first), blocks, count * EADR_LINE);
	for (i = 0; i < count; i++) {
		if (!m->chunk->tags[i])
			continue;
		used |= 1ULL << i;
		eadr_seal_add_line(seal, i, &blocks[i]);
		eadr_bus_stream(m, shadow_offset(m, first + i), EADR_LINE, false);
	}
	eadr_shadow_show_words(m, tag_offset(m, first), used, false);
	if (!eadr_seal_holds(m, seal, first, EADR_SEAL_DATA) && used) {
		memset(blocks, 0xff, count * EADR_LINE);
		eadr_refuse(
			&m->reason, -EILSEQ,
			"the image was tampered with: the drained counters at 0x%llx in the file break their seal, and the lines under them are unreadable",
			shadow_offset(m, first));
		m->drain.found_tampering = true;
	}
	eadr_host_write(m->host, dirty_block_offset(m, first), blocks, count * EADR_LINE);
	eadr_host_write(m->host, dirty_tag_offset(m, first), m->chunk->tags, count * EADR_WORD);
}

/*
 * Once the blocks are back on the chip, the tree moves on and their shadow copies go stale.
 * The state therefore changes before anything else runs, so that they are never loaded again.
 */
static int reload_blocks(struct eadr_machine *m)
{
	u32 first;

	for (first = 0; first < eadr_block_slots(m); first += EADR_PAGE_LINES) {
		int err = read_tags(m, first);

		if (err)
			return err;
		reload_chunk(m, first);
	}
	eadr_seal_show(m, m->seals[EADR_SEAL_BLOCKS], false);
	set_dirty_state(m, EADR_DIRTY_ON_CHIP);
	return 0;
}

/* Claims the disk space to write a dirty block back, and its ancestors. */
static int reserve_for(struct eadr_machine *m, u64 tag)
{
	return eadr_reserve(m,
			    eadr_block_first_line(m, eadr_tag_level(tag), eadr_tag_index(m, tag)),
			    EADR_LINE, true);
}

static int load_slot(struct eadr_machine *m, u32 slot, bool lost)
{
	u64 tag = eadr_chip_word(m, dirty_tag_offset(m, slot));
	struct eadr_block block = {};

	if (!tag)
		return 0;
	if (!eadr_block_tag_is_valid(m, slot, tag))
		return eadr_refuse(&m->reason, -EUCLEAN,
				   "the chip file is damaged: the tag of block %u is %#llx", slot,
				   tag);
	if (!lost)
		eadr_platform_read(m->host, dirty_block_offset(m, slot), &block, sizeof(block));
	eadr_block_place(m, slot, tag, &block);
	return reserve_for(m, tag);
}

static int load_slots(struct eadr_machine *m, bool lost)
{
	int err = 0;
	u32 slot;

	for (slot = 0; slot < eadr_block_slots(m) && !err; slot++)
		err = load_slot(m, slot, lost);
	return err;
}

/* Backs the recovered blocks in the chip file. A kill before the end has them recovered again. */
static int keep_recovered(struct eadr_machine *m)
{
	u32 slot;

	for (slot = 0; slot < eadr_block_slots(m); slot++) {
		u64 tag = eadr_block_is_dirty(m, slot) ? m->counter_cache.tags[slot] : 0;
		int err = tag ? reserve_for(m, tag) : 0;

		if (err)
			return err;
		if (tag)
			eadr_host_write(m->host, dirty_block_offset(m, slot),
					&m->tree->blocks[slot], EADR_LINE);
		if (tag != eadr_chip_word(m, dirty_tag_offset(m, slot)))
			eadr_host_commit(m->host, dirty_tag_offset(m, slot), tag);
	}
	set_dirty_state(m, EADR_DIRTY_ON_CHIP);
	return 0;
}

static int recover_lost(struct eadr_machine *m)
{
	struct eadr_work before = eadr_work_done(m);
	int err = 0;

	/* With a table, eadr_metadata_check() has filled the cache. */
	if (!eadr_tree_has_table(eadr_shape(m))) {
		err = load_slots(m, true);
		if (!err)
			err = m->tree->ops.recover(m);
	}
	if (!err)
		err = keep_recovered(m);
	if (err || !eadr_shape(m)->scans)
		return err;
	/* A scan leaves the whole tree in NVM. It is charged as a whole, in place of all this. */
	eadr_tree_write_back(m);
	m->drain.uncharged = eadr_work_less(eadr_work_done(m), before);
	return 0;
}

int eadr_metadata_restore(struct eadr_machine *m)
{
	u64 where = eadr_chip_word(m, EADR_REGISTER(dirty_state));
	int err = eadr_txn_replay(m);

	if (!err && where == EADR_DIRTY_IN_SHADOW)
		err = reload_blocks(m);
	if (!err)
		err = load_registers(m);
	if (!err)
		err = were_lost(where) ? recover_lost(m) : load_slots(m, false);
	if (err) {
		eadr_directory_reset(&m->counter_cache);
		return err;
	}
	/* The power can fail again before it is fully on. */
	if (eadr_shape(m)->table == EADR_TABLE_DRAINED)
		eadr_seal_make_keys(m, EADR_SEAL_BLOCKS, false);
	return 0;
}
