// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "energy.h"

static u64 tag_bytes(const struct eadr_geometry *geometry)
{
	if (geometry->route != EADR_ROUTE_SHADOW)
		return 0;
	return (1 + geometry->drains_notes + geometry->vault) * EADR_WORD;
}

static bool is_late(const struct eadr_geometry *geometry, enum eadr_write_step step)
{
	return !(geometry->early_steps & step);
}

static u64 crypto_fj(const struct eadr_geometry *geometry)
{
	if (!(geometry->needs & EADR_CAN_COMPUTE))
		return 0;
	return is_late(geometry, EADR_STEP_PAD) * EADR_AES_LINE_FJ +
	       is_late(geometry, EADR_STEP_XOR) * EADR_XOR_LINE_FJ + geometry->vault * EADR_HASH_FJ;
}

u64 eadr_drained_line_fj(const struct eadr_geometry *geometry, enum eadr_level level)
{
	return (EADR_LINE + tag_bytes(geometry)) * eadr_byte_fj(level) + crypto_fj(geometry);
}

u64 eadr_seal_fj(u64 slots)
{
	return eadr_seal_bytes_of(slots) * EADR_BYTE_FJ;
}

/* The seal over the caches' lines, and for drained blocks their tags and their seal. */
static u64 tree_fj(const struct eadr_settings *settings, const struct eadr_geometry *geometry)
{
	u64 blocks = eadr_tree_slots(settings), fj = eadr_seal_fj(geometry->slots);

	if (geometry->tree.table == EADR_TABLE_DRAINED)
		fj += eadr_seal_fj(blocks) + DIV_ROUND_UP(blocks, EADR_LINE_WORDS) * EADR_LINE_FJ;
	return fj;
}

/*
 * With a tree, as deep as in the largest region: each block of the path, and each of a page's 8
 * blocks of MACs, is read and may evict another. Then the path and the MACs are read and written
 * once more. Each of those blocks may be tracked as it is fetched, changed and evicted.
 */
static u64 whole_write_fj(const struct eadr_geometry *geometry, bool overflows)
{
	const struct eadr_tree_shape *tree = &geometry->tree;
	u64 macs = overflows ? EADR_LINE_WORDS + 1 : 1, levels = EADR_MAX_TREE_LEVELS - 1;
	u64 blocks = tree->covers_lines ? (1 + macs) * EADR_MAX_TREE_LEVELS : levels + macs;
	u64 eviction = tree->lazy ? 2 * levels : 1, page = overflows ? EADR_OVERFLOW_FJ : 0;
	u64 tracking = (tree->tracking.reads + tree->tracking.writes) * EADR_LINE_FJ +
		       tree->tracking.hashes * EADR_HASH_FJ;

	if (!tree->leaves)
		return EADR_COUNTER_MISS_FJ + page;
	return blocks * ((eviction + 3) * (EADR_LINE_FJ + EADR_HASH_FJ) + 3 * tracking) + page +
	       (overflows ? 2 * EADR_PAGE_LINES * EADR_HASH_FJ : 0);
}

/* With the tree already updated, the line's block of MACs is read, evicts another, and is written. */
u64 eadr_worst_write_fj(const struct eadr_geometry *geometry, bool overflows)
{
	if (is_late(geometry, EADR_STEP_TREE))
		return whole_write_fj(geometry, overflows && is_late(geometry, EADR_STEP_COUNTER));
	return 3 * EADR_LINE_FJ + is_late(geometry, EADR_STEP_MAC) * EADR_HASH_FJ;
}

u64 eadr_controller_fj(const struct eadr_settings *settings, const struct eadr_geometry *geometry)
{
	u64 cache = settings->param[EADR_COUNTER_CACHE_SIZE] * EADR_BYTE_FJ;

	/* Under ADR the counter cache has no battery. */
	if (!geometry->encrypts || settings->model == EADR_MODEL_ADR)
		return 0;
	if (!geometry->tree.leaves)
		return cache;
	return (geometry->tree.drains ? cache : 0) + tree_fj(settings, geometry);
}

void eadr_worst_case(const struct eadr_settings *settings, const struct eadr_geometry *geometry,
		     struct eadr_worst_case *cost)
{
	u64 slots = geometry->route == EADR_ROUTE_NOWHERE ? 0 : geometry->slots;
	int level;

	memset(cost, 0, sizeof(*cost));
	for (level = 0; slots && level < EADR_LEVELS; level++) {
		u64 lines = (u64)geometry->level[level].copies * geometry->level[level].slots;

		cost->cache_fj += lines * EADR_LINE * eadr_byte_fj(level);
		cost->tags_fj += lines * tag_bytes(geometry) * eadr_byte_fj(level);
	}
	cost->controller_fj = eadr_controller_fj(settings, geometry);
	cost->crypto_fj = slots * crypto_fj(geometry);
	cost->battery_fj = cost->cache_fj + cost->controller_fj + cost->crypto_fj + cost->tags_fj;
	if (geometry->route == EADR_ROUTE_HOME && geometry->encrypts)
		cost->battery_fj += slots * eadr_worst_write_fj(geometry, true);
	if (geometry->route == EADR_ROUTE_SHADOW)
		cost->recovery_ns = slots * EADR_RECOVERY_LINE_NS;
}
