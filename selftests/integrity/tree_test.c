// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* An image that nobody has changed never raises an alarm, and its trees cost what they should. */
/* selftest-places: user guest */
#include <sys/stat.h>

#include "lib/harness.h"
#include "lib/model.h"
#include "lib/scatter.h"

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
	for (i = 0; (machine = scatter_machine(i)); i += variant->host == TEST_IMAGE ? 1 : 7)
		survive(_metadata, &self->target, machine, variant->host == TEST_IMAGE ? 30 : 4);
	EXPECT_GT(i, 40);
}

TEST_F(tree, a_counter_cache_of_one_block_is_enough)
{
	static const char *const machines[] = { "integrity=bmt", "integrity=sit scheme=eadr-cme",
						"integrity=scue",
						"integrity=scue scheme=cme model=adr" };
	char settings[128];

	self->target.host = variant->host;
	for (size_t i = 0; i < ARRAY_SIZE(machines); i++) {
		snprintf(settings, sizeof(settings),
			 "tiny counter_cache.size=64 counter_cache.ways=1 %s", machines[i]);
		survive(_metadata, &self->target, settings, 4);
	}
}

TEST_F(tree, a_short_battery_loses_lines_and_damages_none)
{
	static const char *const machines[] = { "scheme=sepencr integrity=sit battery=0.08",
						"scheme=bbe integrity=bmt battery=0.08",
						"scheme=cme integrity=scue battery=0.5" };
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

static uint64_t cycles_of(struct eadr_region *region, enum eadr_opcode code, uint64_t offset)
{
	static char data[64];
	const struct eadr_op ops[] = { { code, 0, 0, offset, 64, data }, { EADR_FENCE } };
	uint64_t before = test_stat(region, "cycles");

	return eadr_submit(region, ops, 2, NULL) ? 0 : test_stat(region, "cycles") - before;
}

/* 2 MiB have three levels. The counter cache takes 8 cycles, AES 80, a hash 40 and a read 155. */
TEST_F(tree, hashes_take_time)
{
	static const struct {
		const char *machine;
		uint64_t write;
	} cases[] = {
		{ "integrity=bmt hash.latency=100", 8 + 3 * 100 },
		{ "integrity=sit hash.latency=100", 8 + 80 + 100 },
		{ "integrity=scue hash.latency=100", 8 + 80 + 100 },
	};
	char settings[128];

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		snprintf(settings, sizeof(settings),
			 "tiny counter_cache.size=4K counter_cache.ways=8 scheme=bbe %s",
			 cases[i].machine);
		START(SCATTER_SIZE, settings);
		cycles_of(self->target.region, EADR_LOAD_UNCACHED, 64);
		EXPECT_EQ(1, STAT("counter_misses"));
		/* Two nodes, and a block of MACs. */
		EXPECT_EQ(3, STAT("tree_reads"));
		EXPECT_EQ(155 + 100, cycles_of(self->target.region, EADR_LOAD_UNCACHED, 128));
		EXPECT_EQ(cases[i].write, cycles_of(self->target.region, EADR_STORE_UNCACHED, 64));
		EXPECT_EQ(i ? 1 : 4, STAT("hashes"));
		ASSERT_OK(test_target_destroy(&self->target));
	}
}

TEST(a_large_image_stays_sparse)
{
	struct test_target target;
	struct stat st;

	SKIP_WITHOUT(TEST_IMAGE);
	ASSERT_OK(test_target_create(&target, TEST_IMAGE, 16ULL << 30, "integrity=sit"));
	ASSERT_OK(eadr_store(target.region, 15ULL << 30, "far", 3) ?:
								     eadr_power_fail(target.region));
	ASSERT_OK(eadr_recover(target.region) ?: is_whole(target.region));
	ASSERT_EQ(0, stat(target.image, &st));
	EXPECT_LT(st.st_blocks * 512, 8 << 20);
	ASSERT_OK(test_target_destroy(&target));
}

TEST_HARNESS_MAIN
