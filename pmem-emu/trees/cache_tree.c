// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "cache_tree.h"

/* The nodes between the sets and the second root. */
static u32 node_levels(u64 sets)
{
	u32 levels = 0;

	for (; sets > EADR_TREE_ARITY; sets = DIV_ROUND_UP(sets, EADR_TREE_ARITY))
		levels++;
	return levels;
}

/* A change hashes its block, its set, and the nodes above that. */
u64 eadr_cache_tree_plan(const struct eadr_settings *settings, struct eadr_tree_shape *shape)
{
	u64 slots = eadr_tree_slots(settings), dirty = min(slots, eadr_tree_blocks_from(shape, 0));
	u64 sets = slots / settings->param[EADR_COUNTER_CACHE_WAYS];

	shape->written_through = 0;
	shape->recovers = true;
	shape->write_hashes = 2 + node_levels(sets);
	shape->tracking.hashes = shape->write_hashes;
	shape->recovery.hashes = dirty + sets / (EADR_TREE_ARITY - 1) + node_levels(sets);
	return dirty;
}

/* An eviction changes two sets: its block's, and that of the ancestor that becomes dirty. */
u64 eadr_cache_tree_update_time(struct eadr_machine *m, const struct eadr_update *update)
{
	u32 hashes = eadr_shape(m)->write_hashes, changes = update->top > update->level ? 2 : 1;
	u64 done = eadr_update_time(m, update);

	m->stats[EADR_STAT_HASHES] += changes * hashes;
	while (changes--) {
		u64 hashed = eadr_second_tree_time(m, hashes, update->loaded);

		done = max(done, hashed);
	}
	return done;
}

/* The slot of the set's dirty block with the lowest tag above @after, or -1. */
static int next_in_order(const struct eadr_machine *m, u32 set, u64 after)
{
	const struct eadr_directory *dir = &m->counter_cache;
	int next = -1;
	u32 slot;

	for (slot = set * dir->ways; slot < (set + 1) * dir->ways; slot++)
		if (eadr_block_is_dirty(m, slot) && dir->tags[slot] > after &&
		    (next < 0 || dir->tags[slot] < dir->tags[next]))
			next = slot;
	return next;
}

/* In the order of their addresses, since recovery may put a block in another way. */
static u64 hash_set(struct eadr_machine *m, u32 set)
{
	u64 hash = 0, tag = 0;
	int slot;

	while ((slot = next_in_order(m, set, tag)) >= 0) {
		tag = m->counter_cache.tags[slot];
		hash = eadr_mac(m, EADR_MAC_CACHED_BLOCK, eadr_tag_address(tag), hash,
				&m->tree->blocks[slot]);
	}
	return hash;
}

/* Fills in the node whose first set is @first, and whose children have @span sets each. */
static void hash_children(struct eadr_machine *m, u64 first, u64 span, struct eadr_block *node)
{
	struct eadr_block child;
	u32 i;

	*node = (struct eadr_block){};
	for (i = 0; i < EADR_TREE_ARITY && first < m->counter_cache.sets; i++, first += span) {
		if (span == 1) {
			node->entry[i] = cpu_to_le64(hash_set(m, first));
			continue;
		}
		hash_children(m, first, span / EADR_TREE_ARITY, &child);
		if (!eadr_block_is_empty(&child))
			node->entry[i] = cpu_to_le64(
				eadr_mac(m, EADR_MAC_CACHE_NODE, first * EADR_LINE, span, &child));
		eadr_host_yield(m->host);
	}
}

static void hash_cache(struct eadr_machine *m, struct eadr_block *root)
{
	hash_children(m, 0, 1ULL << node_levels(m->counter_cache.sets) * EADR_TREE_SHIFT, root);
}

void eadr_cache_tree_save(struct eadr_machine *m)
{
	u64 charged = m->stats[EADR_STAT_HASHES];

	hash_cache(m, &m->tree->second_root);
	eadr_host_write(m->host, EADR_REGISTER(second_root), &m->tree->second_root, EADR_LINE);
	m->stats[EADR_STAT_HASHES] = charged;
}

/*
 * A lost block cannot just be given up. Its stale copy at its home address still verifies against
 * its parent, and nothing tells which block is the wrong one.
 */
int eadr_cache_tree_refuse(struct eadr_machine *m)
{
	return eadr_refuse(
		&m->reason, -EILSEQ,
		"the image was tampered with: the metadata recovered from the table at 0x%llx in the file is not what the cache held, so no line can be known to be current",
		m->image.tree.area[EADR_TREE_BLOCK_TAGS]);
}

int eadr_cache_tree_verify(struct eadr_machine *m)
{
	struct eadr_block root;

	hash_cache(m, &root);
	if (memcmp(&root, &m->tree->second_root, sizeof(root)))
		return eadr_cache_tree_refuse(m);
	return 0;
}
