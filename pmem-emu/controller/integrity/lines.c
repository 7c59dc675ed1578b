// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "metadata_cache.h"
#include "lines.h"
#include "mac.h"
#include "path.h"
#include "transaction.h"

/* The MAC of a line that must stay unreadable. Nobody can turn it into the right one. */
#define POISON 0

static u32 place_in_block(u64 address)
{
	return address / EADR_LINE % EADR_LINE_WORDS;
}

/*
 * A scheme may hold a cached line under the counters that it asks for. If they are damaged
 * it gets a major that no page reaches and no other power cycle has, so no pad is used twice.
 */
u64 eadr_tree_stamp(struct eadr_machine *m, u64 address)
{
	struct eadr_tree *tree = m->tree;
	u64 time = m->now;

	if (tree->leaf_page != address / EADR_PAGE)
		eadr_tree_fetch(m, address, &time);
	if (unlikely(eadr_is_quarantined(&tree->leaf)))
		return (1ULL << 48 | m->image.status.generation << 16) << EADR_MINOR_BITS;
	return eadr_block_stamp(&tree->leaf, address);
}

static bool matches(struct eadr_machine *m, u64 address, const struct eadr_line *sealed,
		    const struct eadr_block *macs)
{
	u64 stamp = eadr_block_stamp(&m->tree->leaf, address);

	return !stamp || le64_to_cpu(macs->entry[place_in_block(address)]) ==
				 eadr_line_mac(m, address, stamp, sealed);
}

bool eadr_tree_read_line(struct eadr_machine *m, u64 address, struct eadr_line *sealed, u64 *time)
{
	struct eadr_block macs;

	if (eadr_is_quarantined(&m->tree->leaf))
		return false;
	eadr_tree_fetch_macs(m, address, &macs, time);
	eadr_host_read(m->host, eadr_data_offset(m, address), sealed, sizeof(*sealed));
	return matches(m, address, sealed, &macs);
}

u64 eadr_tree_check_page(struct eadr_machine *m, u64 page, const struct eadr_line *sealed,
			 u64 *time)
{
	u64 start = *time, damaged = 0;
	struct eadr_block macs;
	u32 i;

	for (i = 0; i < EADR_PAGE_LINES; i++) {
		u64 address = page + i * EADR_LINE, arrives = start;

		if (!place_in_block(address))
			eadr_tree_fetch_macs(m, address, &macs, &arrives);
		*time = max(*time, arrives);
		damaged |= (u64)!matches(m, address, &sealed[i], &macs) << i;
	}
	return damaged;
}

/* @time goes from when the block was there to when the tree has it, if it is under the tree. */
static void put_macs(struct eadr_machine *m, u64 address, const struct eadr_block *macs, u64 *time)
{
	u64 offset = eadr_block_offset(m, EADR_LEVEL_MACS, address / EADR_LINE / EADR_LINE_WORDS);
	int slot;

	if (eadr_shape(m)->covers_lines) {
		eadr_path_update(m, 0, eadr_leaf_index(m, offset), macs, false, time);
		return;
	}
	slot = eadr_shape(m)->inline_macs ? -1 : eadr_block_find(m, offset);
	if (slot >= 0 && eadr_shape(m)->drains) {
		eadr_block_set_dirty(m, slot, macs);
		return;
	}
	eadr_txn_line(m, offset, macs);
	eadr_block_set_clean(m, slot, macs);
}

/* Returns the line's MAC. */
static __le64 put_line(struct eadr_machine *m, u64 address, const struct eadr_line *sealed,
		       bool damaged)
{
	u64 stamp = eadr_block_stamp(&m->tree->leaf, address);

	eadr_txn_line(m, eadr_data_offset(m, address), sealed);
	if (damaged)
		return cpu_to_le64(eadr_stored_mac(m, POISON, stamp));
	return cpu_to_le64(eadr_line_mac(m, address, stamp, sealed));
}

void eadr_tree_write_line(struct eadr_machine *m, u64 address, const struct eadr_line *sealed,
			  u32 minor, u64 *time)
{
	struct eadr_tree *tree = m->tree;
	struct eadr_block macs;
	u64 macs_ready = *time;
	__le64 mac;

	eadr_tree_fetch_macs(m, address, &macs, &macs_ready);
	eadr_block_set_minor(&tree->leaf, address, minor);
	mac = put_line(m, address, sealed, tree->poisons);
	/* A leaf of MACs that failed verification must not get into the tree with one good word. */
	if (!eadr_shape(m)->covers_lines || !eadr_is_quarantined(&macs))
		macs.entry[place_in_block(address)] = mac;
	put_macs(m, address, &macs, &macs_ready);
	/* Recovery finds a lagging counter by its line's MAC, which a poisoned line lacks. */
	tree->leaf_may_lag = minor & eadr_shape(m)->counter_lag && !tree->poisons;
	eadr_path_update(m, 0, address / EADR_PAGE, &tree->leaf, false, time);
	tree->leaf_may_lag = false;
	*time = max(*time, macs_ready);
}

void eadr_tree_write_page(struct eadr_machine *m, u64 page, const struct eadr_line *sealed,
			  u64 major, u64 damaged, u64 *time)
{
	struct eadr_tree *tree = m->tree;
	struct eadr_block macs;
	u64 macs_done = *time;
	u32 i;

	tree->leaf = (struct eadr_block){ { cpu_to_le64(major) } };
	for (i = 0; i < EADR_PAGE_LINES; i++) {
		u64 address = page + i * EADR_LINE, done = *time;

		macs.entry[place_in_block(address)] =
			put_line(m, address, &sealed[i], damaged >> i & 1);
		if (place_in_block(address) == EADR_LINE_WORDS - 1)
			put_macs(m, address, &macs, &done);
		macs_done = max(macs_done, done);
	}
	eadr_path_update(m, 0, page / EADR_PAGE, &tree->leaf, false, time);
	*time = max(*time, macs_done);
}

void eadr_tree_quarantine_page(struct eadr_machine *m, u64 address)
{
	u64 time = m->now;

	eadr_path_update(m, 0, address / EADR_PAGE, &m->tree->leaf, false, &time);
	eadr_txn_commit(m, time);
	eadr_tree_settle(m);
}

int eadr_tree_refuse(struct eadr_machine *m, u64 address)
{
	const char *how = "fails its integrity check";

	if (eadr_is_quarantined(&m->tree->leaf))
		how = "has counters that fail their integrity check";
	return eadr_refuse(&m->reason, -EILSEQ,
			   "the image was tampered with: the line at 0x%llx %s", address, how);
}
