// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "hash_engine.h"

/* Drains and recoveries are timed apart, from their totals. */
static enum eadr_hash_engine engine_of(const struct eadr_machine *m)
{
	return m->powered ? eadr_param(m, EADR_HASH_ENGINE) : EADR_ENGINE_IDEAL;
}

/*
 * The updates between two fences, an epoch, need no order among themselves, so they overlap
 * freely. A unit still finishes one epoch before it starts on the next.
 */
static u64 start_in_epoch(struct eadr_machine *m, struct eadr_hash_unit *unit, u64 ready)
{
	if (unit->epoch != m->stats[EADR_STAT_FENCES]) {
		unit->epoch = m->stats[EADR_STAT_FENCES];
		unit->epoch_starts_at = unit->free_at;
		unit->last_block = 0;
	}
	return max(ready, unit->epoch_starts_at);
}

/* Returns when a hash whose input is there at @ready is done. */
static __always_inline u64 use_unit(struct eadr_machine *m, struct eadr_hash_unit *unit, u64 ready)
{
	u64 hash = eadr_param(m, EADR_HASH_LATENCY);

	if (engine_of(m) == EADR_ENGINE_IDEAL)
		return ready + hash;
	if (engine_of(m) == EADR_ENGINE_COALESCED)
		ready = start_in_epoch(m, unit, ready);
	else
		ready = max(ready, unit->free_at);
	unit->free_at = max(unit->free_at, ready + hash);
	return ready + hash;
}

/*
 * If the last update of the epoch had not yet started on this block when this one arrived, it
 * leaves the block to this one, and the two complete together. That saves a hash.
 */
static void coalesce(struct eadr_machine *m, struct eadr_hash_unit *unit, u64 block, u64 arrived,
		     u64 done)
{
	if (unit->last_block == block &&
	    unit->last_done_at >= arrived + eadr_param(m, EADR_HASH_LATENCY))
		m->stats[EADR_STAT_HASHES]--;
	unit->last_block = block;
	unit->last_done_at = done;
}

static u64 start_update(struct eadr_machine *m, u64 ready)
{
	if (engine_of(m) == EADR_ENGINE_SERIAL)
		return max(ready, m->tree->engine.update_done_at);
	return ready;
}

static u64 finish_update(struct eadr_machine *m, u64 done)
{
	if (engine_of(m) == EADR_ENGINE_SERIAL)
		m->tree->engine.update_done_at = done;
	return done;
}

/* The default, which is so common that it has a loop of its own. */
static u64 pipeline_hashes(struct eadr_machine *m, const struct eadr_update *update)
{
	struct eadr_hash_unit *units = m->tree->engine.levels;
	u64 hash = eadr_param(m, EADR_HASH_LATENCY), done = update->loaded;
	u32 level;

	for (level = update->level; level < update->top; level++) {
		done = max(done, units[level].free_at) + hash;
		units[level].free_at = done;
	}
	return done;
}

/* A hash waits for its child's. The MACs of a counter tree need only the parents to be there. */
u64 eadr_update_time(struct eadr_machine *m, const struct eadr_update *update)
{
	u64 start = start_update(m, update->loaded), done = start;
	u32 level;

	if (update->level == update->top)
		return update->start;
	if (engine_of(m) == EADR_ENGINE_PIPELINED && !eadr_shape(m)->lazy)
		return pipeline_hashes(m, update);
	for (level = update->level; level < update->top; level++) {
		struct eadr_hash_unit *unit = &m->tree->engine.levels[level];
		u64 hashed = use_unit(m, unit, eadr_shape(m)->lazy ? start : done);

		if (engine_of(m) == EADR_ENGINE_COALESCED &&
		    !(le64_to_cpu(*eadr_path_entry(m, level)) & EADR_QUARANTINED))
			coalesce(m, unit, m->tree->path[level].offset, update->start, hashed);
		done = max(done, hashed);
	}
	return finish_update(m, done);
}

u64 eadr_second_tree_time(struct eadr_machine *m, u32 levels, u64 start)
{
	u32 level;

	start = start_update(m, start);
	for (level = 0; level < levels; level++)
		start = use_unit(m, &m->tree->engine.second_levels[level], start);
	return finish_update(m, start);
}

u64 eadr_mac_time(struct eadr_machine *m, u32 lines, u64 start)
{
	u64 done = start;

	while (lines--)
		done = use_unit(m, &m->tree->engine.macs, start);
	return done;
}

void eadr_hash_engine_reset(struct eadr_machine *m)
{
	if (!m->tree)
		return;
	memset(&m->tree->engine, 0, sizeof(m->tree->engine));
	if (m->tree->ops.clocks_reset)
		m->tree->ops.clocks_reset(m);
}
