// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "pool.h"

#define DEFAULT_SHARE 8

/*
 * The slots that lines hold form a ring through a head, from the oldest to the newest.
 * The heads follow the slots. Free slots form a stack through @next.
 */
struct link {
	u32 next, prev;
	u32 slot;
};

struct pool {
	u32 free;
	u32 taken;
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
	return m->image.geometry.slots + cache->index;
}

static struct pool *pool_of(const struct eadr_machine *m, const struct eadr_cache *cache)
{
	return (struct pool *)(links_of(m) + head_of(m, m->l3) + 1) + cache->index;
}

size_t eadr_pool_bytes(const struct eadr_geometry *geometry)
{
	const struct eadr_level_shape *shape;
	size_t bytes = 0;

	for (shape = geometry->level; shape < geometry->level + EADR_LEVELS; shape++)
		bytes += shape->copies * ((size_t)shape->pads * EADR_LINE + sizeof(struct pool) +
					  (shape->slots + 1ULL) * sizeof(struct link));
	return ALIGN(bytes, EADR_LINE);
}

int eadr_pool_settle(struct eadr_settings *settings, u64 lines, u64 caches, const char *each,
		     struct eadr_error *error)
{
	u64 *size = &settings->param[EADR_POOL_SIZE], minimum = caches * EADR_POOL_MIN * EADR_LINE;

	if (*size == EADR_UNSET)
		*size = max(lines * EADR_LINE, minimum);
	if (*size < minimum)
		return eadr_refuse(
			error, -EINVAL,
			"pool.size is %llu, too small to make progress: the minimum is %llu bytes, two %s",
			*size, minimum, each);
	if (*size % EADR_LINE)
		return eadr_refuse(error, -EINVAL,
				   "pool.size is %llu, which is not a multiple of 64", *size);
	return 0;
}

bool eadr_pool_carve(struct eadr_geometry *geometry, int level, u32 slots, u32 pads, u32 bits)
{
	struct eadr_level_shape *shape = &geometry->level[level];
	u64 lines = (u64)shape->sets * shape->ways, set_bytes = (u64)shape->ways * EADR_LINE;
	u64 index_bytes = DIV_ROUND_UP(lines * fls64(slots - 1) + (u64)slots * bits, 8);
	u64 sets = DIV_ROUND_UP((u64)pads * EADR_LINE + index_bytes, set_bytes);

	if (sets >= shape->sets)
		return false;
	shape->sets -= sets;
	shape->pads = pads;
	shape->slots = slots;
	geometry->index_bytes += shape->copies * index_bytes;
	return true;
}

/* Each pad has two links, and the number of its line. */
static int carve_pads(struct eadr_geometry *geometry, int level, u32 pads, struct eadr_error *error)
{
	const struct eadr_level_shape *shape = &geometry->level[level];
	u32 bits = 2 * fls64(pads - 1) + fls64(shape->sets * shape->ways - 1);

	if (eadr_pool_carve(geometry, level, pads, pads, bits))
		return 0;
	return eadr_refuse(
		error, -EINVAL,
		"L%d's share of pool.size, %u pads and their index, leaves no set for data",
		level + 1, pads);
}

/* Each cache gets the minimum, and of the rest a share in proportion to its size. */
int eadr_pool_share(struct eadr_settings *settings, struct eadr_geometry *geometry, int last,
		    struct eadr_error *error)
{
	const struct eadr_level_shape *shape;
	u64 lines = 0, caches = 0, pads, rest;
	int level, err;

	for (shape = geometry->level; shape <= geometry->level + last; shape++) {
		lines += (u64)shape->copies * shape->sets * shape->ways;
		caches += shape->copies;
	}
	err = eadr_pool_settle(settings, lines / DEFAULT_SHARE, caches,
			       last == EADR_L3 ? "pads for each cache" : "pads for each L1 and L2",
			       error);
	pads = settings->param[EADR_POOL_SIZE] / EADR_LINE;
	rest = pads - caches * EADR_POOL_MIN;
	for (level = 0; level <= last && !err; level++) {
		u64 share;

		shape = &geometry->level[level];
		share = level == last ? pads :
					EADR_POOL_MIN + rest * shape->sets * shape->ways / lines;
		err = carve_pads(geometry, level, share, error);
		pads -= shape->copies * share;
	}
	geometry->encrypts = true;
	geometry->route = EADR_ROUTE_SHADOW;
	geometry->needs = EADR_CAN_WRITE;
	geometry->xor_latency = settings->param[EADR_XOR_LATENCY];
	geometry->register_step = 1;
	return err;
}

void eadr_pool_reset(struct eadr_machine *m, u32 pads)
{
	struct link *links = links_of(m);
	const struct eadr_cache *cache;
	u32 n = 0;

	eadr_make_cotps(m, pads_of(m), pads);
	for (cache = m->caches; cache <= m->l3; cache++) {
		u32 head = head_of(m, cache), end = n + m->image.geometry.level[cache->level].slots;

		links[head] = (struct link){ head, head, EADR_NO_SLOT };
		pool_of(m, cache)->free = n;
		for (; n < end; n++)
			links[n] = (struct link){ .next = n + 1, .slot = EADR_NO_SLOT };
	}
}

static void leave_ring(struct link *links, u32 n)
{
	links[links[n].prev].next = links[n].next;
	links[links[n].next].prev = links[n].prev;
}

static void join_as_newest(struct link *links, u32 head, u32 n)
{
	links[n].prev = links[head].prev;
	links[n].next = head;
	links[links[head].prev].next = n;
	links[head].prev = n;
}

u32 eadr_pool_take(struct eadr_machine *m, const struct eadr_cache *cache)
{
	struct pool *pool = pool_of(m, cache);
	u32 n = pool->free;

	pool->free = links_of(m)[n].next;
	pool->taken++;
	return n;
}

void eadr_pool_give(struct eadr_machine *m, const struct eadr_cache *cache, u32 n, u32 slot)
{
	links_of(m)[n].slot = slot;
	join_as_newest(links_of(m), head_of(m, cache), n);
	m->notes[slot] = n;
}

const struct eadr_line *eadr_pool_pad(struct eadr_machine *m, u32 slot)
{
	return m->tags[slot] & EADR_TAG_DIRTY ? &pads_of(m)[m->notes[slot]] : NULL;
}

u32 eadr_pool_must_clean(struct eadr_machine *m, const struct eadr_cache *cache)
{
	const struct eadr_geometry *geometry = &m->image.geometry;
	const struct link *links = links_of(m);

	if (pool_of(m, cache)->taken + max(geometry->draining_slots, 1U) <
	    geometry->level[cache->level].slots)
		return EADR_NO_SLOT;
	return links[links[head_of(m, cache)].next].slot;
}

void eadr_pool_dirtied(struct eadr_machine *m, const struct eadr_cache *cache, u32 slot, u32 from)
{
	eadr_pool_give(m, cache, eadr_pool_take(m, cache), slot);
}

void eadr_pool_cleaned(struct eadr_machine *m, const struct eadr_cache *cache, u32 slot)
{
	struct pool *pool = pool_of(m, cache);
	struct link *links = links_of(m);
	u32 n = m->notes[slot];

	leave_ring(links, n);
	links[n] = (struct link){ .next = pool->free, .slot = EADR_NO_SLOT };
	pool->free = n;
	pool->taken--;
}

void eadr_pool_stored(struct eadr_machine *m, const struct eadr_cache *cache, u32 slot)
{
	leave_ring(links_of(m), m->notes[slot]);
	join_as_newest(links_of(m), head_of(m, cache), m->notes[slot]);
}

u32 eadr_pool_shadow_source(struct eadr_machine *m, u32 n)
{
	return links_of(m)[n].slot;
}
