// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The out-of-order core against ChampSim (tag 2022-01), on small loops that are made here as its
 * records. docs/reference/out-of-order.md gives ChampSim's settings.
 */
#include <endian.h>
#include <math.h>

#include "lib/harness.h"
#include "lib/model.h"
#include "workloads/trace/player.h"

#define WARMUP 20000
#define MEASURED 90000
#define MACHINE "core.model=ooo cores=1 l1.size=8K l2.size=64K l3.size=128K "

struct record {
	uint64_t address;
	uint8_t is_branch, taken, written[2], read[4];
	uint64_t stored[2], loaded[4];
};

static const struct loop {
	const char *name;
	unsigned int chains; /* the registers that it writes in turn */
	bool dependent; /* it reads the register that it writes */
	unsigned int lines; /* that it visits, in a scattered order */
	bool stores;
	unsigned int followers; /* instructions that use each load */
	double at_2, at_82; /* ChampSim's cycles for an instruction, by L1's latency */
} loops[] = {
	{ "a chain of additions", 1, true, 0, .at_2 = 1.00, .at_82 = 1.00 },
	{ "a chase in L1", 1, true, 64, .at_2 = 5.98, .at_82 = 85.71 },
	{ "four chases in L1", 4, true, 64, .at_2 = 1.50, .at_82 = 21.43 },
	{ "loads from L1", 8, false, 64, .at_2 = 1.00, .at_82 = 3.09 },
	{ "stores to L1", 1, true, 64, true, .at_2 = 1.00, .at_82 = 1.00 },
	{ "a chase in L2", 1, true, 512, .at_2 = 21.93, .at_82 = 101.65 },
	{ "loads from L2", 8, false, 512, .at_2 = 1.00, .at_82 = 3.16 },
	{ "one load in 16", 1, false, 64, .followers = 15, .at_2 = 0.125, .at_82 = 1.09 },
};

static struct record record_of(const struct loop *loop, uint64_t i)
{
	struct record record = { htole64(0x400000 + i % 256 * 4) };
	uint64_t round = i / (loop->followers + 1);
	uint8_t chain = 30 + round % loop->chains;

	if (i % (loop->followers + 1)) {
		record.written[0] = chain + 1 + i % 4;
		record.read[0] = chain;
		return record;
	}
	record.written[0] = loop->stores ? 0 : chain;
	record.read[0] = loop->dependent ? chain : 0;
	if (loop->lines)
		*(loop->stores ? record.stored : record.loaded) =
			htole64(0x10000000 + round * 37 % loop->lines * 64);
	return record;
}

static int play(struct player *player, const struct loop *loop, uint64_t first, uint64_t end)
{
	struct trace_entry entry = {};
	int err = 0;

	for (uint64_t i = first; i < end && !err; i++) {
		struct record record = record_of(loop, i);

		if (trace_parse(&trace_champsim, (const char *)&record, &entry))
			return -EINVAL;
		trace_champsim.decode((const char *)&record, &entry.instruction);
		err = player_add(player, &entry);
	}
	return err ?: player_finish(player);
}

/* NAN if anything fails. */
static double cycles_each(const struct loop *loop, const char *settings)
{
	static struct player player;
	struct eadr_region *region;
	struct eadr_config *config;
	double result = NAN;
	int err;

	if (test_config(settings, &config))
		return NAN;
	err = eadr_open_temporary(1 << 20, config, &region);
	eadr_config_free(config);
	if (err)
		return NAN;
	player = (struct player){ &region, 1, 1, .out_of_order = true, .map.limit = 256 };
	if (!play(&player, loop, 0, WARMUP) && !eadr_reset_stats(region) &&
	    !play(&player, loop, WARMUP, WARMUP + MEASURED))
		result = (double)test_stat(region, "cycles") / MEASURED;
	player_free(&player);
	eadr_close(region);
	return result;
}

static double mean_error(const char *settings, bool slow)
{
	double sum = 0;

	for (const struct loop *loop = loops; loop < loops + ARRAY_SIZE(loops); loop++) {
		double ours = cycles_each(loop, settings);
		double error = ours / (slow ? loop->at_82 : loop->at_2) - 1;

		printf("# %-22s %7.3f cycles, %+5.1f%%\n", loop->name, ours, 100 * error);
		sum += fabs(error);
	}
	return sum / ARRAY_SIZE(loops);
}

TEST(l1_at_2_cycles)
{
	EXPECT_TRUE(mean_error(MACHINE "scheme=none", false) <= 0.05);
}

TEST(l1_at_82_cycles)
{
	EXPECT_TRUE(mean_error(MACHINE "scheme=none l1.latency=82", true) <= 0.15);
}

TEST(aes_in_the_cache)
{
	EXPECT_TRUE(mean_error(MACHINE "scheme=eadr-cme", true) <= 0.15);
}

TEST(without_overlap_they_disagree)
{
	EXPECT_TRUE(mean_error(MACHINE "scheme=eadr-cme core.loads=1", true) > 1);
}

TEST_HARNESS_MAIN
