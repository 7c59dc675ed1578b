// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The time and energy model, on cases small enough to work out on paper from the
 * defaults: L1 2, L2 15, L3 30, counter cache 8, AES 80. NVM has a clock of 5, tRCD 100, tCL 30
 * and a burst of 20.
 */
/* selftest-places: user guest */
#include "lib/harness.h"
#include "lib/model.h"

#define TO_NVM (2 + 15 + 30)
#define READ (5 + 100 + 30 + 20)
#define WRITE (100 + 30 + 20 + 600 + 5)
#define LINE_PJ (64 * 11228)

FIXTURE(machine)
{
	struct test_target target;
	uint64_t clock[2];
};

FIXTURE_VARIANT(machine)
{
	enum test_host host;
};

FIXTURE_VARIANT_ADD_HOSTS(machine, on);

FIXTURE_SETUP(machine)
{
	SKIP_WITHOUT(variant->host);
}

FIXTURE_TEARDOWN(machine)
{
	if (self->target.region)
		EXPECT_EQ(0, test_target_destroy(&self->target));
}

#define START(settings) \
	ASSERT_OK(test_target_create(&self->target, variant->host, 1 << 20, settings))
#define STAT(name) test_stat(self->target.region, name)

/* How many cycles one operation takes. */
static uint64_t cost(FIXTURE_DATA(machine) * self, uint16_t core, enum eadr_opcode code,
		     uint64_t offset, uint64_t length)
{
	static char data[4096];
	const struct eadr_op op = {
		code,
		core,
		0,
		offset,
		length,
		code == EADR_FLUSH || code == EADR_FENCE || code == EADR_COMPUTE ? NULL : data
	};
	uint64_t before = self->clock[core];

	if (eadr_submit(self->target.region, &op, 1, NULL))
		return UINT64_MAX;
	self->clock[core] = eadr_clock(self->target.region, core);
	return self->clock[core] - before;
}

#define LOAD(offset, length) cost(self, 0, EADR_LOAD, offset, length)
#define STORE(offset, length) cost(self, 0, EADR_STORE, offset, length)

TEST_F(machine, baseline_pays_for_each_level_and_word)
{
	START("tiny scheme=none");
	EXPECT_EQ(TO_NVM + READ, LOAD(0, 8));
	EXPECT_EQ(2, LOAD(8, 8));
	EXPECT_EQ(2 * 2, LOAD(7, 2));
	EXPECT_EQ(8 * 2, STORE(0, 64));
	/* Lines 256 bytes apart share a set of L1 (2 ways) and of L2 (4 ways). */
	LOAD(64, 8);
	LOAD(320, 8);
	LOAD(576, 8);
	EXPECT_EQ(2 + 15, LOAD(64, 8));
	LOAD(832, 8);
	LOAD(1088, 8);
	EXPECT_EQ(2 + 15 + 30, LOAD(320, 8));
	EXPECT_EQ(8, STAT("l1_misses"));
	EXPECT_EQ(7, STAT("l2_misses"));
	EXPECT_EQ(6, STAT("l3_misses"));
	EXPECT_EQ(6, STAT("nvm_reads"));
	EXPECT_EQ(100, cost(self, 0, EADR_COMPUTE, 0, 100));
}

TEST_F(machine, a_cached_counter_hides_aes)
{
	START("tiny scheme=bbe");
	/* Line 1 and counter block 0 are in different banks, so they are read in parallel. */
	EXPECT_EQ(TO_NVM + 8 + READ + 80, LOAD(64, 8));
	EXPECT_EQ(TO_NVM + READ, LOAD(128, 8));
	/* Line 65 and counter block 1 share a bank. */
	EXPECT_EQ(TO_NVM + READ + 120 + 80, LOAD(4096 + 64, 8));
	EXPECT_EQ(2 * 80, STAT("cycles_aes"));
	EXPECT_EQ(8 + 120, STAT("cycles_counter"));
}

TEST_F(machine, slow_aes_shows_past_the_read)
{
	START("tiny scheme=bbe aes.latency=192");
	LOAD(64, 8);
	EXPECT_EQ(TO_NVM + 8 + 192, LOAD(128, 8));
}

TEST_F(machine, eadr_cme_pays_aes_for_each_word)
{
	START("tiny scheme=eadr-cme");
	EXPECT_EQ(TO_NVM + 8 + READ + 80, LOAD(64, 8));
	EXPECT_EQ(TO_NVM + READ + 80, LOAD(128, 8));
	EXPECT_EQ(8 * (2 + 80), LOAD(64, 64));
	EXPECT_EQ(2 * (2 + 80), LOAD(120, 16));
	/* The first store looks up the counter that will be pending. */
	EXPECT_EQ(2 + 8 + 80, STORE(64, 8));
	EXPECT_EQ(2 + 80, STORE(64, 8));
}

TEST_F(machine, sepencr_pays_xor_for_each_word_and_move)
{
	START("tiny scheme=sepencr");
	LOAD(64, 8);
	EXPECT_EQ(TO_NVM + READ + 3 + 1, LOAD(128, 8));
	EXPECT_EQ(8 * (2 + 1), STORE(128, 64));
}

TEST_F(machine, a_running_seal_costs_each_word_stored)
{
	START("tiny scheme=sepencr integrity=bmt seal.latency=5");
	LOAD(128, 8);
	EXPECT_EQ(8 * (2 + 1), LOAD(128, 64));
	EXPECT_EQ(8 * (2 + 1 + 5), STORE(128, 64));
}

TEST_F(machine, pool_pays_xor_only_for_dirty_lines)
{
	START("tiny scheme=sepencr-pool");
	LOAD(64, 8);
	EXPECT_EQ(TO_NVM + READ, LOAD(128, 8));
	EXPECT_EQ(8 * 2, LOAD(128, 64));
	EXPECT_EQ(1 + 8 * (2 + 1), STORE(128, 64));
	EXPECT_EQ(8 * (2 + 1), LOAD(128, 64));
	/* This L1 has one pad to give, so the next dirty line moves that one to L2. */
	EXPECT_EQ(1 + 1 + 2 + 1, STORE(64, 8));
	EXPECT_EQ(1, STAT("early_writebacks"));
	EXPECT_EQ(8 * 2, LOAD(128, 64));
	EXPECT_EQ(0, STAT("nvm_writes"));
}

TEST_F(machine, cores_pass_lines_through_l2)
{
	START("tiny scheme=none");
	STORE(0, 8);
	EXPECT_EQ(2 + 15 + 2, cost(self, 1, EADR_LOAD, 0, 8));
	EXPECT_EQ(2 + 15, cost(self, 1, EADR_STORE, 0, 8));
	EXPECT_EQ(2, cost(self, 1, EADR_STORE, 0, 8));
	EXPECT_EQ(TO_NVM + READ, STAT("cycles"));
}

#define PUT(offset) cost(self, 0, EADR_STORE_UNCACHED, offset, 64)
#define GET(offset) cost(self, 0, EADR_LOAD_UNCACHED, offset, 64)

TEST_F(machine, writes_leave_in_batches)
{
	START("tiny scheme=none nvm.banks=1");
	for (int i = 0; i < 3; i++)
		EXPECT_EQ(0, PUT(i * 64));
	EXPECT_EQ(READ, GET(4096));
	/* The fourth fills the queue. Two leave, the second once the first has its command. */
	EXPECT_EQ(0, PUT(3 * 64));
	EXPECT_EQ(5 + 100 + 5, PUT(4 * 64));
	EXPECT_EQ(5 + 100 + 5, STAT("cycles_wpq"));
	/* A read comes after both. */
	EXPECT_EQ(2 * WRITE - 105 + READ - 5, GET(4096));
}

TEST_F(machine, the_queue_merges_writes_and_serves_reads)
{
	START("tiny scheme=none");
	for (int i = 0; i < 10; i++)
		EXPECT_EQ(0, PUT(64));
	EXPECT_EQ(5, GET(64));
	EXPECT_EQ(1, STAT("nvm_writes"));
	EXPECT_EQ(9, STAT("wpq_merges"));
	EXPECT_EQ(0, STAT("nvm_reads"));
	EXPECT_EQ(1, STAT("wpq_hits"));
}

TEST_F(machine, merging_can_be_off)
{
	START("tiny scheme=none wpq.merge=off");
	PUT(64);
	PUT(64);
	EXPECT_EQ(READ, GET(64));
	EXPECT_EQ(2, STAT("nvm_writes"));
}

TEST_F(machine, an_open_row_needs_no_activation)
{
	START("tiny scheme=none nvm.page=open");
	EXPECT_EQ(READ + 5, GET(0));
	EXPECT_EQ(READ - 100, GET(2048 - 64));
	EXPECT_EQ(READ + 5, GET(2048));
}

TEST_F(machine, a_flushed_line_waits_for_its_pad)
{
	START("tiny scheme=sepencr aes.latency=100000");
	STORE(0, 8);
	cost(self, 0, EADR_FLUSH, 0, 64);
	ASSERT_OK(eadr_power_fail(self->target.region));
	EXPECT_EQ(1, STAT("drain_lines"));
	ASSERT_OK(eadr_recover(self->target.region) ?: eadr_reset_stats(self->target.region));
	STORE(0, 8);
	cost(self, 0, EADR_FLUSH, 0, 64);
	cost(self, 0, EADR_COMPUTE, 0, 15 + 30 + 8 + 100000 - 1);
	EXPECT_EQ(0, STAT("nvm_writes"));
	cost(self, 0, EADR_COMPUTE, 0, 1);
	EXPECT_EQ(1, STAT("nvm_writes"));
	EXPECT_EQ(0, STAT("dirty_lines"));
}

TEST_F(machine, a_store_to_a_line_in_flight_waits_for_it)
{
	START("tiny scheme=bbe");
	STORE(0, 8);
	cost(self, 0, EADR_FLUSH, 0, 64);
	EXPECT_EQ(15 + 30 + 8 + 80 + 2, STORE(0, 8));
	EXPECT_EQ(1, STAT("nvm_writes"));
}

TEST_F(machine, an_eviction_waits_for_its_pad)
{
	START("tiny scheme=bbe aes.latency=100000 l1.size=64 l1.ways=1 l2.size=128 l2.ways=2 l3.size=64 l3.ways=1 cores=1");
	/* Four lines take turns in four slots, so some evictions have no read to hide behind. */
	for (int i = 0; i < 64; i++) {
		uint64_t sent = STAT("nvm_writes") + STAT("wpq_merges"),
			 cycles = STORE(i * i % 7 * 64, 8);

		if (STAT("nvm_writes") + STAT("wpq_merges") > sent)
			EXPECT_GE(cycles, 100000);
	}
	EXPECT_GT(STAT("nvm_writes"), 0);
}

TEST_F(machine, what_conflicts_in_the_baseline_conflicts_in_the_pool)
{
	START("cores=1 scheme=sepencr-pool l1.size=8K l2.size=32K l3.size=64K");
	for (int i = 0; i < 3 * 32; i++)
		LOAD(i % 32 * 8192, 8);
	EXPECT_EQ(3 * 32, STAT("l3_misses"));
}

TEST_F(machine, a_fence_waits_for_flushes_that_overlap)
{
	START("tiny scheme=cme model=adr");
	STORE(64, 128);
	EXPECT_EQ(2 * 2, cost(self, 0, EADR_FLUSH, 64, 128));
	EXPECT_EQ(15 + 30 + 8 + 80, cost(self, 0, EADR_FENCE, 0, 0));
	EXPECT_EQ(0, cost(self, 0, EADR_FENCE, 0, 0));
	/* Each line takes its counter block along, and the second merges with the first. */
	EXPECT_EQ(1, STAT("counter_writes"));
	EXPECT_EQ(3, STAT("nvm_writes"));
	EXPECT_EQ(1, STAT("wpq_merges"));
}

TEST_F(machine, a_drain_reports_its_lines_time_and_energy)
{
	START("tiny scheme=bbe");
	STORE(0, 192);
	cost(self, 0, EADR_FLUSH, 0, 64);
	cost(self, 0, EADR_FENCE, 0, 0);
	ASSERT_OK(eadr_power_fail(self->target.region) ?: eadr_recover(self->target.region));
	EXPECT_EQ(2, STAT("drain_lines"));
	/* Two lines of L1 with tags and AES, one counter block, and one line in the WPQ. */
	EXPECT_EQ((2 * (72 * 11839000LL + 64 * 192800LL)) / 1000 + 2LL * LINE_PJ, STAT("drain_pj"));
	EXPECT_EQ(WRITE, STAT("drain_cycles"));
	EXPECT_EQ(2 * 400, STAT("recovery_paper_cycles"));
	/* Tags and a counter block are read in parallel, and so are three lines written. */
	EXPECT_EQ(2 * 400 + READ - 5 + WRITE, STAT("recovery_cycles"));
}

TEST_F(machine, the_causes_add_up_to_the_clock)
{
	struct eadr_stat stats[64];
	uint64_t sum = 0;
	int count;

	ASSERT_OK(test_target_create(&self->target, variant->host, MODEL_SIZE,
				     "tiny cores=1 scheme=sepencr-pool"));
	ASSERT_EQ(NULL, model_run(self->target.region, 1, 2000));
	count = eadr_get_stats(self->target.region, stats, ARRAY_SIZE(stats));
	ASSERT_GE(ARRAY_SIZE(stats), count);
	while (count--)
		sum += strncmp(stats[count].name, "cycles_", 7) ? 0 : stats[count].value;
	EXPECT_EQ(STAT("cycles"), sum);
	ASSERT_OK(eadr_reset_stats(self->target.region));
	EXPECT_EQ(0, STAT("cycles"));
}

static const char *worst_case(const char *settings)
{
	static char text[128];
	struct eadr_config *config;
	struct eadr_cost worst;

	if (test_config(settings, &config))
		return eadr_errmsg();
	if (!eadr_get_cost(config, &worst))
		snprintf(text, sizeof(text), "%.4f %.4f %.4f %.4f %.2f", worst.cache_mj,
			 worst.controller_mj, worst.crypto_mj, worst.total_mj, worst.recovery_ms);
	eadr_config_free(config);
	return text;
}

TEST(the_papers_energy_table_and_recovery_time)
{
	EXPECT_STREQ("47.7343 0.0000 0.0000 47.7343 0.00", worst_case("scheme=none"));
	EXPECT_STREQ("23.8672 5.8867 0.0000 29.7539 6.55", worst_case("scheme=sepencr"));
	EXPECT_STREQ("47.7343 5.8867 0.8087 54.4297 13.11", worst_case("scheme=bbe"));
	EXPECT_STREQ(" 104.86", strrchr(worst_case("scheme=bbe l3.size=30M"), ' '));
	EXPECT_STREQ(" 52.43", strrchr(worst_case("scheme=sepencr l3.size=30M"), ' '));
}

TEST_HARNESS_MAIN
