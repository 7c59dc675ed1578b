// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Sepencr with no pads stored for L3. docs/reference/pool.md has the design.
 *
 * The L1s and L2 have pools of stored pads. L3's pool has only the numbers of shadow
 * slots: a C-OTP follows from its number and the crash counter, so an AES engine beside
 * L3 makes it again whenever its line is read.
 */
#include "../drain.h"
#include "pool.h"

#define MAX_SPARES 16
#define LINES_PER_SPARE 16
#define AES_ROUNDS 14
#define AES_BLOCK 16
#define TURNS 512

struct spare {
	u32 n;
	u64 ready_at;
};

struct regen {
	/* The last pad made. It saves the host work; the time model does not know of it. */
	struct eadr_line recent;
	u32 recent_n;

	u64 crash_counter; /* as at power-on: the register moves on when a drain starts */
	u32 hand; /* the set of L3 that is cleaned next */
	u32 next_spare;
	struct spare spares[MAX_SPARES];
	/* The engine's turns that are taken, each plus 1, at its number modulo TURNS. */
	u64 booked[TURNS];
};

static struct regen *regen_of(const struct eadr_machine *m)
{
	return (struct regen *)((u8 *)m->scheme_data + m->image.geometry.private_bytes) - 1;
}

static u32 nr_spares(const struct eadr_machine *m)
{
	return m->image.geometry.level[EADR_L3].pads;
}

/* The spares' pads come after those that the other caches store. */
static u32 stored_pads(const struct eadr_machine *m)
{
	return m->image.geometry.pads - nr_spares(m);
}

static struct eadr_line *spare_pad(const struct eadr_machine *m, u32 i)
{
	return (struct eadr_line *)m->scheme_data + stored_pads(m) + i;
}

/*
 * The drain has as many slots as Sepencr's, and L3 gets those that the pools leave. It
 * needs a bit for each, to say that it is free, but no links: see regen_must_clean().
 */
static int regen_plan(struct eadr_settings *settings, struct eadr_geometry *geometry,
		      struct eadr_error *error)
{
	const u64 *param = settings->param;
	u64 l3 = param[EADR_L3_SIZE] / EADR_LINE;
	u64 half =
		((param[EADR_CORES] * param[EADR_L1_SIZE] + param[EADR_L2_SIZE]) / EADR_LINE + l3) /
		2;
	u64 spares = min_t(u64, DIV_ROUND_UP(l3, LINES_PER_SPARE), MAX_SPARES), slots;
	int err = eadr_pool_share(settings, geometry, EADR_L2, error);

	if (err)
		return err;
	slots = min(half - min(half, param[EADR_POOL_SIZE] / EADR_LINE), l3);
	if (!eadr_pool_carve(geometry, EADR_L3, max(slots, spares + EADR_POOL_MIN), spares, 1))
		return eadr_refuse(
			error, -EINVAL,
			"l3.size is %llu: its spare pads and their index leave no set for data",
			param[EADR_L3_SIZE]);
	geometry->private_bytes = eadr_pool_bytes(geometry) + sizeof(struct regen);
	return 0;
}

/*
 * Returns when a pad that is asked for at @start exists. The engine is a pipeline with a
 * stage for each round, so it starts a block in each fourteenth of its latency. The cores'
 * requests do not come in the order of their times, so each books the first free turn.
 */
static u64 book_engine(struct eadr_machine *m, u64 start)
{
	u64 latency = eadr_param(m, EADR_AES_LATENCY), *booked = regen_of(m)->booked;
	u64 period = DIV_ROUND_UP(latency * (EADR_LINE / AES_BLOCK), AES_ROUNDS), turn;

	if (!period)
		return start;
	for (turn = start / period; booked[turn % TURNS] == turn + 1; turn++)
		;
	booked[turn % TURNS] = turn + 1;
	return max(start, turn * period) + latency;
}

static void make_pad(struct eadr_machine *m, struct eadr_line *pad, u32 n)
{
	struct eadr_seed seed = eadr_drain_seed(m, n, regen_of(m)->crash_counter);

	eadr_xor_pads(m, pad, NULL, &seed, 1);
}

static void make_spare(struct eadr_machine *m, u32 i, u64 ready_at)
{
	u32 n = eadr_pool_take(m, m->l3);

	regen_of(m)->spares[i] = (struct spare){ n, ready_at };
	make_pad(m, spare_pad(m, i), n);
}

static void regen_power_on(struct eadr_machine *m)
{
	u32 i;

	eadr_pool_reset(m, stored_pads(m));
	regen_of(m)->recent_n = EADR_NO_SLOT;
	regen_of(m)->crash_counter = m->image.status.next_counter;
	for (i = 0; i < nr_spares(m); i++)
		make_spare(m, i, 0);
}

static void regen_clocks_reset(struct eadr_machine *m)
{
	struct regen *regen = regen_of(m);
	u32 i;

	memset(regen->booked, 0, sizeof(regen->booked));
	for (i = 0; i < nr_spares(m); i++)
		regen->spares[i].ready_at = 0;
}

static bool lacks_its_pad(const struct eadr_machine *m, u32 slot)
{
	return slot >= m->l3->first_slot && m->tags[slot] & EADR_TAG_DIRTY;
}

static const struct eadr_line *regen_pad(struct eadr_machine *m, u32 slot)
{
	struct regen *regen = regen_of(m);

	if (!lacks_its_pad(m, slot))
		return eadr_pool_pad(m, slot);
	if (regen->recent_n != m->notes[slot]) {
		regen->recent_n = m->notes[slot];
		make_pad(m, &regen->recent, regen->recent_n);
	}
	return &regen->recent;
}

static u64 regen_pad_ready(struct eadr_machine *m, u32 slot, u64 start)
{
	return lacks_its_pad(m, slot) ? book_engine(m, start) : start;
}

static u32 oldest_dirty_slot(const struct eadr_machine *m, u32 index)
{
	const struct eadr_directory *dir = &m->l3->dir;
	struct eadr_set set = eadr_set_of(dir, (u64)index * EADR_LINE);
	u32 way, oldest = 0, slot = EADR_NO_SLOT;

	for (way = 0; way < dir->ways; way++) {
		u32 age = eadr_lane_get(eadr_lanes_of(set, way)->ages, way);

		if (dir->tags[set.first + way] & EADR_TAG_DIRTY && age >= oldest) {
			oldest = age;
			slot = m->l3->first_slot + set.first + way;
		}
	}
	return slot;
}

/* A full L3 cleans its sets in turn, by the order that they keep for replacement anyway. */
static u32 regen_must_clean(struct eadr_machine *m, const struct eadr_cache *cache)
{
	struct regen *regen = regen_of(m);
	u32 slot = eadr_pool_must_clean(m, cache);

	if (cache != m->l3 || slot == EADR_NO_SLOT)
		return slot;
	do {
		slot = oldest_dirty_slot(m, regen->hand);
		regen->hand = (regen->hand + 1) % cache->dir.sets;
	} while (slot == EADR_NO_SLOT);
	return slot;
}

/* A line that enters L3 takes the oldest spare, and the engine starts on a new one. */
static void regen_dirtied(struct eadr_machine *m, const struct eadr_cache *cache, u32 slot,
			  u32 from)
{
	struct regen *regen = regen_of(m);
	u32 i = regen->next_spare;

	if (cache != m->l3) {
		eadr_pool_dirtied(m, cache, slot, from);
		return;
	}
	eadr_wait_until(m, EADR_STAT_CYCLES_AES, regen->spares[i].ready_at);
	eadr_pool_give(m, cache, regen->spares[i].n, slot);
	regen->recent = *spare_pad(m, i);
	regen->recent_n = regen->spares[i].n;
	make_spare(m, i, book_engine(m, m->now));
	regen->next_spare = (i + 1) % nr_spares(m);
}

const struct eadr_scheme eadr_scheme_sepencr_regen = {
	.name = "sepencr-regen",
	.default_model = EADR_MODEL_WRITE_ONLY,
	.plan = regen_plan,
	.power_on = regen_power_on,
	.clocks_reset = regen_clocks_reset,
	.pad = regen_pad,
	.pad_ready = regen_pad_ready,
	.must_clean = regen_must_clean,
	.dirtied = regen_dirtied,
	.cleaned = eadr_pool_cleaned,
	.stored = eadr_pool_stored,
	.drain = eadr_drain_write_only,
	.shadow_source = eadr_pool_shadow_source,
	.shadow_seeds = eadr_cotp_seeds,
};
