// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * A Bonsai Merkle Forest (Freij et al., MICRO 2021). A small non-volatile cache on the chip holds
 * nodes of a Bonsai tree as the roots of their subtrees, and a path ends at the first of them.
 * Only the leaves are written through, and recovery hashes each subtree from its leaves.
 *
 * A static forest holds the lowest level that fits whole. A dynamic one starts so, and then
 * gives the places of cold roots to the children of hot ones.
 *
 * While a node is a root, its copy at its home address and its parent's entry both stay as they
 * were, and no path reaches them. So the tree above it still rebuilds to its own root.
 */
#include "../nvm/space.h"
#include "rebuild.h"

/* The policy's constants are ours. Uses are halved after each interval. */
#define INTERVAL 256 /* updates */
#define HOT 32 /* uses, which a child with a sixteenth of all updates reaches */

#define BUCKETS 256

struct root {
	struct eadr_block node;
	u64 tag; /* as in the metadata cache, or 0 if the place is free */
	u32 uses[EADR_TREE_ARITY]; /* updates that came through each child */
	struct root *next; /* in its bucket */
};

struct forest {
	struct root *buckets[BUCKETS];
	u32 updates;
	u32 top_uses[EADR_TREE_ARITY]; /* of the tree's own root */
	struct root roots[];
};

static u32 places(const struct eadr_settings *settings)
{
	return settings->param[EADR_FOREST_SIZE] / EADR_LINE;
}

#define for_each_root(root, m)                                                                 \
	for (root = ((struct forest *)(m)->tree->state)->roots;                                \
	     root < ((struct forest *)(m)->tree->state)->roots + places(&(m)->image.settings); \
	     root++)

/* The lowest level of nodes that fits, or the number of levels if none does. */
static u32 static_level(const struct eadr_settings *settings, const struct eadr_tree_shape *shape)
{
	u32 level = 1;

	while (level < eadr_tree_levels(shape) && eadr_tree_blocks(shape, level) > places(settings))
		level++;
	return level;
}

static int forest_plan(const struct eadr_settings *settings, struct eadr_tree_shape *shape,
		       struct eadr_error *error)
{
	if (settings->param[EADR_FOREST_SIZE] % EADR_LINE)
		return eadr_refuse(error, -EINVAL,
				   "forest.size is %llu, which is not a multiple of 64",
				   settings->param[EADR_FOREST_SIZE]);
	eadr_plan_rebuild_above(shape, 0);
	shape->chip_bytes = places(settings) * (EADR_LINE + EADR_WORD);
	shape->state_bytes = sizeof(struct forest) + places(settings) * sizeof(struct root);
	if (settings->param[EADR_FOREST_POLICY] == EADR_FOREST_STATIC)
		shape->write_hashes = static_level(settings, shape);
	else
		shape->write_hashes = 1;
	return 0;
}

static u32 place_of(const struct eadr_machine *m, const struct root *root)
{
	return root - ((struct forest *)m->tree->state)->roots;
}

static u64 node_offset(const struct eadr_machine *m, const struct root *root)
{
	return m->image.tree.private_at + (u64)place_of(m, root) * EADR_LINE;
}

static u64 tag_offset(const struct eadr_machine *m, const struct root *root)
{
	return m->image.tree.private_at + eadr_param(m, EADR_FOREST_SIZE) +
	       (u64)place_of(m, root) * EADR_WORD;
}

/* A tag is stored XORed with this, so that a new chip file, of zeros, is the static forest. */
static u64 static_tag(const struct eadr_machine *m, const struct root *root)
{
	u32 level = static_level(&m->image.settings, eadr_shape(m));

	if (level == m->image.tree.levels || place_of(m, root) >= m->image.tree.count[level])
		return 0;
	return eadr_block_tag(level, eadr_block_offset(m, level, place_of(m, root)));
}

static struct root **bucket_of(struct eadr_machine *m, u64 offset)
{
	struct forest *forest = m->tree->state;

	return &forest->buckets[offset / EADR_LINE % BUCKETS];
}

static void index_roots(struct eadr_machine *m)
{
	struct forest *forest = m->tree->state;
	struct root *root;

	memset(forest->buckets, 0, sizeof(forest->buckets));
	for_each_root(root, m) {
		if (!root->tag)
			continue;
		root->next = *bucket_of(m, root->tag);
		*bucket_of(m, root->tag) = root;
	}
}

static bool names_a_node(const struct eadr_machine *m, u64 tag)
{
	u32 level = eadr_tag_level(tag);

	return level && level < m->image.tree.levels &&
	       eadr_tag_index(m, tag) < m->image.tree.count[level];
}

static int forest_power_on(struct eadr_machine *m)
{
	struct root *root;

	for_each_root(root, m) {
		eadr_platform_read(m->host, node_offset(m, root), &root->node, EADR_LINE);
		root->tag = eadr_chip_word(m, tag_offset(m, root)) ^ static_tag(m, root);
		if (root->tag && !names_a_node(m, root->tag))
			return eadr_refuse(&m->reason, -EUCLEAN,
					   "the chip file is damaged: the tag of root %u is %#llx",
					   place_of(m, root), root->tag);
	}
	index_roots(m);
	return 0;
}

static struct eadr_block *forest_root(struct eadr_machine *m, u64 offset, u64 *stored_at)
{
	struct root *root = *bucket_of(m, offset);

	while (root && eadr_tag_address(root->tag) != offset)
		root = root->next;
	if (!root)
		return NULL;
	*stored_at = node_offset(m, root);
	return &root->node;
}

static u64 first_line_under(const struct eadr_machine *m, u64 tag)
{
	return eadr_block_first_line(m, eadr_tag_level(tag), eadr_tag_index(m, tag));
}

static u64 forest_next_root(struct eadr_machine *m, u64 address)
{
	u64 next = m->image.size;
	struct root *root;

	for_each_root(root, m)
		if (root->tag && first_line_under(m, root->tag) > address)
			next = min(next, first_line_under(m, root->tag));
	return next;
}

static u64 forest_update_time(struct eadr_machine *m, const struct eadr_update *update)
{
	struct eadr_tree *tree = m->tree;
	struct forest *forest = tree->state;
	u32 *uses = forest->top_uses;

	if (tree->trusted != &tree->root)
		uses = ((struct root *)tree->trusted)->uses;
	if (!update->level && m->powered) {
		uses[tree->path[update->top - 1].index % EADR_TREE_ARITY]++;
		forest->updates++;
	}
	return eadr_update_time(m, update);
}

/* Ends the open transaction with the change of roots, so that the two happen together. */
static void commit_root(struct eadr_machine *m, struct root *root, u64 tag, u64 time)
{
	root->tag = tag;
	eadr_txn_line(m, node_offset(m, root), &root->node);
	eadr_txn_word(m, tag_offset(m, root), tag ^ static_tag(m, root));
	eadr_txn_commit(m, time);
	index_roots(m);
}

/* Locates a node, and says whether its ancestors verify and still vouch for it. */
static bool load_ancestors(struct eadr_machine *m, u32 level, u64 index, u64 *time)
{
	u32 top;

	if (eadr_reserve(m, eadr_block_first_line(m, level, index), EADR_LINE, true))
		return false;
	top = eadr_path_load(m, level, index, m->image.tree.levels, time);
	for (; level < top; level++)
		if (le64_to_cpu(*eadr_path_entry(m, level)) & EADR_QUARANTINED)
			return false;
	return true;
}

/* Hashes a root into the next one above it, and frees its place. An empty one is there already. */
static bool merge(struct eadr_machine *m, struct root *root)
{
	u32 level = eadr_tag_level(root->tag);
	u64 index = eadr_tag_index(m, root->tag), time = m->now;

	if (!eadr_block_is_empty(&root->node)) {
		if (!load_ancestors(m, level, index, &time))
			return false;
		eadr_path_update(m, level, index, &root->node, false, &time);
	}
	commit_root(m, root, 0, time);
	return true;
}

/* Makes a node a root. It leaves the metadata cache, and is written back first if it is dirty. */
static void promote(struct eadr_machine *m, struct root *place, u32 level, u64 index)
{
	const struct eadr_step *step = &m->tree->path[level];
	u64 time = m->now;

	if (!load_ancestors(m, level, index, &time))
		return;
	if (step->slot < 0) {
		time = eadr_path_read(m, level, time);
		place->node = step->block;
	} else {
		place->node = m->tree->blocks[step->slot];
		if (eadr_block_is_dirty(m, step->slot))
			time = eadr_tree_clean(m, step->slot, time);
		eadr_block_remove(m, step->slot);
	}
	if (!eadr_is_quarantined(&place->node))
		commit_root(m, place, eadr_block_tag(level, step->offset), time);
}

/* The hashes that a root saves at most, as long as its uses go on. */
static u64 worth(const struct eadr_machine *m, const struct root *root)
{
	u64 uses = 0;
	u32 i;

	if (!root->tag)
		return 0;
	for (i = 0; i < EADR_TREE_ARITY; i++)
		uses += root->uses[i];
	return 1 + uses * (m->image.tree.levels - eadr_tag_level(root->tag));
}

/* As a root, a child saves one hash for each use. It must clearly beat the coldest root. */
static void consider_child(struct eadr_machine *m, u32 level, u64 index, u32 *uses)
{
	struct root *root, *coldest = NULL;
	u32 i, share = *uses / EADR_TREE_ARITY;

	if (*uses < HOT || !level)
		return;
	for_each_root(root, m)
		if (!coldest || worth(m, root) < worth(m, coldest))
			coldest = root;
	if (!coldest || worth(m, coldest) + HOT / 2 > *uses || (coldest->tag && !merge(m, coldest)))
		return;
	*uses = 0;
	for (i = 0; i < EADR_TREE_ARITY; i++)
		coldest->uses[i] = share;
	promote(m, coldest, level, index);
}

static void consider_children(struct eadr_machine *m, u32 level, u64 index, u32 *uses)
{
	u64 child = index * EADR_TREE_ARITY, unused;
	u32 i;

	for (i = 0; i < EADR_TREE_ARITY && child < m->image.tree.count[level - 1]; i++, child++) {
		if (!forest_root(m, eadr_block_offset(m, level - 1, child), &unused))
			consider_child(m, level - 1, child, &uses[i]);
		uses[i] /= 2;
	}
}

static void forest_committed(struct eadr_machine *m)
{
	struct forest *forest = m->tree->state;
	struct root *root;

	if (forest->updates < INTERVAL || eadr_param(m, EADR_FOREST_POLICY) == EADR_FOREST_STATIC)
		return;
	forest->updates = 0;
	consider_children(m, m->image.tree.levels, 0, forest->top_uses);
	for_each_root(root, m)
		if (root->tag)
			consider_children(m, eadr_tag_level(root->tag),
					  eadr_tag_index(m, root->tag), root->uses);
}

const struct eadr_tree_ops eadr_tree_forest = {
	.nodes = EADR_NODES_HASH,
	.plan = forest_plan,
	.power_on = forest_power_on,
	.root = forest_root,
	.next_root = forest_next_root,
	.update_time = forest_update_time,
	.committed = forest_committed,
	.recover = eadr_rebuild_hash_tree,
};
