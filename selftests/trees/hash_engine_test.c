// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The time of hashes, small enough to do on paper; Janus's hints; and where the waits are booked. */
#include "measure.h"

/* It dwarfs every other latency, so a time is a whole number of hashes. 16 MiB have four levels. */
#define HASH 10000
#define LEVELS 4
#define SLOW "hash.latency=10000 l1.size=8K wpq.entries=4096 "

static uint64_t fence_after(struct eadr_region *region, enum eadr_opcode code, uint64_t offset)
{
	uint64_t before = test_stat(region, "cycles");

	run_op(region, code, offset);
	must(eadr_fence(region));
	return test_stat(region, "cycles") - before;
}

/* 2 MiB have three levels. The counter cache takes 8 cycles, AES 80 and a read 155. */
TEST(one_access_waits_for_its_hashes)
{
	static const struct {
		const char *tree;
		uint64_t write, hashes;
	} cases[] = {
		{ "bmt", 8 + 3 * 100, 4 },
		{ "sit", 8 + 80 + 100, 1 },
		{ "scue", 8 + 80 + 100, 1 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct eadr_region *region = open_region(
			2 * MIB, "scheme=bbe model=write-compute hash.latency=100 integrity=%s",
			cases[i].tree);

		run_op(region, EADR_LOAD_UNCACHED, 64);
		EXPECT_EQ(1, test_stat(region, "counter_misses"));
		/* Two nodes, and a block of MACs. */
		EXPECT_EQ(3, test_stat(region, "tree_reads"));
		EXPECT_EQ(155 + 100, fence_after(region, EADR_LOAD_UNCACHED, 128));
		EXPECT_EQ(cases[i].write, fence_after(region, EADR_STORE_UNCACHED, 64));
		EXPECT_EQ(cases[i].hashes, final_stat(region, "hashes"));
	}
}

/* Flushes a line of each of @count pages whose paths are cached, and fences. */
static struct eadr_region *flush_lines(const char *settings, unsigned int count)
{
	struct eadr_region *region = open_region(16 * MIB, SLOW "%s", settings);

	for (uint64_t i = 0; i < count; i++)
		run_op(region, EADR_STORE, i * (PAGE + 64));
	must(eadr_reset_stats(region));
	for (uint64_t i = 0; i < count; i++)
		must(eadr_flush(region, i * (PAGE + 64), 64));
	must(eadr_fence(region));
	return region;
}

static uint64_t hash_times(const char *settings, unsigned int count)
{
	return final_stat(flush_lines(settings, count), "cycles") / HASH;
}

TEST(updates_are_serial_pipelined_or_out_of_order)
{
	for (unsigned int n = 1; n <= 32; n *= 2) {
		EXPECT_EQ(n * LEVELS, hash_times("integrity=bmt hash.engine=serial", n));
		EXPECT_EQ(LEVELS + n - 1, hash_times("integrity=bmt", n));
		EXPECT_EQ(LEVELS, hash_times("integrity=bmt hash.engine=coalesced", n));
		EXPECT_EQ(LEVELS, hash_times("integrity=bmt hash.engine=ideal", n));
		/* A lazy tree has only the lines' own MACs to wait for. */
		EXPECT_EQ(n, hash_times("integrity=sit model=all-op", n));
	}
}

TEST(only_coalescing_saves_hashes_and_none_changes_the_writes_or_recovery)
{
	static const char *const engines[] = { "serial", "pipelined", "coalesced" };
	uint64_t recovery[ARRAY_SIZE(engines)];
	char settings[96];

	for (size_t i = 0; i < ARRAY_SIZE(engines); i++) {
		struct eadr_region *region;

		snprintf(settings, sizeof(settings),
			 "integrity=triad triad.levels=0 hash.engine=%s", engines[i]);
		region = flush_lines(settings, 8);
		/* Eight MACs and eight leaves; the pages share the three nodes above those. */
		EXPECT_EQ(16 + (i == 2 ? 1 : 8) * 3, test_stat(region, "hashes"));
		/* Each line, its MAC and its counters. */
		EXPECT_EQ(3 * 8, test_stat(region, "nvm_writes"));
		must(eadr_power_fail(region) ?: eadr_recover(region));
		recovery[i] = final_stat(region, "recovery_cycles");
		EXPECT_EQ(recovery[0], recovery[i]);
	}
}

TEST(a_level_serves_one_epoch_at_a_time)
{
	struct eadr_region *region = flush_lines("integrity=bmt hash.engine=coalesced", 1);

	/* This core's clock is still 0, and its update is after the other's fence. */
	must(eadr_set_core(region, 1));
	must(eadr_store(region, 64, "x", 1) ?: eadr_flush(region, 64, 1) ?: eadr_fence(region));
	EXPECT_EQ(LEVELS + 1, final_stat(region, "cycles") / HASH);
}

TEST(a_wait_for_hashes_is_booked_to_integrity)
{
	static const char *const machines[] = { "integrity=bmt", "integrity=bmt model=all-op",
						"integrity=bmt wpq.entries=4" };
	struct eadr_region *region;

	for (size_t i = 0; i < ARRAY_SIZE(machines); i++) {
		region = flush_lines(machines[i], 32);
		EXPECT_GT(test_stat(region, "cycles_integrity"), (LEVELS + 30) * HASH)
		TH_LOG("%s", machines[i]);
		eadr_close(region);
	}
	/* Uncached stores wait for one another, and each for its counters to be verified. */
	region = open_region(16 * MIB, SLOW "integrity=bmt");
	run_random(region, EADR_STORE_UNCACHED, 16 * MIB, 200);
	run_random(region, EADR_LOAD_UNCACHED, 15 * MIB, 200);
	EXPECT_GT(test_stat(region, "cycles_integrity"), test_stat(region, "cycles") / 10 * 9);
	eadr_close(region);
}

/*
 * The cycles of a write to the first line, @lead cycles after a hint of it. In between come hints
 * of @others lines, and a write to @rival unless that is 0.
 */
static uint64_t hinted_write(uint64_t lead, uint64_t others, uint64_t rival)
{
	struct eadr_region *region = open_region(16 * MIB, SLOW "integrity=janus");
	const struct eadr_op wait = { .code = EADR_COMPUTE, .length = lead };
	uint64_t cycles;

	run_op(region, EADR_LOAD_UNCACHED, 0);
	run_op(region, EADR_ANNOUNCE, 0);
	for (uint64_t i = 1; i <= others; i++)
		run_op(region, EADR_ANNOUNCE, i * 64);
	if (rival)
		fence_after(region, EADR_STORE_UNCACHED, rival);
	must(eadr_submit(region, &wait, 1, NULL));
	cycles = fence_after(region, EADR_STORE_UNCACHED, 0);
	eadr_close(region);
	return cycles;
}

TEST(janus_gains_with_the_lead_until_its_buffer_is_full)
{
	/* The line's own MAC needs the data, so one hash always remains. */
	for (uint64_t lead = 0; lead <= LEVELS + 1; lead++)
		EXPECT_EQ(lead < LEVELS ? LEVELS - lead : 1,
			  hinted_write(lead * HASH, 0, 0) / HASH);
	EXPECT_EQ(1, hinted_write(LEVELS * HASH, 63, 0) / HASH);
	EXPECT_EQ(LEVELS, hinted_write(LEVELS * HASH, 64, 0) / HASH);
}

TEST(janus_hashes_again_what_another_write_has_changed)
{
	EXPECT_EQ(LEVELS, hinted_write(LEVELS * HASH, 0, 64) / HASH);
	EXPECT_EQ(LEVELS - 1, hinted_write(LEVELS * HASH, 0, PAGE) / HASH);
	EXPECT_EQ(LEVELS - 2, hinted_write(LEVELS * HASH, 0, 8 * PAGE) / HASH);
}

struct outcome {
	uint64_t cycles, writes;
	char *image;
	size_t bytes;
};

/* Each write has a hint of the line that is @error bytes further on. */
static struct outcome run_hinted(const char *settings, uint64_t error)
{
	const struct eadr_op wait = { .code = EADR_COMPUTE, .length = 300 };
	struct test_target target = { TEST_IMAGE };
	struct outcome outcome;
	uint64_t random = 1;

	must(test_dir_create(target.dir));
	must(test_create_salted(test_path(target.image, target.dir, "image"), 4 * MIB, settings));
	must(test_target_open(&target, 0));
	for (int i = 0; i < 500; i++) {
		uint64_t offset = test_random(&random) % (2 * MIB) / 64 * 64;

		run_op(target.region, EADR_ANNOUNCE, offset + error);
		must(eadr_submit(target.region, &wait, 1, NULL));
		fence_after(target.region, EADR_STORE_UNCACHED, offset);
	}
	outcome.cycles = test_stat(target.region, "cycles");
	outcome.writes = test_stat(target.region, "nvm_writes");
	must(test_target_close(&target));
	outcome.image = test_read_file(target.image, &outcome.bytes);
	must(test_target_destroy(&target));
	return outcome;
}

TEST(hints_change_only_the_time_even_when_wrong)
{
#define UNMERGED CONTROLLER "wpq.merge=off wpq.entries=4096 "
	struct outcome runs[] = {
		run_hinted(UNMERGED "integrity=janus", 0),
		run_hinted(UNMERGED "integrity=janus", 64),
		run_hinted(UNMERGED "integrity=bmt", 0),
		run_hinted(UNMERGED "integrity=bmt hash.engine=serial", 0),
	};

	EXPECT_LT(runs[0].cycles, runs[1].cycles);
	for (size_t i = 1; i < ARRAY_SIZE(runs); i++) {
		EXPECT_LE(runs[i - 1].cycles, runs[i].cycles);
		EXPECT_EQ(runs[0].writes, runs[i].writes);
		ASSERT_EQ(runs[0].bytes, runs[i].bytes);
		/* The header names the design. */
		EXPECT_EQ(0,
			  memcmp(runs[0].image + PAGE, runs[i].image + PAGE, runs[0].bytes - PAGE));
	}
	for (size_t i = 0; i < ARRAY_SIZE(runs); i++)
		free(runs[i].image);
}

TEST_HARNESS_MAIN
