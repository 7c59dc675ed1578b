// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Janus (Liu et al., ISCA 2019): a Bonsai tree whose work starts when software announces a write.
 * The counter, the pad and the path's hashes need only the address. They wait in a volatile
 * buffer, and the write does again whatever has gone stale.
 *
 * Early results change no state, so only their times are kept here. They are made when the hash
 * engine is idle, and delay no other write.
 */
#include "rebuild.h"

#define ENTRIES 64

struct early_write {
	bool valid;
	u32 levels; /* how many of its hashes, from the leaf's up, are still good */
	u64 address;
	u64 stamp; /* of the counters that it started from */
	u64 started_at; /* when those were there */
};

struct janus {
	struct early_write buffer[ENTRIES];
	struct early_write arrived; /* the entry of the write that is in the controller */
	u64 used; /* a bit for each entry */
	u32 oldest;
};

static int janus_plan(const struct eadr_settings *settings, struct eadr_tree_shape *shape,
		      struct eadr_error *error)
{
	shape->state_bytes = sizeof(struct janus);
	shape->write_hashes = 0;
	return 0;
}

static void janus_clocks_reset(struct eadr_machine *m)
{
	memset(m->tree->state, 0, sizeof(struct janus));
}

static int find_entry(const struct janus *janus, u64 address)
{
	u64 used;

	for (used = janus->used; used; used &= used - 1)
		if (janus->buffer[__ffs64(used)].address == address)
			return __ffs64(used);
	return -1;
}

/* A full buffer drops its oldest entry, so hints that were wrong do not keep it full. */
static void janus_announce(struct eadr_machine *m, u64 address, u64 start)
{
	struct janus *janus = m->tree->state;
	u32 i = janus->oldest;

	if (find_entry(janus, address) >= 0)
		return;
	eadr_tree_fetch(m, address, &start);
	janus->buffer[i] = (struct early_write){
		.valid = true,
		.levels = m->image.tree.levels,
		.address = address,
		.stamp = eadr_block_stamp(&m->tree->leaf, address),
		.started_at = start,
	};
	janus->used |= 1ULL << i;
	janus->oldest = (i + 1) % ENTRIES;
	m->stats[EADR_STAT_HASHES] += m->image.tree.levels;
}

static u64 janus_pad_time(struct eadr_machine *m, u64 address, u64 ready)
{
	struct janus *janus = m->tree->state;
	int i = find_entry(janus, address);

	if (i < 0)
		return ready;
	janus->used &= ~(1ULL << i);
	if (janus->buffer[i].stamp != eadr_block_stamp(&m->tree->leaf, address))
		return ready;
	janus->arrived = janus->buffer[i];
	return min(ready, janus->arrived.started_at + eadr_param(m, EADR_AES_LATENCY));
}

/* A write changes each block of its path, which outdates the hashes that others made of them. */
static void outdate_shared_levels(struct janus *janus, u64 page)
{
	u64 used;

	for (used = janus->used; used; used &= used - 1) {
		struct early_write *other = &janus->buffer[__ffs64(used)];
		u32 apart = DIV_ROUND_UP(fls64(other->address / EADR_PAGE ^ page), EADR_TREE_SHIFT);

		other->levels = min(other->levels, apart);
	}
}

static u64 janus_update_time(struct eadr_machine *m, const struct eadr_update *update)
{
	struct janus *janus = m->tree->state;
	struct early_write *early = &janus->arrived;
	struct eadr_update rest = *update;

	outdate_shared_levels(janus, m->tree->path[0].index);
	if (early->valid) {
		u64 hashed = early->started_at + early->levels * eadr_param(m, EADR_HASH_LATENCY);

		rest.level = early->levels;
		rest.loaded = max(rest.loaded, hashed);
		rest.start = rest.loaded;
		m->stats[EADR_STAT_HASHES] -= min_t(u64, early->levels, m->stats[EADR_STAT_HASHES]);
		early->valid = false;
	}
	return eadr_update_time(m, &rest);
}

const struct eadr_tree_ops eadr_tree_janus = {
	.nodes = EADR_NODES_HASH,
	.plan = janus_plan,
	.clocks_reset = janus_clocks_reset,
	.announce = janus_announce,
	.pad_time = janus_pad_time,
	.update_time = janus_update_time,
	.recover = eadr_rebuild_hash_tree,
};
