// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* What Dolos waits for, dumps and recovers, on cases that can be done on paper. */
/* selftest-places: user guest */
#include "lib/harness.h"
#include "lib/model.h"

#define HASH 40
#define LARGE (1ULL << 30)

static const struct {
	const char *name;
	uint64_t macs, entries; /* with 16 in the WPQ */
} units[] = { { "full", 2, 16 }, { "partial", 1, 13 }, { "post", 0, 10 } };

/* Makes @lines dirty, one in a page, and gives the cycles that flushing them takes. */
static uint64_t flush_lines(struct eadr_region *region, uint64_t lines)
{
	int err = 0;

	for (uint64_t i = 0; !err && i < lines; i++)
		err = eadr_store(region, i * 4160, &(uint64_t){ i + 1 }, 8);
	if (!err)
		err = eadr_reset_stats(region);
	for (uint64_t i = 0; !err && i < lines; i++)
		err = eadr_flush(region, i * 4160, 8);
	return err || eadr_fence(region) ? 0 : test_stat(region, "cycles");
}

static uint64_t flush_time(const char *scheme, const char *unit, uint64_t size, uint64_t lines)
{
	struct eadr_region *region = NULL;
	struct eadr_config *config = NULL;
	char settings[128];
	uint64_t cycles = 0;

	snprintf(settings, sizeof(settings), "model=adr wpq.entries=16 scheme=%s dolos.unit=%s",
		 scheme, unit);
	if (!test_config(settings, &config) && !eadr_open_temporary(size, config, &region))
		cycles = flush_lines(region, lines);
	eadr_close(region);
	eadr_config_free(config);
	return cycles;
}

/* The 1 is the XOR with the entry's pad. */
TEST(a_lone_flush_waits_for_two_one_or_no_hashes_at_any_height)
{
	uint64_t insecure = flush_time("none", "full", LARGE, 1);

	ASSERT_LT(0, insecure);
	for (uint64_t size = 1 << 16; size <= 1ULL << 40; size <<= 12)
		for (size_t i = 0; i < ARRAY_SIZE(units); i++)
			EXPECT_EQ(insecure + 1 + units[i].macs * HASH,
				  flush_time("dolos", units[i].name, size, 1));
}

TEST(a_burst_that_fills_the_queue_gains_less)
{
	for (size_t i = 0; i < ARRAY_SIZE(units); i++) {
		double gain[2];

		for (int burst = 0; burst < 2; burst++)
			gain[burst] = (double)flush_time("cme integrity=bmt", "full", LARGE,
							 burst ? 200 : 4) /
				      flush_time("dolos", units[i].name, LARGE, burst ? 200 : 4);
		EXPECT_TRUE(gain[0] > 1.5 && gain[1] < gain[0] / 1.5)
		TH_LOG("%s: %.2f, then %.2f", units[i].name, gain[0], gain[1]);
	}
}

TEST(the_worst_recovery_is_one_queue)
{
	for (size_t i = 0; i < ARRAY_SIZE(units); i++) {
		struct eadr_config *config;
		struct eadr_cost cost;

		ASSERT_OK(test_config("scheme=dolos wpq.entries=16", &config));
		ASSERT_OK(eadr_config_set(config, "dolos.unit", units[i].name));
		ASSERT_OK(eadr_get_cost(config, &cost));
		EXPECT_EQ(units[i].entries, cost.slots);
		EXPECT_EQ(units[i].entries * 200, (uint64_t)(cost.recovery_ms * 1e6 + 0.5));
		EXPECT_TRUE(cost.battery_mj == 0);
		eadr_config_free(config);
	}
}

/* AES is so slow here that a line leaves the queue only to make room. */
REGION_FIXTURE(dolos, 1 << 20, "scheme=dolos wpq.entries=16 aes.latency=100000");

#define STAT(name) test_stat(self->target.region, name)

TEST_F(dolos, a_failure_dumps_the_queue_and_recovery_replays_it)
{
	struct eadr_region *region = self->target.region;
	uint64_t value, reads;

	ASSERT_LT(0, flush_lines(region, 5));
	EXPECT_EQ(0, STAT("nvm_writes"));
	reads = STAT("nvm_reads");
	ASSERT_OK(eadr_power_fail(region));
	EXPECT_EQ(5, STAT("drain_lines"));
	EXPECT_EQ(reads, STAT("nvm_reads"));
	ASSERT_OK(eadr_recover(region));
	EXPECT_EQ(5, STAT("recovery_lines"));
	for (uint64_t i = 0; i < 5; i++) {
		ASSERT_OK(eadr_load(region, i * 4160, &value, 8));
		EXPECT_EQ(i + 1, value);
	}
}

TEST_F(dolos, a_queued_line_is_read_and_merged_there)
{
	uint64_t line[8] = { 1 };
	struct eadr_op op = { EADR_STORE_UNCACHED, 0, 0, 64, 64, line };

	ASSERT_OK(eadr_submit(self->target.region, &op, 1, NULL));
	line[0] = 2;
	ASSERT_OK(eadr_submit(self->target.region, &op, 1, NULL));
	ASSERT_OK(eadr_load(self->target.region, 64, &line[1], 8));
	EXPECT_EQ(2, line[1]);
	EXPECT_EQ(1, STAT("wpq_merges"));
	EXPECT_EQ(1, STAT("wpq_hits"));
	EXPECT_EQ(0, STAT("nvm_reads"));
}

TEST_HARNESS_MAIN
