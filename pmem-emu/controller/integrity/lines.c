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
				 eadr_mac(m, EADR_MAC_LINE, address, stamp, sealed);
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

static void put_macs(struct eadr_machine *m, u64 address, const struct eadr_block *macs)
{
	u64 offset = eadr_block_offset(m, EADR_LEVEL_MACS, address / EADR_LINE / EADR_LINE_WORDS);
	int slot = eadr_block_find(m, offset);

	if (slot >= 0 && eadr_shape(m)->drains) {
		eadr_block_set_dirty(m, slot, macs);
		return;
	}
	eadr_txn_line(m, offset, macs);
	eadr_block_set_clean(m, slot, macs);
}

static void put_line(struct eadr_machine *m, u64 address, const struct eadr_line *sealed,
		     bool damaged, struct eadr_block *macs)
{
	u64 stamp = eadr_block_stamp(&m->tree->leaf, address);

	macs->entry[place_in_block(address)] =
		cpu_to_le64(damaged ? POISON : eadr_mac(m, EADR_MAC_LINE, address, stamp, sealed));
	eadr_txn_line(m, eadr_data_offset(m, address), sealed);
}

void eadr_tree_write_line(struct eadr_machine *m, u64 address, const struct eadr_line *sealed,
			  u32 minor, u64 *time)
{
	struct eadr_tree *tree = m->tree;
	struct eadr_block macs;
	u64 macs_ready = *time;

	eadr_tree_fetch_macs(m, address, &macs, &macs_ready);
	eadr_block_set_minor(&tree->leaf, address, minor);
	put_line(m, address, sealed, tree->poisons, &macs);
	put_macs(m, address, &macs);
	eadr_path_update(m, 0, address / EADR_PAGE, &tree->leaf, false, time);
	*time = max(*time, macs_ready);
}

void eadr_tree_write_page(struct eadr_machine *m, u64 page, const struct eadr_line *sealed,
			  u64 major, u64 damaged, u64 *time)
{
	struct eadr_tree *tree = m->tree;
	struct eadr_block macs;
	u32 i;

	tree->leaf = (struct eadr_block){ { cpu_to_le64(major) } };
	for (i = 0; i < EADR_PAGE_LINES; i++) {
		u64 address = page + i * EADR_LINE;

		put_line(m, address, &sealed[i], damaged >> i & 1, &macs);
		if (place_in_block(address) == EADR_LINE_WORDS - 1)
			put_macs(m, address, &macs);
	}
	eadr_path_update(m, 0, page / EADR_PAGE, &tree->leaf, false, time);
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
	return eadr_refuse(&m->reason, -EILSEQ, "the image was changed: the line at 0x%llx %s",
			   address,
			   eadr_is_quarantined(&m->tree->leaf) ?
				   "has counters that fail their integrity check" :
				   "fails its integrity check");
}
