// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Sepencr with pads for dirty lines only. docs/pool.md has the design.
 *
 * Each cache has its own pool of C-OTPs. A dirty line's note is the index of its pad,
 * which is also its slot in the shadow area.
 */
#include "../drain.h"
#include "../pad.h"

/* One pad in use, and one for a line that arrives while the oldest is being read out. */
#define MIN_PADS 2
#define DEFAULT_SHARE 8

/*
 * The pads in use form a ring through a head, from the least recently stored to the
 * most. The heads follow the pads. Free pads form a stack through @next.
 */
struct link {
	u32 next, prev;
	u32 slot;
};

struct pool {
	u32 free;
	u32 used;
};

static struct eadr_line *pads_of(const struct eadr_machine *m)
{
	return m->scheme_data;
}

static struct link *links_of(const struct eadr_machine *m)
{
	return (struct link *)(pads_of(m) + m->image.geometry.pads);
}

static u32 head_of(const struct eadr_machine *m, const struct eadr_cache *cache)
{
	return m->image.geometry.pads + cache->index;
}

static struct pool *pool_of(const struct eadr_machine *m, const struct eadr_cache *cache)
{
	return (struct pool *)(links_of(m) + head_of(m, m->l3) + 1) + cache->index;
}

/* Takes the pads and their index out of one cache, in whole sets. */
static int carve(struct eadr_geometry *geometry, int level, u32 pads, struct eadr_error *error)
{
	struct eadr_level_shape *shape = &geometry->level[level];
	u64 lines = (u64)shape->sets * shape->ways, set_bytes = (u64)shape->ways * EADR_LINE;
	u64 pad_bits = fls64(pads - 1), line_bits = fls64(lines - 1);
	u64 index_bytes = DIV_ROUND_UP(lines * pad_bits + pads * (2 * pad_bits + line_bits), 8);
	u64 sets = DIV_ROUND_UP((u64)pads * EADR_LINE + index_bytes, set_bytes);

	if (sets >= shape->sets)
		return eadr_refuse(
			error, -EINVAL,
			"L%d's share of pool.size, %u pads and their index, leaves no set for data",
			level + 1, pads);
	shape->sets -= sets;
	shape->pads = pads;
	shape->slots = pads;
	geometry->index_bytes += shape->copies * index_bytes;
	return 0;
}

/* Each cache gets the minimum, and of the rest a share in proportion to its size. */
static int share_out(struct eadr_geometry *geometry, u64 pads, u64 spare, u64 all_lines,
		     struct eadr_error *error)
{
	int level, err = 0;

	for (level = 0; level < EADR_LEVELS && !err; level++) {
		const struct eadr_level_shape *shape = &geometry->level[level];
		u64 share = MIN_PADS + spare * shape->sets * shape->ways / all_lines;

		err = carve(geometry, level, level == EADR_L3 ? pads : share, error);
		pads -= shape->copies * share;
	}
	return err;
}

static int pool_plan(struct eadr_settings *settings, struct eadr_geometry *geometry,
		     struct eadr_error *error)
{
	u64 *param = settings->param, caches = param[EADR_CORES] + 2, pads;
	u64 all_lines = (param[EADR_CORES] * param[EADR_L1_SIZE] + param[EADR_L2_SIZE] +
			 param[EADR_L3_SIZE]) /
			EADR_LINE;
	u64 minimum = caches * MIN_PADS;

	if (param[EADR_POOL_SIZE] == EADR_UNSET)
		param[EADR_POOL_SIZE] = max(all_lines / DEFAULT_SHARE, minimum) * EADR_LINE;
	pads = param[EADR_POOL_SIZE] / EADR_LINE;
	if (pads < minimum)
		return eadr_refuse(
			error, -EINVAL,
			"pool.size is %llu, too small to make progress: the minimum is %llu bytes, two pads for each cache",
			param[EADR_POOL_SIZE], minimum * EADR_LINE);
	if (param[EADR_POOL_SIZE] % EADR_LINE)
		return eadr_refuse(error, -EINVAL,
				   "pool.size is %llu, which is not a multiple of 64",
				   param[EADR_POOL_SIZE]);
	geometry->encrypts = true;
	geometry->route = EADR_ROUTE_SHADOW;
	geometry->needs = EADR_CAN_WRITE;
	geometry->xor_latency = param[EADR_XOR_LATENCY];
	geometry->register_step = 1;
	geometry->private_bytes = pads * EADR_LINE + (pads + caches) * sizeof(struct link) +
				  caches * sizeof(struct pool);
	return share_out(geometry, pads, pads - minimum, all_lines, error);
}

static void pool_power_on(struct eadr_machine *m)
{
	struct link *links = links_of(m);
	const struct eadr_cache *cache;
	u32 pad = 0;

	eadr_make_cotps(m, pads_of(m), m->image.geometry.pads);
	for (cache = m->caches; cache <= m->l3; cache++) {
		u32 head = head_of(m, cache),
		    end = pad + m->image.geometry.level[cache->level].pads;

		links[head] = (struct link){ head, head, EADR_NO_SLOT };
		pool_of(m, cache)->free = pad;
		for (; pad < end; pad++)
			links[pad] = (struct link){ .next = pad + 1, .slot = EADR_NO_SLOT };
	}
}

static void leave_ring(struct link *links, u32 pad)
{
	links[links[pad].prev].next = links[pad].next;
	links[links[pad].next].prev = links[pad].prev;
}

static void join_as_newest(struct link *links, u32 head, u32 pad)
{
	links[pad].prev = links[head].prev;
	links[pad].next = head;
	links[links[head].prev].next = pad;
	links[head].prev = pad;
}

static const struct eadr_line *pool_pad(struct eadr_machine *m, u32 slot)
{
	return m->tags[slot] & EADR_TAG_DIRTY ? &pads_of(m)[m->notes[slot]] : NULL;
}

static u32 pool_must_clean(struct eadr_machine *m, const struct eadr_cache *cache)
{
	const struct link *links = links_of(m);

	if (pool_of(m, cache)->used + 1 < m->image.geometry.level[cache->level].pads)
		return EADR_NO_SLOT;
	return links[links[head_of(m, cache)].next].slot;
}

static void pool_dirtied(struct eadr_machine *m, const struct eadr_cache *cache, u32 slot, u32 from)
{
	struct pool *pool = pool_of(m, cache);
	struct link *links = links_of(m);
	u32 pad = pool->free;

	pool->free = links[pad].next;
	pool->used++;
	links[pad].slot = slot;
	join_as_newest(links, head_of(m, cache), pad);
	m->notes[slot] = pad;
}

static void pool_cleaned(struct eadr_machine *m, const struct eadr_cache *cache, u32 slot)
{
	struct pool *pool = pool_of(m, cache);
	struct link *links = links_of(m);
	u32 pad = m->notes[slot];

	leave_ring(links, pad);
	links[pad] = (struct link){ .next = pool->free, .slot = EADR_NO_SLOT };
	pool->free = pad;
	pool->used--;
}

static void pool_stored(struct eadr_machine *m, const struct eadr_cache *cache, u32 slot)
{
	leave_ring(links_of(m), m->notes[slot]);
	join_as_newest(links_of(m), head_of(m, cache), m->notes[slot]);
}

static u32 pool_shadow_source(struct eadr_machine *m, u32 n)
{
	return links_of(m)[n].slot;
}

const struct eadr_scheme eadr_scheme_sepencr_pool = {
	.name = "sepencr-pool",
	.default_model = EADR_MODEL_WRITE_ONLY,
	.plan = pool_plan,
	.power_on = pool_power_on,
	.pad = pool_pad,
	.must_clean = pool_must_clean,
	.dirtied = pool_dirtied,
	.cleaned = pool_cleaned,
	.stored = pool_stored,
	.drain = eadr_drain_write_only,
	.shadow_source = pool_shadow_source,
	.shadow_seeds = eadr_cotp_seeds,
};
