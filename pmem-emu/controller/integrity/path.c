// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "metadata_cache.h"
#include "mac.h"
#include "path.h"
#include "transaction.h"

static u64 mac_offset(const struct eadr_machine *m, u32 level, u64 index)
{
	return m->image.tree.macs_at[level] + index * EADR_WORD;
}

void eadr_block_send(struct eadr_machine *m, u32 level, u64 index, const struct eadr_block *block,
		     u64 entry)
{
	u64 offset = eadr_block_offset(m, level, index);

	eadr_txn_line(m, offset, block);
	if (m->tree->kind != EADR_INTEGRITY_BMT)
		eadr_txn_word(m, mac_offset(m, level, index),
			      eadr_mac(m, EADR_MAC_BLOCK, offset, entry, block));
}

bool eadr_block_has_mac(struct eadr_machine *m, u32 level, u64 index,
			const struct eadr_block *block, u64 entry)
{
	__le64 stored;

	eadr_host_read(m->host, mac_offset(m, level, index), &stored, sizeof(stored));
	return le64_to_cpu(stored) ==
	       eadr_mac(m, EADR_MAC_BLOCK, eadr_block_offset(m, level, index), entry, block);
}

__le64 *eadr_path_entry(struct eadr_machine *m, u32 level)
{
	struct eadr_tree *tree = m->tree;
	struct eadr_block *parent =
		level + 1 == m->image.tree.levels ? &tree->root : &tree->path[level + 1].block;

	return &parent->entry[tree->path[level].index % EADR_TREE_ARITY];
}

static bool is_genuine(struct eadr_machine *m, u32 level, u64 entry)
{
	const struct eadr_step *step = &m->tree->path[level];

	if (m->tree->kind == EADR_INTEGRITY_BMT)
		return eadr_block_hash(m, step->offset, &step->block) == entry;
	return eadr_block_has_mac(m, level, step->index, &step->block, entry);
}

/* A block that was never written costs the host nothing, but is timed like any other. */
u64 eadr_path_read(struct eadr_machine *m, u32 level, u64 start)
{
	u64 entry = le64_to_cpu(*eadr_path_entry(m, level));
	struct eadr_step *step = &m->tree->path[level];

	if (!entry) {
		memset(&step->block, 0, sizeof(step->block));
	} else {
		eadr_host_read(m->host, step->offset, &step->block, sizeof(step->block));
		if (entry & EADR_QUARANTINED || !is_genuine(m, level, entry))
			eadr_quarantine(&step->block);
	}
	return eadr_block_request(m, level, step->index, start);
}

/* The blocks are read side by side, and so are their checks. */
u32 eadr_path_load(struct eadr_machine *m, u32 level, u64 index, u32 stop, u64 *time)
{
	const u32 levels = m->image.tree.levels;
	struct eadr_tree *tree = m->tree;
	u64 start = *time;
	u32 top, at;

	for (top = level; top < levels; top++, index >>= EADR_TREE_SHIFT) {
		struct eadr_step *step = &tree->path[top];

		step->index = index;
		step->offset = eadr_block_offset(m, top, index);
		step->slot = eadr_block_find(m, step->offset);
		if (step->slot >= 0 && top >= stop)
			break;
	}
	for (at = min(top, levels - 1); at > level; at--) {
		u64 checked;

		if (tree->path[at].slot >= 0) {
			tree->path[at].block = tree->blocks[tree->path[at].slot];
			continue;
		}
		checked = eadr_path_read(m, at, start) + eadr_param(m, EADR_HASH_LATENCY);
		*time = max(*time, checked);
	}
	return top;
}

/* Under ADR the cache has no battery, so it may hold back only what recovery can work out. */
static bool may_stay_dirty(const struct eadr_machine *m, u32 level)
{
	return !m->adr || (level && eadr_tree_is_rebuilt(m));
}

/* The lowest level at which a change to @level can end, if the block there is cached. */
static u32 first_stop(const struct eadr_machine *m, u32 level, bool evict)
{
	if (m->tree->kind == EADR_INTEGRITY_BMT || !may_stay_dirty(m, 1))
		return m->image.tree.levels;
	return evict || !may_stay_dirty(m, level) ? level + 1 : level;
}

static u64 next_entry(struct eadr_machine *m, u32 level, u64 entry)
{
	const struct eadr_step *step = &m->tree->path[level];

	if (entry & EADR_QUARANTINED)
		return entry;
	if (eadr_is_quarantined(&step->block)) {
		m->tree->sums_are_off = eadr_tree_is_rebuilt(m);
		return entry | EADR_QUARANTINED;
	}
	if (m->tree->kind == EADR_INTEGRITY_BMT)
		return eadr_block_hash(m, step->offset, &step->block);
	return m->tree->kind == EADR_INTEGRITY_SIT ? entry + 1 :
						     eadr_block_sum(level, &step->block);
}

/* SCUE's shortcut: a leaf's change reaches the root at once, past the nodes between. */
static void add_to_sums(struct eadr_machine *m, u32 level, u64 old, u64 new)
{
	u32 above = m->image.tree.levels - 1 - level;
	struct eadr_block *sums = &m->tree->sums;
	__le64 *sum = &sums->entry[m->tree->path[level].index >> above * EADR_TREE_SHIFT];
	bool quarantines = (old ^ new) & EADR_QUARANTINED;

	if (level && !quarantines)
		return;
	*sum = cpu_to_le64(le64_to_cpu(*sum) + (quarantines ? 1 : new - old));
	eadr_txn_line(m, EADR_REGISTER(sums), sums);
}

/*
 * A hash waits for its child's. The MACs of a tree of counters are made side by side, once the
 * parents are there. SCUE need not wait for those, since a block gives its own entry.
 */
static u64 update_time(const struct eadr_machine *m, u64 start, u64 loaded, u32 levels)
{
	u64 hash = eadr_param(m, EADR_HASH_LATENCY);

	if (!levels)
		return start;
	if (m->tree->kind == EADR_INTEGRITY_BMT)
		return loaded + levels * hash;
	return (m->tree->kind == EADR_INTEGRITY_SIT ? loaded : start) + hash;
}

void eadr_path_update(struct eadr_machine *m, u32 level, u64 index, const struct eadr_block *block,
		      bool evict, u64 *time)
{
	struct eadr_tree *tree = m->tree;
	u64 loaded = *time;
	u32 at, top = eadr_path_load(m, level, index, first_stop(m, level, evict), &loaded);

	tree->path[level].block = *block;
	for (at = level; at < top; at++) {
		const struct eadr_step *step = &tree->path[at];
		__le64 *entry = eadr_path_entry(m, at);
		u64 old = le64_to_cpu(*entry), new = next_entry(m, at, old);

		*entry = cpu_to_le64(new);
		if (eadr_tree_is_rebuilt(m))
			add_to_sums(m, at, old, new);
		if (step->slot >= 0 && may_stay_dirty(m, at) && !(evict && at == level)) {
			eadr_block_set_dirty(m, step->slot, &step->block);
			continue;
		}
		if (!(new &EADR_QUARANTINED))
			eadr_block_send(m, at, step->index, &step->block, new);
		eadr_block_set_clean(m, step->slot, &step->block);
		if (step->slot >= 0 && !evict)
			eadr_block_touch(m, step->slot);
	}
	if (top < m->image.tree.levels)
		eadr_block_set_dirty(m, tree->path[top].slot, &tree->path[top].block);
	else
		eadr_txn_line(m, EADR_REGISTER(root), &tree->root);
	*time = update_time(m, *time, loaded, top - level);
}
