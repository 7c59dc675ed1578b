// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * SecPB (Freij, Zhou and Solihin, HPCA 2023): BBB's battery-backed buffers, with encryption and
 * an integrity tree. Each step of a secure write is either early, and a store waits for it, or
 * late, and done when the entry drains, on battery if need be. "secpb.late" names the late ones.
 *
 * The bytes of all steps are computed when the entry drains, since NVM must keep a line and its
 * counter together for a killed host. An early step is charged its time at the store instead,
 * and the drain is then charged neither its time nor its energy.
 */
#include "../controller.h"
#include "../drain.h"
#include "pool.h"

/* The entries that are being drained in the background, once the others are in use. */
#define DRAINING_SHARE 4

static const unsigned int early_steps[] = {
	[EADR_SECPB_COBCM] = 0,
	[EADR_SECPB_OBCM] = EADR_STEP_COUNTER,
	[EADR_SECPB_BCM] = EADR_STEP_COUNTER | EADR_STEP_PAD,
	[EADR_SECPB_CM] = EADR_STEP_COUNTER | EADR_STEP_PAD | EADR_STEP_TREE,
	[EADR_SECPB_M] = EADR_STEP_COUNTER | EADR_STEP_PAD | EADR_STEP_TREE | EADR_STEP_XOR,
	[EADR_SECPB_NOGAP] =
		EADR_STEP_COUNTER | EADR_STEP_PAD | EADR_STEP_TREE | EADR_STEP_XOR | EADR_STEP_MAC,
};

/* One for each core, after the pools. */
struct draining {
	u64 count;
	u64 done_at[];
};

static size_t draining_bytes(const struct eadr_geometry *geometry)
{
	return sizeof(struct draining) + geometry->draining_slots * sizeof(u64);
}

static struct draining *draining_of(const struct eadr_machine *m, u32 core)
{
	const struct eadr_geometry *geometry = &m->image.geometry;

	return (void *)((u8 *)m->scheme_data + geometry->private_bytes -
			(m->nr_cores - core) * draining_bytes(geometry));
}

static int secpb_plan(struct eadr_settings *settings, struct eadr_geometry *geometry,
		      struct eadr_error *error)
{
	const struct eadr_level_shape *l1 = &geometry->level[EADR_L1];
	int err = eadr_scheme_bbb.plan(settings, geometry, error);

	if (err)
		return err;
	if (settings->param[EADR_INTEGRITY] == EADR_INTEGRITY_NONE)
		settings->param[EADR_INTEGRITY] = EADR_INTEGRITY_BMT;
	geometry->encrypts = true;
	geometry->needs = EADR_CAN_ALL;
	geometry->early_steps = early_steps[settings->param[EADR_SECPB_LATE]];
	geometry->draining_slots = DIV_ROUND_UP(l1->slots, DRAINING_SHARE);
	geometry->private_bytes += l1->copies * draining_bytes(geometry);
	return 0;
}

static void secpb_power_on(struct eadr_machine *m)
{
	eadr_pool_reset(m, 0);
}

static void secpb_clocks_reset(struct eadr_machine *m)
{
	memset(draining_of(m, 0), 0, m->nr_cores * draining_bytes(&m->image.geometry));
}

/* A hash tree whose fewest hashes depend on hints, or on luck, is charged for its whole path. */
static u32 tree_hashes(const struct eadr_machine *m)
{
	const struct eadr_tree_shape *shape = &m->image.geometry.tree;

	if (shape->write_hashes > 1)
		return shape->write_hashes;
	return shape->lazy ? 1 : m->image.tree.levels;
}

/* From when the counter is there. The pad and the tree's update run in parallel. */
static u64 early_latency(const struct eadr_machine *m, unsigned int step)
{
	if (!(m->image.geometry.early_steps & step))
		return 0;
	if (step == EADR_STEP_PAD)
		return eadr_param(m, EADR_AES_LATENCY);
	return tree_hashes(m) * eadr_param(m, EADR_HASH_LATENCY);
}

/* These steps do not depend on the data, so an entry needs them once, even if it changes core. */
static void secpb_dirtied(struct eadr_machine *m, const struct eadr_cache *cache, u32 slot,
			  u32 from)
{
	u64 counter;

	eadr_pool_dirtied(m, cache, slot, from);
	if (from != EADR_NO_SLOT || !(m->image.geometry.early_steps & EADR_STEP_COUNTER))
		return;
	counter = eadr_controller_announce(m, eadr_tag_address(m->tags[slot]), m->now) +
		  eadr_param(m, EADR_COUNTER_CACHE_LATENCY);
	eadr_wait_until(m, EADR_STAT_CYCLES_COUNTER, counter);
	eadr_wait_until(m, EADR_STAT_CYCLES_AES, counter + early_latency(m, EADR_STEP_PAD));
	eadr_wait_until(m, EADR_STAT_CYCLES_INTEGRITY, counter + early_latency(m, EADR_STEP_TREE));
}

static void secpb_stored(struct eadr_machine *m, const struct eadr_cache *cache, u32 slot)
{
	if (m->image.geometry.early_steps & EADR_STEP_XOR)
		eadr_spend(m, EADR_STAT_CYCLES_XOR, eadr_param(m, EADR_XOR_LATENCY));
	if (m->image.geometry.early_steps & EADR_STEP_MAC)
		eadr_spend(m, EADR_STAT_CYCLES_INTEGRITY, eadr_param(m, EADR_HASH_LATENCY));
}

/* The write starts earlier by as long as its early steps took, which leaves only the late ones. */
static u64 *secpb_post_write(struct eadr_machine *m, const struct eadr_cache *cache)
{
	struct draining *draining = draining_of(m, cache->index);
	u64 *time = &draining->done_at[draining->count++ % m->image.geometry.draining_slots];
	u64 early = max(early_latency(m, EADR_STEP_PAD), early_latency(m, EADR_STEP_TREE));

	eadr_wait_until(m, EADR_STAT_CYCLES_CLEANING, *time);
	*time = m->now - min(early, m->now);
	return time;
}

static void secpb_drain(struct eadr_machine *m)
{
	eadr_drain_home(m);
	eadr_drain_counters(m);
}

const struct eadr_scheme eadr_scheme_secpb = {
	.name = "secpb",
	.default_model = EADR_MODEL_ALL_OP,
	.plan = secpb_plan,
	.power_on = secpb_power_on,
	.clocks_reset = secpb_clocks_reset,
	.must_clean = eadr_pool_must_clean,
	.dirtied = secpb_dirtied,
	.cleaned = eadr_pool_cleaned,
	.stored = secpb_stored,
	.post_write = secpb_post_write,
	.drain = secpb_drain,
	.shadow_source = eadr_pool_shadow_source,
};
