// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Each design trades writes, hashes and recovery as its mechanism implies. These are orders and
 * ratios that follow from the mechanisms, and none is a published figure.
 */
#include "measure.h"
#include "pmem-emu/chip/chip.h"
#include "user/lib/local.h"

#define SIZE (128 * MIB) /* five levels, each full */
#define WRITES 20000
#define HOT (256 * PAGE) /* whose metadata fits in the cache */

/* Designs are compared with their MACs in one place. A battery makes a tree write-back. */
#define INLINE "mac.placement=inline "
#define WRITE_BACK INLINE "model=all-op "
#define OSIRIS INLINE "scheme=osiris integrity=triad triad.levels=0"

static struct eadr_region *written(uint64_t size, uint64_t span, const char *settings)
{
	struct eadr_region *region = open_region(size, "wpq.merge=off %s", settings);

	run_random(region, EADR_STORE_UNCACHED, span, WRITES);
	return region;
}

static uint64_t writes(uint64_t span, const char *settings)
{
	return final_stat(written(SIZE, span, settings), "nvm_writes");
}

static struct eadr_region *recovered(struct eadr_region *region)
{
	must(eadr_power_fail(region) ?: eadr_reset_stats(region) ?: eadr_recover(region));
	return region;
}

static uint64_t recovery(uint64_t size, uint64_t span, const char *settings)
{
	return final_stat(recovered(written(size, span, settings)), "recovery_cycles");
}

static struct eadr_cost cost_of(uint64_t size, const char *settings)
{
	struct eadr_config *config;
	struct eadr_cost cost;

	must(test_config(settings, &config));
	must(eadr_get_region_cost(config, size, &cost));
	eadr_config_free(config);
	return cost;
}

/* @a over @b is within @percent of @ratio. */
#define EXPECT_RATIO(ratio, percent, a, b)                                   \
	do {                                                                 \
		double seen = (double)(a) / (double)(b) / (ratio)*100 - 100; \
                                                                             \
		EXPECT_TRUE(seen >= -(percent) && seen <= (percent))         \
		TH_LOG("%s over %s is off by %.1f%%", #a, #b, seen);         \
	} while (0)

TEST(merkle_is_deeper_larger_and_slower_than_a_bonsai_tree)
{
	static const char *const stats[] = { "hashes", "tree_reads", "cycles" };
	struct eadr_region *merkle = written(SIZE, SIZE, "integrity=merkle");
	struct eadr_region *bmt = written(SIZE, SIZE, "integrity=bmt");
	const uint64_t size = 16ULL << 30;

	for (size_t i = 0; i < ARRAY_SIZE(stats); i++)
		EXPECT_GT(test_stat(merkle, stats[i]), test_stat(bmt, stats[i]));
	eadr_close(merkle);
	eadr_close(bmt);
	/* A lone write waits for one hash of each level. */
	for (int i = 0; i < 2; i++) {
		struct eadr_region *region = open_region(
			SIZE,
			"counter_cache.ways=64 hash.latency=10000 hash.engine=ideal integrity=%s",
			i ? "merkle" : "bmt");

		run_op(region, EADR_LOAD_UNCACHED, 0);
		must(eadr_reset_stats(region));
		run_op(region, EADR_STORE_UNCACHED, 0);
		must(eadr_fence(region));
		EXPECT_EQ(5 + 2 * i, final_stat(region, "cycles") / 10000);
	}
	EXPECT_RATIO(1, 2, cost_of(size, "integrity=merkle").tree_bytes, size / 7);
	EXPECT_RATIO(1, 1, cost_of(size, "integrity=bmt").tree_bytes - size / 8, size / 448);
}

/* Without its leaves in NVM a tree is rebuilt from the lines, which is all of the region. */
TEST(a_rebuild_from_the_lines_reads_them_all)
{
	uint64_t cycles = recovery(SIZE, HOT, "scheme=osiris integrity=merkle hash.engine=ideal");

	/* A read takes the bus for 20 cycles. Each eight lines have a block of MACs. */
	EXPECT_RATIO(9.0 / 8, 2, cycles, SIZE / 64 * 20);
}

TEST(each_level_of_triad_costs_a_write_and_divides_recovery_by_eight)
{
	uint64_t last = 0,
		 hashes = final_stat(written(SIZE, HOT, "counter_cache.size=1M integrity=bmt"),
				     "hashes");
	char settings[64];

	for (int levels = 0; levels <= 5; levels++) {
		struct eadr_region *region;
		uint64_t cycles;

		snprintf(settings, sizeof(settings),
			 "counter_cache.size=1M integrity=triad triad.levels=%d", levels);
		region = written(SIZE, HOT, settings);
		/* The line, its MAC, its counters, and nodes; the tree has four levels of those. */
		EXPECT_EQ((3 + (levels < 4 ? levels : 4)) * WRITES,
			  test_stat(region, "nvm_writes"));
		EXPECT_EQ(hashes, test_stat(region, "hashes"));
		cycles = final_stat(recovered(region), "recovery_cycles");
		if (levels == 1 || levels == 2)
			EXPECT_RATIO(8, 3, last, cycles);
		last = cycles;
	}
	EXPECT_EQ(0, last);
	EXPECT_EQ(7 * WRITES, writes(HOT, "integrity=bmt"));
}

TEST(a_scan_is_linear_in_the_capacity_and_in_nothing_else)
{
	static const char *const machines[] = { "integrity=triad", "integrity=forest" };
	char larger[64];

	for (size_t i = 0; i < ARRAY_SIZE(machines); i++) {
		uint64_t cycles = recovery(SIZE, HOT, machines[i]);

		snprintf(larger, sizeof(larger), "%s counter_cache.size=128K", machines[i]);
		EXPECT_RATIO(4, 1, recovery(4 * SIZE, HOT, machines[i]), cycles);
		EXPECT_EQ(cycles, recovery(SIZE, SIZE, larger));
	}
}

TEST(osiris_keeps_its_saving_under_a_tree)
{
	static const char *const trees[] = { "bmt", "sit", "scue" };
	char settings[64];

	for (size_t i = 0; i < ARRAY_SIZE(trees); i++) {
		snprintf(settings, sizeof(settings), "scheme=osiris integrity=%s", trees[i]);
		EXPECT_RATIO(0.25, 10,
			     final_stat(written(SIZE, 8 * PAGE, settings), "counter_writes"),
			     WRITES);
	}
}

TEST(scue_pays_for_its_list_and_its_rebuild)
{
	struct eadr_region *region = open_region(SIZE, "integrity=scue");

	/* The block of MACs, and the list's line for the node that becomes dirty. */
	run_op(region, EADR_STORE_UNCACHED, 0);
	EXPECT_EQ(2, test_stat(region, "tree_writes"));
	recovered(region);
	EXPECT_GT(test_stat(region, "hashes"), 0);
	EXPECT_EQ(
		recovery(SIZE, HOT, "integrity=scue hash.engine=ideal") +
			40 * final_stat(recovered(written(SIZE, HOT, "integrity=scue")), "hashes"),
		recovery(SIZE, HOT, "integrity=scue"));
	eadr_close(region);
	EXPECT_TRUE(cost_of(SIZE, CONTROLLER "integrity=scue").full_recovery_ms > 0);
}

/* Reads and writes, of which the metadata does not fit in the cache. */
static uint64_t mixed_writes(const char *settings)
{
	struct eadr_region *region = open_region(SIZE, "wpq.merge=off %s", settings);
	uint64_t random = 1;

	for (int i = 0; i < WRITES; i++) {
		run_op(region, EADR_LOAD_UNCACHED, test_random(&random) % SIZE / 64 * 64);
		run_op(region, EADR_STORE_UNCACHED, test_random(&random) % (HOT / 4) / 64 * 64);
	}
	return final_stat(region, "nvm_writes");
}

TEST(anubis_writes_between_osiris_and_a_strict_tree)
{
	static const char *const rising[] = { WRITE_BACK "integrity=bmt", OSIRIS,
					      "integrity=anubis",
					      "integrity=anubis anubis.track=fills",
					      INLINE "integrity=bmt" };
	uint64_t last = 0;

	for (size_t i = 0; i < ARRAY_SIZE(rising); i++) {
		uint64_t count = mixed_writes(rising[i]);

		EXPECT_LT(last, count) TH_LOG("%s", rising[i]);
		last = count;
	}
	for (int fills = 0; fills < 2; fills++) {
		struct eadr_region *region = open_region(SIZE, "integrity=anubis anubis.track=%s",
							 fills ? "fills" : "dirty");

		run_random(region, EADR_LOAD_UNCACHED, SIZE, 100);
		EXPECT_EQ(fills, final_stat(region, "nvm_writes") > 0);
	}
}

TEST(asit_doubles_the_writes_and_phoenix_and_star_do_not)
{
	for (uint64_t span = HOT; span <= SIZE; span *= 128) {
		uint64_t back = writes(span, WRITE_BACK "integrity=sit");
		uint64_t asit = writes(span, "integrity=anubis-sit");
		uint64_t star = writes(span, "integrity=star");

		EXPECT_RATIO(2, 20, asit, back);
		EXPECT_LE(back, star);
		EXPECT_LT(star, asit);
	}
	/* Where every write misses, each level's eviction costs ASIT two writes, and a strict tree one. */
	EXPECT_LT(writes(8 * MIB, "integrity=anubis-sit"), writes(8 * MIB, INLINE "integrity=sit"));
	/* While the metadata stays cached, only each fourth write of a line adds one. */
	EXPECT_RATIO(1.25, 2, writes(8 * PAGE, "integrity=phoenix"),
		     writes(8 * PAGE, WRITE_BACK "integrity=sit"));
}

TEST(star_adds_only_the_spills_of_its_bitmap)
{
	uint64_t last = 0;

	/* Sixteen lines of the bitmap cover 32 MiB. */
	EXPECT_EQ(writes(8 * MIB, WRITE_BACK "integrity=sit"), writes(8 * MIB, "integrity=star"));
	for (uint64_t span = 32 * MIB; span <= SIZE; span *= 2) {
		uint64_t excess =
			writes(span, "integrity=star") - writes(span, WRITE_BACK "integrity=sit");

		EXPECT_GT(excess, last);
		last = excess;
	}
}

TEST(a_table_makes_recovery_linear_in_the_cache_and_flat_in_the_capacity)
{
	static const char *const trees[] = { "anubis-sit", "star", "phoenix", "anubis" };
	uint64_t cycles[ARRAY_SIZE(trees)];
	char small[64], large[64];

	for (size_t i = 0; i < ARRAY_SIZE(trees); i++) {
		snprintf(small, sizeof(small), "integrity=%s", trees[i]);
		snprintf(large, sizeof(large), "integrity=%s counter_cache.size=128K", trees[i]);
		cycles[i] = recovery(SIZE, SIZE, small);
		/* A larger cache has more of its blocks in leaves, which cost most. */
		EXPECT_RATIO(4.5, 25, recovery(SIZE, SIZE, large), cycles[i]);
		EXPECT_RATIO(1, 10, recovery(64 * SIZE, SIZE, small), cycles[i]);
		if (i)
			EXPECT_LT(cycles[0], cycles[i]);
	}
}

TEST(star_reads_each_stale_block_and_its_children)
{
	struct eadr_region *region = open_region(SIZE, "integrity=star");

	/* Two lines of the bitmap, and a leaf with its lines. */
	run_op(region, EADR_STORE_UNCACHED, 0);
	EXPECT_EQ(2 + 1 + 64, test_stat(recovered(region), "nvm_reads"));
	/* The cache has 64 sets. These reads evict the leaf, and keep its parent in use. */
	for (uint64_t i = 1; i <= 8; i++) {
		run_op(region, EADR_LOAD_UNCACHED, (64 * 64 + i * 64) * PAGE);
		run_op(region, EADR_LOAD_UNCACHED, (i % 7 + 1) * PAGE);
	}
	EXPECT_EQ(2 + 1 + 8, final_stat(recovered(region), "nvm_reads"));
}

/* Of a write, once the forest has settled. Nine in ten go to @hot bytes at a few places. */
static double tree_hashes(const char *settings, uint64_t hot)
{
	struct eadr_region *region = open_region(SIZE, "counter_cache.size=4M %s", settings);
	uint64_t random = 1;

	for (int i = 0; i < 2 * WRITES; i++) {
		uint64_t dice = test_random(&random), offset = (dice >> 16) % SIZE;

		if (i == WRITES)
			must(eadr_reset_stats(region));
		if (dice % 10)
			offset = (dice / 10 % 3 * 40 * MIB + offset % hot) % SIZE;
		run_op(region, EADR_STORE_UNCACHED, offset / 64 * 64);
	}
	return (double)final_stat(region, "hashes") / WRITES - 1;
}

TEST(a_forest_shortens_paths_and_a_dynamic_one_follows_skew)
{
	const char *fixed = "integrity=forest forest.policy=static";

	EXPECT_RATIO(5, 1, tree_hashes("integrity=bmt", 8 * PAGE), 1);
	EXPECT_RATIO(3, 1, tree_hashes(fixed, 8 * PAGE), 1);
	EXPECT_RATIO(0.9 * 1 + 0.1 * 3, 10, tree_hashes("integrity=forest", 8 * PAGE), 1);
	EXPECT_RATIO(1, 0, tree_hashes("integrity=forest", SIZE), tree_hashes(fixed, SIZE));
	EXPECT_RATIO(4, 1,
		     tree_hashes("integrity=forest forest.policy=static forest.size=512", PAGE * 8),
		     1);
	EXPECT_RATIO(2, 1,
		     tree_hashes("integrity=forest forest.policy=static forest.size=32K", PAGE * 8),
		     1);
}

/* The first subtree's counters are changed while its nodes are lost. The second is still there. */
TEST(a_forest_confines_a_failed_rebuild_to_its_subtree)
{
	struct eadr_region *region = open_region(SIZE, "integrity=forest");
	struct eadr_local *local = eadr_local_of(region);
	uint64_t offset = 0, length;

	run_op(region, EADR_STORE_UNCACHED, 0);
	run_op(region, EADR_STORE_UNCACHED, 2 * MIB);
	must(eadr_power_fail(region));
	local->host.base[local->machine->image.area[EADR_AREA_COUNTERS] + 9] ^= 1;
	EXPECT_EQ(-EILSEQ, eadr_recover(region));
	must(eadr_scrub(region, &offset, &length));
	EXPECT_EQ(0, offset);
	EXPECT_EQ(64 * PAGE, length);
	offset += length;
	must(eadr_scrub(region, &offset, &length));
	EXPECT_EQ(0, length);
	eadr_close(region);
}

TEST(a_design_that_recovers_needs_no_battery_for_the_counter_cache)
{
	/* 512 KiB at 11.228 nJ a byte. */
	EXPECT_RATIO(5.887, 0.1,
		     cost_of(SIZE, "integrity=bmt").battery_mj -
			     cost_of(SIZE, "integrity=anubis").battery_mj,
		     1);
}

TEST_HARNESS_MAIN
