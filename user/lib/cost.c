// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "pmem-emu/energy.h"
#include "pmem-emu/image/image.h"
#include "pmem-emu/nvm/banks.h"

#include "config.h"
#include "user/common/error.h"

#define PAPER_REGION_BYTES (16ULL << 30)

static double to_mj(u64 fj)
{
	return (double)fj / 1e12;
}

/* What the image's tree adds to writing @lines home, if they share as little of it as they can. */
static void add_tree_work(const struct eadr_image *image, u64 lines, struct eadr_work *work)
{
	const struct eadr_tree_shape *shape = &image->geometry.tree;
	u64 slots = eadr_tree_slots(&image->settings), macs = shape->inline_macs ? 0 : lines;
	u64 paths = shape->covers_lines ? 2 * lines : lines;

	if (image->settings.model != EADR_MODEL_ADR || lines)
		work->reads += eadr_seal_bytes_of(image->geometry.slots) / EADR_LINE;
	/* Drained blocks are read back, and then written home up paths of their own. */
	if (shape->table == EADR_TABLE_DRAINED) {
		work->reads += (shape->tags_bytes + shape->blocks_bytes) / EADR_LINE +
			       eadr_seal_bytes_of(slots) / EADR_LINE;
		work->writes += slots;
		paths += slots;
	}
	work->reads += macs + lines * shape->tracking.reads;
	work->writes += macs + lines * shape->tracking.writes;
	work->hashes += lines * (1 + shape->tracking.hashes);
	for (u32 level = 0; level < image->tree.levels; level++) {
		/* Only a level that fits in the cache is read and written just once. */
		u64 count = image->tree.count[level],
		    blocks = count < slots ? min(paths, count) : paths;

		if (level) {
			work->reads += blocks;
			work->writes += level < shape->written_through ? paths : blocks;
		}
		work->hashes += blocks + (shape->lazy ? blocks : paths);
	}
}

static double work_ms(const struct eadr_image *image, struct eadr_work work)
{
	u64 cycles = eadr_recovery_hash_cycles(&image->settings, work.hashes);
	struct eadr_banks banks;

	eadr_banks_reset(&banks, &image->settings);
	cycles += eadr_banks_stream(&banks, work.reads, work.writes);
	return (double)cycles / EADR_CYCLES_PER_NS / 1e6;
}

/* All but reading the shadow area. Each of its lines may have a counter block of its own. */
static double other_recovery_ms(const struct eadr_image *image)
{
	const struct eadr_geometry *geometry = &image->geometry;
	u64 lines = geometry->route == EADR_ROUTE_SHADOW ? geometry->slots : 0;
	u64 blocks = geometry->encrypts ? lines : 0;
	struct eadr_work work = { .reads = blocks, .writes = lines + blocks };

	if (geometry->counter_lag)
		work.reads += image->size / EADR_PAGE * (1 + EADR_PAGE_LINES);
	if (image->tree.levels)
		add_tree_work(image, lines, &work);
	return work_ms(image, work) + work_ms(image, geometry->tree.recovery);
}

/* The areas of a design's own table, which lie among those of the drain. */
static u64 table_bytes(const struct eadr_image *image)
{
	if (!eadr_tree_has_table(&image->geometry.tree))
		return 0;
	return image->area[EADR_AREA_COUNTERS] - image->tree.area[EADR_TREE_BLOCK_TAGS];
}

static u64 tree_bytes(const struct eadr_image *image)
{
	u64 counters_end =
		ALIGN(image->area[EADR_AREA_COUNTERS] + image->size / EADR_PAGE_LINES, EADR_PAGE);

	if (!image->tree.levels)
		return 0;
	return image->area[EADR_AREA_DATA] - counters_end + table_bytes(image);
}

int eadr_get_region_cost(const struct eadr_config *config, uint64_t size, struct eadr_cost *cost)
{
	struct eadr_settings settings;
	struct eadr_worst_case worst;
	struct eadr_error error;
	struct eadr_image image;
	const struct eadr_geometry *geometry = &image.geometry;

	eadr_config_to_settings(config, &settings);
	if (eadr_image_plan(&image, &settings, size, &error))
		return eadr_fail(-EINVAL, "%s", error.text);
	eadr_worst_case(&image.settings, geometry, &worst);
	*cost = (struct eadr_cost){
		.cache_mj = to_mj(worst.cache_fj),
		.controller_mj = to_mj(worst.controller_fj),
		.crypto_mj = to_mj(worst.crypto_fj),
		.total_mj = to_mj(worst.cache_fj + worst.controller_fj + worst.crypto_fj),
		.tags_mj = to_mj(worst.tags_fj),
		.battery_mj = to_mj(ALIGN(worst.battery_fj, EADR_FJ_PER_PJ)),
		.wpq_mj = to_mj(image.settings.param[EADR_WPQ_ENTRIES] * EADR_LINE_FJ),
		.recovery_ms = (double)worst.recovery_ns / 1e6,
		.full_recovery_ms = (double)worst.recovery_ns / 1e6 + other_recovery_ms(&image),
		.slots = geometry->slots,
		.data_bytes = (u64)geometry->lines * EADR_LINE,
		.pad_bytes = (u64)geometry->pads * EADR_LINE,
		.index_bytes = geometry->index_bytes,
		.encrypted = geometry->encrypts,
		.tree_bytes = tree_bytes(&image),
	};
	if (geometry->route == EADR_ROUTE_SHADOW)
		cost->shadow_bytes = image.area[EADR_AREA_COUNTERS] - image.area[EADR_AREA_TAGS] -
				     table_bytes(&image);
	return 0;
}

int eadr_get_cost(const struct eadr_config *config, struct eadr_cost *cost)
{
	return eadr_get_region_cost(config, PAPER_REGION_BYTES, cost);
}
