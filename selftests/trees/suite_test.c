// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* What must hold of every entry of pmem-emu/trees/list.h, in both hosts. */
/* selftest-places: user guest */
#include <sys/stat.h>

#include "lib/harness.h"
#include "lib/model.h"
#include "lib/scatter.h"
#include "user/lib/local.h"
#include "pmem-emu/chip/chip.h"

FIXTURE(tree)
{
	struct test_target target;
};

FIXTURE_VARIANT(tree)
{
	enum test_host host;
};

FIXTURE_VARIANT_ADD_HOSTS(tree, on);

FIXTURE_SETUP(tree)
{
	SKIP_WITHOUT(variant->host);
}

FIXTURE_TEARDOWN(tree)
{
	if (self->target.region)
		EXPECT_EQ(0, test_target_destroy(&self->target));
}

#define START(size, settings) \
	ASSERT_OK(test_target_create(&self->target, variant->host, size, settings))
#define STAT(name) test_stat(self->target.region, name)

/* The @index-th of each design under ADR and under eADR, with @more settings; or NULL. */
static const char *design(unsigned int index, const char *more)
{
	static char settings[192];

	if (!scatter_tree(index / 2))
		return NULL;
	snprintf(settings, sizeof(settings),
		 "tiny counter_cache.size=1K forest.size=512 %s integrity=%s %s",
		 index % 2 ? "scheme=bbe" : "scheme=cme model=adr", scatter_tree(index / 2), more);
	return settings;
}

static int is_whole(struct eadr_region *region)
{
	uint64_t offset = 0, length;

	return eadr_scrub(region, &offset, &length) ?: length ? -EBADMSG : 0;
}

/* Fails the power in the middle of some stores, and then cuts the recovery a few times. */
static int fail_and_recover(struct scatter *scatter, struct eadr_region *region)
{
	unsigned int cut;
	int err = eadr_arm(region, 1 + test_random(&scatter->random) % 400, scatter->random);

	err = err ?: scatter_store(scatter, region, UINT_MAX, &cut);
	for (uint64_t events = 1; err == -ECANCELED; events += 1 + events * 4)
		err = eadr_arm(region, events, 0) ?: eadr_recover(region);
	err = err ?: eadr_arm(region, 0, 0);
	if (!err && scatter_check(scatter, region, cut))
		scatter->value[cut]--;
	return err;
}

static void survive(struct __test_metadata *_metadata, struct test_target *target,
		    const char *machine, int rounds)
{
	struct scatter scatter = { .random = 1, .adr = strstr(machine, "=adr") };
	unsigned int cut;

	ASSERT_OK(test_target_create(target, target->host, SCATTER_SIZE, machine));
	/* A persist queue merges some of the writes that lead to an overflow. */
	for (int i = 0; i < 3 && !test_stat(target->region, "counter_overflows"); i++)
		ASSERT_OK(scatter_store(&scatter, target->region, 500, &cut));
	EXPECT_GT(test_stat(target->region, "counter_overflows"), 0);
	while (rounds--) {
		ASSERT_EQ(0, fail_and_recover(&scatter, target->region))
		TH_LOG("%s: %s", machine, eadr_errmsg());
	}
	ASSERT_OK(test_target_close(target) ?: test_target_open(target, 0));
	for (unsigned int line = 0; line < SCATTER_LINES; line++)
		ASSERT_EQ(0, scatter_check(&scatter, target->region, line))
	TH_LOG("%s: %s", machine, eadr_errmsg());
	EXPECT_EQ(0, is_whole(target->region));
	ASSERT_OK(test_target_destroy(target));
}

TEST_F(tree, no_false_alarm_after_failures_and_cut_recoveries)
{
	const char *machine;
	unsigned int i;

	self->target.host = variant->host;
	for (i = 0; (machine = scatter_pair(i)); i += variant->host == TEST_IMAGE ? 1 : 5)
		survive(_metadata, &self->target, machine, variant->host == TEST_IMAGE ? 20 : 4);
	EXPECT_GT(i, 40);
}

TEST_F(tree, a_counter_cache_of_one_block_is_enough)
{
	const char *machine;

	self->target.host = variant->host;
	for (int i = 0; (machine = design(i, "counter_cache.size=64 counter_cache.ways=1")); i++)
		survive(_metadata, &self->target, machine, 4);
}

TEST_F(tree, so_are_the_other_settings_of_each_design)
{
	static const char *const machines[] = {
		"integrity=triad triad.levels=0",
		"integrity=triad triad.levels=9",
		"integrity=anubis anubis.track=fills mac.placement=separate",
		"integrity=anubis-sit counter_cache.size=12K counter_cache.ways=2",
		"integrity=phoenix mac.placement=separate counter_cache.size=4K counter_cache.ways=64",
		"integrity=forest forest.size=0",
		"integrity=forest forest.size=64",
		"integrity=forest forest.size=1K forest.policy=static",
		"integrity=scue mac.placement=inline hash.engine=coalesced",
	};

	self->target.host = variant->host;
	for (size_t i = 0; i < ARRAY_SIZE(machines); i++)
		survive(_metadata, &self->target, design(0, machines[i]), 8);
}

TEST_F(tree, a_short_battery_loses_lines_and_damages_none)
{
	static const char *const machines[] = { "scheme=sepencr integrity=sit battery=0.08",
						"scheme=bbe integrity=bmt battery=0.08",
						"scheme=cme integrity=scue battery=0.5",
						"scheme=bbe integrity=star battery=0.08",
						"scheme=cme integrity=phoenix battery=0.6" };
	static char data[16384] = { 1 };
	char settings[128];

	for (size_t i = 0; i < ARRAY_SIZE(machines); i++) {
		snprintf(settings, sizeof(settings), "tiny l2.size=8K l3.size=16K %s", machines[i]);
		START(SCATTER_SIZE, settings);
		ASSERT_OK(eadr_store(self->target.region, 0, data, sizeof(data)));
		ASSERT_OK(eadr_power_fail(self->target.region));
		EXPECT_GT(STAT("drain_lines"), 0) TH_LOG("%s", settings);
		EXPECT_EQ(-ENODATA, eadr_recover(self->target.region)) TH_LOG("%s", settings);
		EXPECT_EQ(0, is_whole(self->target.region));
		ASSERT_OK(test_target_destroy(&self->target));
	}
}

static int write_line(struct eadr_region *region, uint64_t offset, uint64_t value)
{
	uint64_t line[8] = { value };
	const struct eadr_op op = { EADR_STORE_UNCACHED, 0, 0, offset, sizeof(line), line };

	return eadr_submit(region, &op, 1, NULL);
}

static uint64_t read_line(struct eadr_region *region, uint64_t offset)
{
	uint64_t value;

	return eadr_load(region, offset, &value, sizeof(value)) ? UINT64_MAX : value;
}

static struct eadr_region *temporary(uint64_t size, const char *settings)
{
	struct eadr_region *region = NULL;
	struct eadr_config *config;

	if (test_config(settings, &config))
		return NULL;
	eadr_open_temporary(size, config, &region);
	eadr_config_free(config);
	return region;
}

/*
 * With nothing evicted, a line takes its page through nine majors. Then five pages evict each other
 * until the first one's parent has counted over 2^10 write-backs.
 */
TEST(counters_are_recovered_however_far_they_have_run)
{
	const char *machine;

	for (int i = 0; (machine = design(i, "counter_cache.size=4K counter_cache.ways=4"));
	     i += 2) {
		struct eadr_region *region = temporary(16 << 20, machine);

		ASSERT_NE(NULL, region);
		for (uint64_t n = 1; n <= 1200; n++)
			ASSERT_OK(write_line(region, 64, n));
		ASSERT_OK(eadr_power_fail(region) ?: eadr_recover(region));
		EXPECT_EQ(1200, read_line(region, 64)) TH_LOG("%s", machine);
		for (uint64_t n = 0; n < 5 * 1100; n++) {
			ASSERT_OK(write_line(region, n % 5 * 16 * 4096 + n / 5 % 64 * 64, n));
			/* A write to a neighbour keeps the parent in the cache. */
			ASSERT_OK(write_line(region, 4096 + n % 64 * 64, n));
		}
		ASSERT_OK(eadr_power_fail(region) ?: eadr_recover(region));
		EXPECT_EQ(5 * 1099, read_line(region, 1099 % 64 * 64)) TH_LOG("%s", machine);
		eadr_close(region);
	}
}

/* The chip file backs the cache against a kill of the host. Hardware has no such copy. */
TEST(a_recovery_uses_nothing_that_the_failure_destroyed)
{
	const char *machine;

	for (int i = 0; (machine = design(i, "")); i++) {
		struct eadr_region *region = temporary(SCATTER_SIZE, machine);
		struct scatter scatter = { .random = 3, .adr = true };
		struct eadr_local *local;
		struct eadr_image *image;
		unsigned int cut;

		ASSERT_NE(NULL, region);
		local = eadr_local_of(region);
		image = &local->machine->image;
		ASSERT_OK(scatter_store(&scatter, region, 400, &cut) ?: eadr_power_fail(region));
		memset(local->host.base + image->tree.dirty_blocks_at, 0x55, 1024);
		if (eadr_tree_has_table(&image->geometry.tree))
			memset(local->host.base + image->tree.dirty_tags_at, 0, 1024 / 8);
		ASSERT_OK(eadr_recover(region));
		for (unsigned int line = 0; line < SCATTER_LINES; line++) {
			ASSERT_EQ(0, scatter_check(&scatter, region, line))
			TH_LOG("%s", machine);
		}
		eadr_close(region);
	}
}

/* The trials then find the older counter, which only the tree can refute. */
TEST(a_line_replayed_within_the_lag_of_its_counter_is_refused)
{
	const char *machine;

	for (int i = 0; (machine = design(i, "scheme=osiris counter_cache.ways=16")); i += 2) {
		struct eadr_region *region = temporary(SCATTER_SIZE, machine);
		uint8_t *line, *mac, old_line[64], old_mac[8];
		struct eadr_local *local;

		ASSERT_NE(NULL, region);
		local = eadr_local_of(region);
		line = local->host.base + local->machine->image.area[EADR_AREA_DATA];
		mac = local->host.base + local->machine->image.tree.area[EADR_TREE_MACS];
		for (uint64_t n = 1; n <= 5; n++)
			ASSERT_OK(write_line(region, 0, n));
		memcpy(old_line, line, sizeof(old_line));
		memcpy(old_mac, mac, sizeof(old_mac));
		ASSERT_OK(write_line(region, 0, 6) ?: eadr_power_fail(region));
		memcpy(line, old_line, sizeof(old_line));
		memcpy(mac, old_mac, sizeof(old_mac));
		eadr_recover(region);
		EXPECT_EQ(UINT64_MAX, read_line(region, 0)) TH_LOG("%s", machine);
		eadr_close(region);
	}
}

TEST(a_quarantine_outlasts_a_failure_and_spreads_no_further)
{
	const char *machine;

	for (int i = 0; (machine = design(i, "counter_cache.ways=16")); i++) {
		struct eadr_region *region = temporary(SCATTER_SIZE, machine);
		uint64_t offset = 0, length;
		struct eadr_local *local;
		uint8_t *counters;

		ASSERT_NE(NULL, region);
		local = eadr_local_of(region);
		counters = local->host.base + local->machine->image.area[EADR_AREA_COUNTERS];
		/* A scrub empties the counter cache. */
		ASSERT_OK(write_line(region, 0, 1) ?: is_whole(region));
		counters[9] ^= 1;
		ASSERT_OK(write_line(region, 4096, 7) ?: write_line(region, 0, 2));
		counters[9] ^= 1;
		ASSERT_EQ(0, eadr_power_fail(region) ?: eadr_recover(region)) TH_LOG("%s", machine);
		EXPECT_EQ(7, read_line(region, 4096)) TH_LOG("%s", machine);
		ASSERT_OK(eadr_scrub(region, &offset, &length));
		EXPECT_TRUE(!offset && length == 4096) TH_LOG("%s", machine);
		eadr_close(region);
	}
}

TEST(no_recovery_takes_longer_than_its_worst_case)
{
	const char *machine;

	for (int i = 0; (machine = scatter_pair(i)); i++) {
		struct eadr_region *region = temporary(SCATTER_SIZE, machine);
		struct scatter scatter = { .random = i, .adr = strstr(machine, "=adr") };
		struct eadr_config *config;
		struct eadr_cost cost;
		unsigned int cut;

		ASSERT_OK(test_config(machine, &config));
		ASSERT_OK(eadr_get_region_cost(config, SCATTER_SIZE, &cost));
		eadr_config_free(config);
		ASSERT_OK(scatter_store(&scatter, region, 100, &cut));
		ASSERT_OK(eadr_power_fail(region) ?: eadr_recover(region));
		EXPECT_LE(test_stat(region, "recovery_cycles"),
			  (uint64_t)(cost.full_recovery_ms * 2e6 + 0.5))
		TH_LOG("%s", machine);
		EXPECT_TRUE(scatter.adr || test_stat(region, "drain_pj") <=
						   (cost.battery_mj + cost.wpq_mj) * 1e9 + 1)
		TH_LOG("%s", machine);
		eadr_close(region);
	}
}

TEST(the_largest_image_stays_sparse)
{
	const uint64_t size = 1ULL << 40;
	struct test_target target;
	const char *machine;
	struct stat st;

	SKIP_WITHOUT(TEST_IMAGE);
	for (int i = 0; (machine = design(i, "counter_cache.size=4K")); i += 2) {
		ASSERT_OK(test_target_create(&target, TEST_IMAGE, size, machine));
		/* An overflow, on the longest paths, makes the largest transaction. */
		for (uint64_t n = 1; n <= 130; n++)
			ASSERT_OK(write_line(target.region, size - 64, n));
		ASSERT_OK(eadr_power_fail(target.region) ?: eadr_recover(target.region));
		EXPECT_EQ(130, read_line(target.region, size - 64)) TH_LOG("%s", machine);
		EXPECT_EQ(0, is_whole(target.region));
		ASSERT_EQ(0, stat(target.image, &st));
		/* STAR's bitmap is claimed whole. */
		EXPECT_LT(st.st_blocks * 512, strstr(machine, "=star") ? 48 << 20 : 8 << 20);
		ASSERT_OK(test_target_destroy(&target));
	}
}

TEST_HARNESS_MAIN
