/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * What the controller holds for an integrity tree. docs/reference/integrity.md has the design.
 *
 * Counter blocks, tree nodes and blocks of MACs share the counter cache, which here has its
 * own copy of each: nothing that an attacker can reach is trusted unless it was verified on its way in.
 */
#ifndef EADR_INTEGRITY_STATE_H
#define EADR_INTEGRITY_STATE_H

#include "../../nvm/bus.h"

/*
 * A block that fails verification when it has to be written is quarantined for good. Otherwise
 * an attacker could put its old bytes back, and the write would be lost in silence.
 * Its parent's entry then has this bit,
 * and the block itself reads as all ones.
 */
#define EADR_QUARANTINED (1ULL << 63)

/* A block's tag in the cache is its offset in the image, its flags, and its level above those. */
#define EADR_TAG_LEVEL_SHIFT 2
#define EADR_LEVEL_MACS 15

struct eadr_block {
	__le64 entry[EADR_LINE_WORDS];
};

/* One level of the path from a block to the root. */
struct eadr_step {
	struct eadr_block block;
	u64 index;
	u64 offset;
	int slot; /* or -1 */
};

/* See hash_engine.h. All but @free_at are for coalescing. */
struct eadr_hash_unit {
	u64 free_at;
	u64 epoch, epoch_starts_at;
	u64 last_block, last_done_at;
};

struct eadr_hash_units {
	struct eadr_hash_unit levels[EADR_MAX_TREE_LEVELS];
	struct eadr_hash_unit second_levels[EADR_MAX_TREE_LEVELS];
	struct eadr_hash_unit macs;
	u64 update_done_at;
};

/* The most lines of a design's table that one transaction can send. */
#define EADR_TXN_SENDS (4 * EADR_MAX_TREE_LEVELS)

struct eadr_tree {
	struct eadr_tree_ops ops;
	void *state; /* the design's own */
	struct eadr_block root;
	struct eadr_block second_root; /* a non-volatile register for the design's own use */
	bool must_write_back; /* see eadr_tree_settle() */
	struct eadr_hash_units engine;

	/* The path that was loaded last, and the root at which it ends. */
	struct eadr_step path[EADR_MAX_TREE_LEVELS];
	struct eadr_block *trusted;
	u64 trusted_at; /* in the chip file */
	u32 trusted_level;

	struct eadr_block leaf; /* the counters of the page that was looked up last */
	u64 leaf_page; /* or U64_MAX */
	struct eadr_line received; /* the ciphertext of the line that was verified last */
	u64 damaged; /* a bit for each line of the page in an overflow */
	bool leaf_may_lag; /* the leaf that is being changed need not reach NVM yet */
	bool poisons; /* the line that is being written gets no valid MAC */

	u32 txn_words, txn_sends;
	u64 sends[EADR_TXN_SENDS];
	__le64 txn[EADR_TXN_WORDS];
	struct eadr_block blocks[]; /* by slot of the counter cache */
};

static inline bool eadr_is_quarantined(const struct eadr_block *block)
{
	u32 i;

	for (i = 0; i < EADR_LINE_WORDS; i++)
		if (likely(le64_to_cpu(block->entry[i]) != U64_MAX))
			return false;
	return true;
}

static inline bool eadr_block_is_empty(const struct eadr_block *block)
{
	u32 i;

	for (i = 0; i < EADR_LINE_WORDS; i++)
		if (block->entry[i])
			return false;
	return true;
}

static inline void eadr_quarantine(struct eadr_block *block)
{
	memset(block, 0xff, sizeof(*block));
}

static inline u32 eadr_tag_level(u64 tag)
{
	return tag % EADR_LINE >> EADR_TAG_LEVEL_SHIFT;
}

static inline u64 eadr_block_offset(const struct eadr_machine *m, u32 level, u64 index)
{
	const struct eadr_tree_layout *layout = &m->image.tree;

	return (level == EADR_LEVEL_MACS ? layout->area[EADR_TREE_MACS] :
					   layout->blocks_at[level]) +
	       index * EADR_LINE;
}

/* In a counter tree: where the block's own MAC is. */
static inline u64 eadr_block_mac_offset(const struct eadr_machine *m, u32 level, u64 index)
{
	return m->image.tree.macs_at[level] + index * EADR_WORD;
}

static inline u64 eadr_leaf_index(const struct eadr_machine *m, u64 offset)
{
	return (offset - m->image.tree.blocks_at[0]) / EADR_LINE;
}

static inline u64 eadr_tag_index(const struct eadr_machine *m, u64 tag)
{
	return (eadr_tag_address(tag) - eadr_block_offset(m, eadr_tag_level(tag), 0)) / EADR_LINE;
}

static inline const struct eadr_tree_shape *eadr_shape(const struct eadr_machine *m)
{
	return &m->image.geometry.tree;
}

/* What the parent says of the block at @level of a loaded path. */
static inline __le64 *eadr_path_entry(struct eadr_machine *m, u32 level)
{
	struct eadr_tree *tree = m->tree;
	struct eadr_block *parent =
		level + 1 == tree->trusted_level ? tree->trusted : &tree->path[level + 1].block;

	return &parent->entry[tree->path[level].index % EADR_TREE_ARITY];
}

/* The chip file stands for registers and caches, so no model limits a read of it. */
static inline u64 eadr_chip_word(struct eadr_machine *m, u64 offset)
{
	__le64 word;

	eadr_platform_read(m->host, offset, &word, sizeof(word));
	return le64_to_cpu(word);
}

#define EADR_REGISTER(field) (EADR_CHIP_REGISTERS + offsetof(struct eadr_disk_registers, field))

#endif
