/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * An integrity design: what the tree's nodes hold, which of its blocks are written through, and
 * how the rest get through a power failure. docs/reference/adding-a-scheme.md has a worked example.
 *
 * A metadata block is a leaf (level 0), a node, or a block of the lines' MACs. They share the
 * counter cache, and a slot is a place in that cache. Only @nodes is required. By default the
 * battery drains the dirty blocks, and under ADR the tree is strict: all of it is written through.
 */
#ifndef EADR_TREE_H
#define EADR_TREE_H

#include "config.h"

#define EADR_TREE_ARITY 8
#define EADR_TREE_SHIFT 3
#define EADR_STOP_LOSS 4 /* Osiris writes a counter block at each fourth write of a line */

struct eadr_block;
struct eadr_machine;

/* What a node's entry says of its child. */
enum eadr_node_format {
	EADR_NODES_HASH, /* its hash. A write changes every level up to the root. */
	EADR_NODES_COUNTER, /* how often it was written, as in SGX. Its own MAC covers that. */
	EADR_NODES_SUM, /* the sum of its entries, which its own MAC covers too */
};

/* What the image's areas "block tags" and "block shadow" hold. An attacker can reach both. */
enum eadr_tree_table {
	EADR_TABLE_NONE,
	EADR_TABLE_DRAINED, /* after a drain, a tag and a block for each slot, under a seal */
	/* The rest are kept up while the machine runs, and recovery finds the dirty blocks there. */
	EADR_TABLE_TAGS, /* a tag for each slot */
	EADR_TABLE_BLOCKS, /* a tag and a block for each slot */
	EADR_TABLE_BITMAP, /* a bit for each leaf and node, and an index over those bits */
};

/* Lines read from and written to NVM, and hashes computed. */
struct eadr_work {
	u64 reads, writes, hashes;
};

struct eadr_tree_shape {
	/* A design's plan may change these. */
	u64 leaves; /* the counter blocks, unless it @covers_lines */
	bool covers_lines; /* the blocks of MACs are leaves too, after the counter blocks */
	bool inline_macs; /* a line's MAC crosses the bus with it, as ECC does */
	u64 version_mask; /* these bits of a stored MAC are those of the counter that it covers */
	u32 written_through; /* blocks of the levels below this are never left dirty... */
	u32 counter_lag; /* ...but a leaf is, until these bits of one of its minors wrap */
	/*
	 * A failure loses the dirty blocks under any model, and the design recovers them. One
	 * block that was tampered with can then make others unreadable, or the whole image.
	 */
	bool recovers;
	bool scans; /* hardware has no list of them, and so always does all of @recovery */
	struct eadr_work recovery; /* in the worst case */
	struct eadr_work tracking; /* the most that one change to a cached block adds */
	enum eadr_tree_table table;
	u64 tags_bytes, blocks_bytes; /* of the table's two areas */
	u64 chip_bytes; /* of non-volatile state on the chip, at image.tree.private_at */
	size_t state_bytes; /* of volatile state, at tree->state, which a failure zeroes */
	u32 write_hashes; /* the fewest that a write waits for, one after another */

	/* These follow from the rest. */
	bool lazy; /* each block has a MAC, and its parent may change only when it is written back */
	bool drains; /* the battery saves the dirty blocks */
};

/* The timing of one change to the tree. */
struct eadr_update {
	u32 level; /* of the block that changed */
	u32 top; /* the level of the ancestor at which the change stopped */
	u64 start;
	u64 loaded; /* when the ancestors were there, and verified */
};

struct eadr_tree_ops {
	enum eadr_node_format nodes;

	/* Changes the default @shape, or refuses. */
	int (*plan)(const struct eadr_settings *settings, struct eadr_tree_shape *shape,
		    struct eadr_error *error);

	/* Loads the design's state from the chip file, before any recovery. */
	int (*power_on)(struct eadr_machine *m);
	/* The cores' clocks start again from 0: forget any times in tree->state. */
	void (*clocks_reset)(struct eadr_machine *m);

	/*
	 * The trusted copy of the node at @offset, if the chip has one, and its place in the chip
	 * file. A path ends there. The second gives the lowest address above @address at which
	 * such a node's lines start, or the region's size.
	 */
	struct eadr_block *(*root)(struct eadr_machine *m, u64 offset, u64 *stored_at);
	u64 (*next_root)(struct eadr_machine *m, u64 address);

	/* Software says at @start that it will write the line at @address. */
	void (*announce)(struct eadr_machine *m, u64 address, u64 start);
	/* When the pad of a line that is being written exists, if it would otherwise at @ready. */
	u64 (*pad_time)(struct eadr_machine *m, u64 address, u64 ready);
	/* When the change that tree->path describes is complete. See hash_engine.h. */
	u64 (*update_time)(struct eadr_machine *m, const struct eadr_update *update);

	/* These two may add to the open transaction. The first is for the block at @level of tree->path. */
	void (*entry_changed)(struct eadr_machine *m, u32 level, u64 old, u64 new);
	/* The block in @slot has changed and is dirty, or has become clean. */
	void (*block_changed)(struct eadr_machine *m, u32 slot, bool was_dirty);
	/* The next three are called with no transaction open. This is for a clean block. */
	void (*block_filled)(struct eadr_machine *m, u32 slot);
	/* A write, or an eviction from the cache, is complete. */
	void (*committed)(struct eadr_machine *m);
	/* No block is dirty. */
	void (*written_back)(struct eadr_machine *m);

	/* The cache is about to be lost. */
	void (*power_lost)(struct eadr_machine *m);
	/*
	 * Works out the lost blocks. Those that it leaves dirty in the cache are trusted from then
	 * on, so it must verify them. A design with a table starts from an empty cache, and must
	 * write nothing. Any other finds the lost blocks' tags there, with no contents.
	 * It may be killed and run again. Without this, a scheme's counters cannot lag.
	 */
	int (*recover)(struct eadr_machine *m);
};

/* The design that the value @id of "integrity" names, or NULL for none. */
const struct eadr_tree_ops *eadr_tree_at(u64 id);

static inline bool eadr_tree_has_table(const struct eadr_tree_shape *shape)
{
	return shape->table > EADR_TABLE_DRAINED;
}

static inline u64 eadr_tree_slots(const struct eadr_settings *settings)
{
	return settings->param[EADR_COUNTER_CACHE_SIZE] / EADR_LINE;
}

/* The words of the seal over so many drained slots, in whole lines. */
static inline u64 eadr_seal_bytes_of(u64 slots)
{
	return ALIGN(DIV_ROUND_UP(slots, EADR_PAGE_LINES) * EADR_SEAL_BYTES, EADR_LINE);
}

static inline u64 eadr_tree_blocks(const struct eadr_tree_shape *shape, u32 level)
{
	return ((shape->leaves - 1) >> level * EADR_TREE_SHIFT) + 1;
}

/* The root, on the chip, has the entries of the last of them. */
static inline u32 eadr_tree_levels(const struct eadr_tree_shape *shape)
{
	u32 levels = 1;

	while (eadr_tree_blocks(shape, levels - 1) > EADR_TREE_ARITY)
		levels++;
	return levels;
}

/* The blocks of @level and of all levels above it. */
static inline u64 eadr_tree_blocks_from(const struct eadr_tree_shape *shape, u32 level)
{
	u64 blocks = 0;

	for (; level < eadr_tree_levels(shape); level++)
		blocks += eadr_tree_blocks(shape, level);
	return blocks;
}

/* Adds to the recovery: each of @leaves is read with its lines, and each line has @tries MACs. */
static inline void eadr_plan_trials(struct eadr_tree_shape *shape, u64 leaves, u32 tries)
{
	u32 macs = shape->inline_macs ? 0 : EADR_PAGE_LINES / EADR_LINE_WORDS;

	shape->recovery.reads += leaves * (1 + EADR_PAGE_LINES + macs);
	shape->recovery.hashes += leaves * EADR_PAGE_LINES * tries;
}

/* A recovery's hashes come one after another, unless the engine has units without limit. */
static inline u64 eadr_recovery_hash_cycles(const struct eadr_settings *settings, u64 hashes)
{
	if (settings->param[EADR_HASH_ENGINE] == EADR_ENGINE_IDEAL)
		return 0;
	return hashes * settings->param[EADR_HASH_LATENCY];
}

#endif
