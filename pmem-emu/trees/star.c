// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * STAR (Huang and Hua, HPCA 2021). In a lazy counter tree, a counter changes only when its child
 * is written, so the child carries the counter's low bits in the spare bits of its MAC. A stale
 * block is then restored from its children, at no extra write. A bitmap marks the stale blocks.
 *
 * The bitmap has a bit for each block, from the first leaf up. Above it are layers of an index,
 * each with a bit for every line of the layer below that is not zero. A few of those lines are in
 * the ADR domain. The image backs them, as it does the WPQ, so only their misses are modelled.
 */
#include "cache_tree.h"
#include "rebuild.h"

#define VERSION_MASK 0x3ffULL
#define MAJOR_MASK (VERSION_MASK >> EADR_MINOR_BITS)
#define ADR_LINES 16
#define LINE_BITS (EADR_LINE * 8)
#define MAX_LAYERS 4 /* for the largest region */

struct star {
	u64 lines[ADR_LINES]; /* their offsets, from the most recently used; 0 for none */
	u64 missed[2 * MAX_LAYERS]; /* lines that the open update waits for */
	u32 nr_missed;
	u64 wrapped; /* the offset of a block that must be written back, or 0 */
};

/* Gives each layer's first line, and then the end. Returns how many layers there are. */
static u32 lay_out_bitmap(u64 bits, u64 first[MAX_LAYERS + 1])
{
	u32 layers = 0;

	first[0] = 0;
	do {
		bits = DIV_ROUND_UP(bits, LINE_BITS);
		first[layers + 1] = first[layers] + bits;
		layers++;
	} while (bits > 1);
	return layers;
}

static int star_plan(const struct eadr_settings *settings, struct eadr_tree_shape *shape,
		     struct eadr_error *error)
{
	u64 dirty = eadr_cache_tree_plan(settings, shape), leaves = min(dirty, shape->leaves);
	u64 first[MAX_LAYERS + 1];
	u32 layer, layers = lay_out_bitmap(eadr_tree_blocks_from(shape, 0), first);

	if (settings->param[EADR_MAC_PLACEMENT] == EADR_MACS_SEPARATE)
		return eadr_refuse(
			error, -EINVAL,
			"star sends a line's counter with it, in its MAC, so mac.placement cannot be separate");
	shape->inline_macs = true;
	shape->version_mask = VERSION_MASK;
	shape->counter_lag = 0;
	shape->table = EADR_TABLE_BITMAP;
	shape->tags_bytes = first[layers] * EADR_LINE;
	shape->blocks_bytes = 0;
	shape->state_bytes = sizeof(struct star);
	shape->tracking.reads = layers;
	shape->tracking.writes = layers;
	shape->recovery.reads =
		dirty + leaves * EADR_PAGE_LINES + (dirty - leaves) * EADR_TREE_ARITY;
	for (layer = 0; layer < layers; layer++)
		shape->recovery.reads += min(dirty, first[layer + 1] - first[layer]);
	return 0;
}

/* The blocks' MACs are laid out level by level too, so a MAC's place is the block's number. */
static u64 block_number(const struct eadr_machine *m, u32 level, u64 index)
{
	return (eadr_block_mac_offset(m, level, index) - m->image.tree.macs_at[0]) / EADR_WORD;
}

static u32 layers_of(const struct eadr_machine *m, u64 first[MAX_LAYERS + 1])
{
	u32 top = m->image.tree.levels - 1;

	return lay_out_bitmap(block_number(m, top, m->image.tree.count[top]), first);
}

static u64 line_offset(const struct eadr_machine *m, u64 line)
{
	return m->image.tree.area[EADR_TREE_BLOCK_TAGS] + line * EADR_LINE;
}

/* Brings a line into the ADR domain, from which the least recently used one spills to NVM. */
static void use_line(struct eadr_machine *m, u64 offset)
{
	struct star *star = m->tree->state;
	u32 i;

	for (i = 0; i < ADR_LINES - 1 && star->lines[i] != offset; i++)
		;
	if (star->lines[i] != offset) {
		if (star->lines[i])
			eadr_txn_send(m, star->lines[i]);
		if (star->nr_missed < ARRAY_SIZE(star->missed))
			star->missed[star->nr_missed++] = offset;
	}
	memmove(star->lines + 1, star->lines, i * sizeof(*star->lines));
	star->lines[0] = offset;
}

static void mark_stale(struct eadr_machine *m, u64 bit, bool stale)
{
	u64 first[MAX_LAYERS + 1];
	u32 layer, layers = layers_of(m, first);

	for (layer = 0; layer < layers; layer++, bit /= LINE_BITS) {
		u64 offset = line_offset(m, first[layer] + bit / LINE_BITS);
		u64 mask = 1ULL << bit % 64, word;
		u32 i = bit % LINE_BITS / 64;
		struct eadr_block line;
		bool was_empty;

		use_line(m, offset);
		eadr_txn_read(m, offset, &line);
		was_empty = eadr_block_is_empty(&line);
		word = le64_to_cpu(line.entry[i]);
		line.entry[i] = cpu_to_le64(stale ? word | mask : word & ~mask);
		eadr_txn_line(m, offset, &line);
		if (was_empty == eadr_block_is_empty(&line))
			return;
	}
}

/*
 * The children carry only the low bits, so a block is written back before it can be a whole turn
 * of them ahead of its copy in NVM. For a node that is when a counter's low bits wrap. For a leaf
 * it is when an overflow, which clears the minors, has wrapped those of the major.
 */
static void star_entry_changed(struct eadr_machine *m, u32 level, u64 old, u64 new)
{
	struct star *star = m->tree->state;

	if (!(new &VERSION_MASK) && level + 1 < m->image.tree.levels)
		star->wrapped = m->tree->path[level + 1].offset;
}

static bool major_wrapped(struct eadr_block leaf)
{
	bool turned = !(le64_to_cpu(leaf.entry[0]) & MAJOR_MASK);

	leaf.entry[0] = 0;
	return turned && eadr_block_is_empty(&leaf);
}

static void star_block_changed(struct eadr_machine *m, u32 slot, bool was_dirty)
{
	u64 tag = m->counter_cache.tags[slot];
	bool dirty = eadr_block_is_dirty(m, slot);
	struct star *star = m->tree->state;
	u32 level = eadr_tag_level(tag);

	if (dirty != was_dirty)
		mark_stale(m, block_number(m, level, eadr_tag_index(m, tag)), dirty);
	if (dirty && !level && major_wrapped(m->tree->blocks[slot]))
		star->wrapped = eadr_tag_address(tag);
}

static void star_committed(struct eadr_machine *m)
{
	struct star *star = m->tree->state;

	while (star->wrapped) {
		int slot = eadr_block_find(m, star->wrapped);

		star->wrapped = 0;
		if (slot >= 0 && eadr_block_is_dirty(m, slot))
			eadr_tree_clean(m, slot, m->now);
	}
}

static u64 star_update_time(struct eadr_machine *m, const struct eadr_update *update)
{
	u64 done = eadr_cache_tree_update_time(m, update);
	struct star *star = m->tree->state;

	while (star->nr_missed) {
		u64 arrives =
			eadr_metadata_request(m, star->missed[--star->nr_missed], update->start);

		done = max(done, arrives);
	}
	return done;
}

static void star_power_lost(struct eadr_machine *m)
{
	const struct star *star = m->tree->state;
	u32 i;

	for (i = 0; i < ADR_LINES && star->lines[i]; i++)
		eadr_txn_send(m, star->lines[i]);
	eadr_txn_commit(m, 0);
	eadr_cache_tree_save(m);
}

/* The first value from @stale on that has the @low bits under @mask. */
static __le64 catch_up(__le64 stale, u64 low, u64 mask)
{
	return cpu_to_le64(le64_to_cpu(stale) + ((low - le64_to_cpu(stale)) & mask));
}

/* An overflow writes every line of the page, so any of them has the major's bits. */
static int restore_leaf(struct eadr_machine *m, u64 page, struct eadr_block *leaf)
{
	__le64 macs[EADR_PAGE_LINES];
	int err = eadr_read_page(m, page, macs);
	u32 i;

	if (err)
		return err;
	leaf->entry[0] =
		catch_up(leaf->entry[0], le64_to_cpu(macs[0]) >> EADR_MINOR_BITS, MAJOR_MASK);
	for (i = 0; i < EADR_PAGE_LINES; i++)
		eadr_block_set_minor(leaf, i * EADR_LINE, le64_to_cpu(macs[i]) & EADR_MINOR_MAX);
	return 0;
}

static int restore_node(struct eadr_machine *m, u32 level, u64 index, struct eadr_block *node)
{
	u64 child = index * EADR_TREE_ARITY, mac;
	struct eadr_block unused;
	u32 i;

	for (i = 0; i < EADR_TREE_ARITY && child < m->image.tree.count[level - 1]; i++, child++) {
		int err = eadr_read_home(m, level - 1, child, &unused);

		if (!err)
			err = eadr_read_block_mac(m, level - 1, child, &mac);
		if (err)
			return err;
		if (!(le64_to_cpu(node->entry[i]) & EADR_QUARANTINED))
			node->entry[i] = catch_up(node->entry[i], mac, VERSION_MASK);
	}
	return 0;
}

/* A bit for no block, or for one more than its set can hold, is not the controller's. */
static int restore_block(struct eadr_machine *m, u64 number)
{
	struct eadr_block block;
	u32 level = 0, slot;
	u64 offset;
	int err;

	for (; level < m->image.tree.levels && number >= m->image.tree.count[level]; level++)
		number -= m->image.tree.count[level];
	if (level == m->image.tree.levels)
		return eadr_cache_tree_refuse(m);
	offset = eadr_block_offset(m, level, number);
	slot = eadr_block_victim(m, offset);
	if (eadr_block_is_dirty(m, slot))
		return eadr_cache_tree_refuse(m);
	err = eadr_read_home(m, level, number, &block);
	if (err)
		return err;
	err = level ? restore_node(m, level, number, &block) : restore_leaf(m, number, &block);
	if (err)
		return err;
	eadr_block_place(m, slot, eadr_block_tag(level, offset) | EADR_TAG_DIRTY, &block);
	return eadr_host_yield(m->host);
}

static int restore_marked(struct eadr_machine *m, const u64 *first, u32 layer, u64 line)
{
	struct eadr_block bits;
	int err = 0;
	u32 i;

	if (line >= first[layer + 1] - first[layer])
		return eadr_cache_tree_refuse(m);
	eadr_metadata_request(m, line_offset(m, first[layer] + line), 0);
	eadr_host_read(m->host, line_offset(m, first[layer] + line), &bits, sizeof(bits));
	for (i = 0; i < EADR_LINE_WORDS; i++) {
		u64 word = le64_to_cpu(bits.entry[i]);

		for (; word && !err; word &= word - 1) {
			u64 bit = line * LINE_BITS + i * 64 + __ffs64(word);

			err = layer ? restore_marked(m, first, layer - 1, bit) :
				      restore_block(m, bit);
		}
	}
	return err;
}

static int star_recover(struct eadr_machine *m)
{
	u64 first[MAX_LAYERS + 1] = {};
	u32 layers = layers_of(m, first);
	int err = restore_marked(m, first, layers - 1, 0);

	if (err)
		return err;
	return eadr_cache_tree_verify(m);
}

const struct eadr_tree_ops eadr_tree_star = {
	.nodes = EADR_NODES_COUNTER,
	.plan = star_plan,
	.update_time = star_update_time,
	.entry_changed = star_entry_changed,
	.block_changed = star_block_changed,
	.committed = star_committed,
	.power_lost = star_power_lost,
	.recover = star_recover,
};
