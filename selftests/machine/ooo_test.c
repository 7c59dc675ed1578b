// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Each mechanism of the out-of-order core, in a loop that can be timed on paper. */
#include <math.h>

#include "lib/harness.h"
#include "lib/model.h"
#include "pmem-emu/chip/chip.h"
#include "user/lib/local.h"

#define SIZE (4 << 20)
#define ROUNDS 1000
#define MAX_STEPS 6

/* A load that hits takes L1's 2 cycles and 4 more; under eADR-CME, also AES's 80. */
#define HIT 6
#define AES 80
/* Its miss adds L2's 15, L3's 30, and 155 for an idle bank. */
#define MISS 200

/* An instruction, and at most one operation of its own. */
struct step {
	struct eadr_instruction instruction;
	enum eadr_opcode code;
	uint64_t offset, length;
	uint64_t stride; /* added to @offset in each round */
	unsigned int repeat; /* so many more of it */
};

#define USES(to, from) .instruction = { .sources = { from }, .destinations = { to }, 1 }
#define LOAD(to, from, ...)                                    \
	{                                                      \
		USES(to, from), .code = EADR_LOAD, __VA_ARGS__ \
	}
#define STORE(from, ...)                                       \
	{                                                      \
		USES(0, from), .code = EADR_STORE, __VA_ARGS__ \
	}
#define CHAIN(on, length)                          \
	{                                          \
		USES(on, on), .repeat = (length)-1 \
	}
#define KIND(which) .instruction.kind = (which)
#define WORD .length = 8
#define ADD_FROM_MEMORY                                                            \
	{                                                                          \
		{ .sources = { 2, 1 }, .destinations = { 1 }, 1 }, EADR_LOAD, WORD \
	}
#define NEW_LINES .length = 8, .stride = 64

static const struct loop {
	const char *name;
	const char *settings;
	double cycles; /* of a round */
	struct step steps[MAX_STEPS];
} loops[] = {
	{ "independent instructions", "", 1, { { USES(1, 0), .repeat = 7 } } },
	{ "a narrow core", "core.width=3", 3, { { USES(1, 0), .repeat = 8 } } },
	{ "a chain", "", 8, { CHAIN(1, 8) } },
	{ "a taken branch ends a fetch", "", 1, { { KIND(EADR_JUMP) } } },
	{ "one load in a cycle", "", 1, { LOAD(1, 0, WORD) } },
	{ "a chase", "", HIT, { LOAD(1, 1, WORD) } },
	{ "a chase under a pad", "scheme=sepencr", HIT + 1, { LOAD(1, 1, WORD) } },
	{ "a line pays AES once", "scheme=eadr-cme", HIT + AES, { LOAD(1, 1, .length = 64) } },
	{ "and XOR once", "scheme=sepencr", HIT + 1, { LOAD(1, 1, .length = 64) } },
	{ "as do 32 bytes", "scheme=sepencr", HIT + 1, { LOAD(1, 1, .length = 32) } },
	{ "two lines take two turns of the port",
	  "scheme=eadr-cme",
	  HIT + AES + 1,
	  { LOAD(1, 1, .offset = 60, WORD) } },
	{ "a sum's loads wait for the sum", "", HIT, { ADD_FROM_MEMORY } },
	{ "with micro-ops, only for their addresses", "core.micro_ops=on", 1, { ADD_FROM_MEMORY } },
	{ "the load queue",
	  "scheme=eadr-cme core.loads=4",
	  (HIT + AES) / 4.0,
	  { LOAD(1, 0, WORD) } },
	{ "the reorder buffer",
	  "scheme=eadr-cme core.rob=8",
	  (HIT + AES) / 2.0,
	  { LOAD(1, 0, WORD), { USES(2, 0), .repeat = 2 } } },
	{ "a chase in NVM", "", HIT + MISS, { LOAD(1, 1, NEW_LINES) } },
	{ "independent misses fill the bus", "", 20, { LOAD(1, 0, NEW_LINES) } },
	{ "or one bank", "", 120, { LOAD(1, 0, WORD, .stride = 1024) } },
	{ "or the MSHRs", "l1.mshrs=2", MISS / 2.0, { LOAD(1, 0, NEW_LINES) } },
	{ "a hit waits for its line's miss",
	  "",
	  HIT + MISS,
	  { LOAD(2, 1, NEW_LINES), LOAD(1, 1, .offset = 8, NEW_LINES) } },
	{ "a store's miss holds an MSHR", "l1.mshrs=2", MISS / 2.0, { STORE(0, NEW_LINES) } },
	{ "a store's AES is pipelined", "scheme=eadr-cme", 1, { STORE(0, WORD) } },
	/* The first store leaves when the load retires, and all that follows waits for its entry. */
	{ "the store queue",
	  "scheme=eadr-cme core.stores=1",
	  HIT + AES,
	  { LOAD(1, 0, WORD), STORE(0, .offset = 64, WORD), STORE(0, .offset = 72, WORD) } },
	{ "a load takes a store's data, with no AES",
	  "scheme=eadr-cme",
	  1 + 4,
	  { STORE(1, WORD), LOAD(1, 0, WORD) } },
	{ "but not that of other bytes",
	  "scheme=eadr-cme",
	  HIT + AES,
	  { STORE(1, .length = 4), LOAD(1, 1, .offset = 4, .length = 4) } },
	{ "nor the middle of a store",
	  "scheme=eadr-cme",
	  HIT + AES,
	  { STORE(1, .length = 32), LOAD(1, 1, .offset = 8, WORD) } },
	{ "except with micro-ops",
	  "scheme=eadr-cme core.micro_ops=on",
	  1 + 4,
	  { STORE(1, .length = 32), LOAD(1, 1, .offset = 8, WORD) } },
	{ "a load waits for a store that has a part of it",
	  "",
	  20 + 1 + 4,
	  { CHAIN(1, 20), STORE(1, .length = 4), LOAD(1, 0, WORD) } },
	{ "a load passes a store to other bytes",
	  "",
	  1,
	  { STORE(1, WORD), LOAD(1, 0, .offset = 8, WORD) } },
	{ "a load waits for a barrier", "", HIT + 1, { LOAD(1, 0, WORD), { KIND(EADR_BARRIER) } } },
	{ "a barrier waits for stores",
	  "scheme=eadr-cme",
	  2 + AES + 1,
	  { STORE(0, WORD), { KIND(EADR_BARRIER) } } },
	{ "a load waits for a locked store",
	  "scheme=eadr-cme",
	  1 + 2 + AES + HIT + AES,
	  { { KIND(EADR_LOCKED), .code = EADR_STORE, WORD }, LOAD(1, 0, .offset = 8, WORD) } },
	{ "a fence waits for stores",
	  "scheme=eadr-cme",
	  2 + AES,
	  { STORE(0, WORD), { .code = EADR_FENCE } } },
	/* The store's L1 access, the flush's, and the way through L2 and L3. */
	{ "a fence waits for a flush",
	  "",
	  2 + 2 + 15 + 30,
	  { STORE(0, WORD), { .code = EADR_FLUSH, WORD }, { .code = EADR_FENCE } } },
};

/* These run once, on cold caches. A store's miss takes 2 + MISS. */
static const struct loop runs[] = {
	{ "a hit that starts before its line's miss does not wait for that",
	  "",
	  100 + HIT + MISS + 81 / 8.0,
	  { CHAIN(1, 100), LOAD(2, 1, WORD), LOAD(3, 0, .offset = 8, WORD), CHAIN(3, 80) } },
	{ "a read waits for no store that reaches its bank later",
	  "",
	  104 / 8 + HIT + MISS,
	  { CHAIN(1, 102), STORE(1, WORD), LOAD(2, 0, .offset = 1024, WORD) } },
	{ "but a later read waits 120 cycles for each of the two",
	  "",
	  104 / 8 + HIT + MISS + 2 * 120,
	  { CHAIN(1, 102), STORE(1, WORD), LOAD(2, 0, .offset = 1024, WORD), CHAIN(1, 10),
	    LOAD(3, 1, .offset = 2048, WORD) } },
	{ "a store waits for an older clflush",
	  "",
	  1 + 2 + MISS + 15 + 30 + 1 + 2 + MISS + 1,
	  { STORE(0, WORD),
	    { .code = EADR_CLFLUSH },
	    STORE(0, .offset = 64, WORD),
	    { KIND(EADR_BARRIER) } } },
	/* The first miss also waits for its counters, which are in the same bank, and for its pad. */
	{ "and for an older store that waits for a flush's pad",
	  "scheme=bbe",
	  1 + (2 + MISS + 120 + AES) + (2 + 15 + 30 + 8 + AES) + 1 + (2 + MISS) + 1,
	  { STORE(0, WORD),
	    { .code = EADR_FLUSH, WORD },
	    STORE(0, WORD),
	    STORE(0, .offset = 64, WORD),
	    { KIND(EADR_BARRIER) } } },
};

static int open_region(const char *settings, struct eadr_region **region)
{
	struct eadr_config *config;
	char all[256];
	int err;

	snprintf(all, sizeof(all), "core.model=ooo scheme=none %s", settings);
	err = test_config(all, &config);
	if (err)
		return err;
	err = eadr_open_temporary(SIZE, config, region);
	eadr_config_free(config);
	return err;
}

static int run_step(struct eadr_region *region, const struct step *step, uint64_t round)
{
	uint8_t data[128] = {};
	const struct eadr_op ops[] = {
		{ EADR_EXECUTE, .length = 1, .data = (void *)&step->instruction },
		{ step->code, 0, 0, step->offset + round * step->stride, step->length, data },
	};
	int err = 0;

	for (unsigned int i = 0; i <= step->repeat && !err; i++)
		err = eadr_submit(region, ops, step->code ? 2 : 1, NULL);
	return err;
}

static int run_round(struct eadr_region *region, const struct loop *loop, uint64_t round)
{
	static const struct step none;
	int err = 0;

	for (const struct step *step = loop->steps; !err && memcmp(step, &none, sizeof(none));
	     step++)
		err = run_step(region, step, round);
	return err;
}

static int run_rounds(struct eadr_region *region, const struct loop *loop, uint64_t first)
{
	int err = 0;

	for (uint64_t round = first; round < first + ROUNDS && !err; round++)
		err = run_round(region, loop, round);
	return err;
}

static uint64_t causes(struct eadr_region *region, const char *but)
{
	struct eadr_stat stats[128];
	uint64_t sum = 0;

	for (int i = eadr_get_stats(region, stats, ARRAY_SIZE(stats)); i-- > 0;)
		if (!strncmp(stats[i].name, "cycles_", 7) && strcmp(stats[i].name, but))
			sum += stats[i].value;
	return sum;
}

TEST(loops_on_paper)
{
	for (const struct loop *loop = loops; loop < loops + ARRAY_SIZE(loops); loop++) {
		struct eadr_region *region;
		double warm, cycles;

		ASSERT_OK(open_region(loop->settings, &region));
		ASSERT_OK(run_rounds(region, loop, 0));
		warm = eadr_clock(region, 0);
		ASSERT_OK(run_rounds(region, loop, ROUNDS));
		cycles = (eadr_clock(region, 0) - warm) / ROUNDS;
		EXPECT_TRUE(fabs(cycles / loop->cycles - 1) < 0.005)
		TH_LOG("%s: %.3f cycles, and not %.3f", loop->name, cycles, loop->cycles);
		EXPECT_EQ(test_stat(region, "cycles"), causes(region, ""))
		TH_LOG("%s: the causes do not add up", loop->name);
		eadr_close(region);
	}
}

/* Its share of the cycles, in percent. */
static uint64_t share(const char *name, const char *settings, const char *cause)
{
	const struct loop *loop = loops;
	struct eadr_region *region;
	uint64_t percent = UINT64_MAX;

	while (strcmp(loop->name, name))
		loop++;
	if (open_region(settings, &region))
		return percent;
	if (!run_rounds(region, loop, 0) && !eadr_reset_stats(region) &&
	    !run_rounds(region, loop, ROUNDS))
		percent = lround(100.0 * test_stat(region, cause) / test_stat(region, "cycles"));
	eadr_close(region);
	return percent;
}

/* The first of a load's cycles is the one that every instruction takes. */
TEST(a_stall_goes_to_its_causes)
{
	EXPECT_EQ(100, share("a chain", "", "cycles_compute"));
	EXPECT_EQ(100 * AES / (HIT + AES + 1) + 1,
		  share("a chase", "scheme=eadr-cme", "cycles_aes"));
	EXPECT_EQ(100 * 155 / (HIT + MISS) + 1, share("a chase in NVM", "", "cycles_nvm"));
	EXPECT_GE(share("a store's miss holds an MSHR", "l1.mshrs=2", "cycles_nvm"), 70);
	EXPECT_GE(share("a barrier waits for stores", "scheme=eadr-cme", "cycles_aes"), 90);
	EXPECT_GE(share("a fence waits for a flush", "", "cycles_fence"), 90);
}

TEST(runs_on_paper)
{
	for (const struct loop *run = runs; run < runs + ARRAY_SIZE(runs); run++) {
		struct eadr_region *region;

		ASSERT_OK(open_region(run->settings, &region));
		ASSERT_OK(run_round(region, run, 0));
		EXPECT_TRUE(fabs(eadr_clock(region, 0) - run->cycles) <= 1)
		TH_LOG("%s: %.0f cycles, and not %.1f", run->name, (double)eadr_clock(region, 0),
		       run->cycles);
		eadr_close(region);
	}
}

/* Runs one branch 1,000 times. Bit N of @pattern says where it goes in rounds N, N + 4 and so on. */
static int run_branches(struct eadr_region *region, uint8_t kind, unsigned int pattern)
{
	int err = 0;

	for (int round = 0; round < ROUNDS && !err; round++) {
		struct eadr_instruction pair[] = {
			{ 0x100, .length = 2, .kind = kind },
			{ pattern >> round % 4 & 1 ? 0x200 : 0x102 },
		};

		err = eadr_submit(region, &(struct eadr_op){ EADR_EXECUTE, 0, 0, 0, 2, pair }, 1,
				  NULL);
	}
	return err;
}

TEST(branches)
{
	static const struct {
		uint8_t kind;
		unsigned int pattern, misses;
	} cases[] = {
		{ EADR_BRANCH, 0x0, 0 },	  { EADR_BRANCH, 0xf, 0 },
		{ EADR_BRANCH, 0x7, ROUNDS / 4 }, { EADR_INDIRECT, 0xf, 0 },
		{ EADR_INDIRECT, 0x5, ROUNDS },	  { EADR_JUMP, 0x5, 0 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct eadr_region *region;

		ASSERT_OK(open_region("", &region));
		ASSERT_OK(run_branches(region, cases[i].kind, cases[i].pattern));
		ASSERT_OK(eadr_reset_stats(region));
		ASSERT_OK(run_branches(region, cases[i].kind, cases[i].pattern));
		EXPECT_EQ(cases[i].misses, test_stat(region, "branch_misses"));
		EXPECT_EQ(16 * cases[i].misses, test_stat(region, "cycles_branch"));
		EXPECT_EQ(test_stat(region, "cycles"), causes(region, ""));
		eadr_close(region);
	}
}

static int random_op(struct eadr_region *region, uint64_t *seed, bool out_of_order, uint8_t *data)
{
	static const uint16_t codes[] = { EADR_LOAD,  EADR_LOAD,       EADR_STORE,   EADR_STORE,
					  EADR_FLUSH, EADR_CLFLUSHOPT, EADR_CLFLUSH, EADR_FENCE };
	uint64_t bits = test_random(seed), bytes = test_random(seed);
	struct eadr_instruction instruction = {
		bits >> 56, { bits % 4 }, { bits / 4 % 4 }, 1, 1, bits / 16 % EADR_INSTRUCTION_KINDS
	};
	struct eadr_op ops[] = {
		{ out_of_order ? EADR_EXECUTE : EADR_COMPUTE, bytes % 4, 0, 0, 1, &instruction },
		{ codes[bits >> 8 & 7], bytes % 4, 0, (bits >> 16) % (MODEL_SIZE - 128),
		  1 + (bits >> 40) % 128, data },
	};

	if (ops[1].code > EADR_FLUSH)
		ops[1].length = 0;
	if (ops[1].code == EADR_FENCE)
		ops[1].offset = 0;
	memset(data, bytes >> 8, 128);
	return eadr_submit(region, ops, 2, NULL);
}

/* The same operations on either core load the same bytes, and a failure leaves the same ones. */
TEST(only_time_differs)
{
	static uint8_t data[2][MODEL_SIZE];
	const char *machine;

	for (unsigned int i = 0; (machine = model_machine(i)); i++) {
		struct eadr_region *regions[2];
		uint64_t seeds[2] = { i + 1, i + 1 }, clocks = 0;

		for (int ooo = 0; ooo < 2; ooo++) {
			struct eadr_config *config;

			ASSERT_OK(test_config(machine, &config));
			ASSERT_OK(eadr_config_set(config, "cores", "4"));
			ASSERT_OK(eadr_config_set(config, "core.model", ooo ? "ooo" : "inorder"));
			ASSERT_OK(eadr_open_temporary(MODEL_SIZE, config, &regions[ooo]));
			eadr_config_free(config);
		}
		for (int step = 0; step < 2000; step++) {
			ASSERT_OK(random_op(regions[0], &seeds[0], false, data[0]));
			ASSERT_OK(random_op(regions[1], &seeds[1], true, data[1]));
			ASSERT_EQ(0, memcmp(data[0], data[1], 128)) TH_LOG("%s", machine);
		}
		for (int core = 0; core < 4; core++)
			clocks += eadr_clock(regions[1], core);
		EXPECT_EQ(clocks, causes(regions[1], "")) TH_LOG("%s", machine);
		EXPECT_GT(test_stat(regions[1], "cycles_compute"), 0) TH_LOG("%s", machine);
		for (int ooo = 0; ooo < 2; ooo++) {
			ASSERT_OK(eadr_power_fail(regions[ooo]));
			ASSERT_OK(eadr_recover(regions[ooo]));
			ASSERT_OK(eadr_load(regions[ooo], 0, data[ooo], MODEL_SIZE));
			eadr_close(regions[ooo]);
		}
		EXPECT_EQ(0, memcmp(data[0], data[1], MODEL_SIZE)) TH_LOG("%s", machine);
	}
}

/* Two cores keep hitting a few lines, at every alignment, until the armed failure. */
TEST(plain_hits_change_no_result)
{
	static const uint16_t codes[] = { EADR_FLUSH, EADR_LOAD, EADR_LOAD, EADR_STORE,
					  EADR_STORE };
	static struct eadr_stat stats[2][256];
	uint64_t digests[2] = {};

	for (int simple = 0; simple < 2; simple++) {
		struct eadr_region *region;
		uint64_t seed = 1;
		int err = 0;

		ASSERT_OK(open_region("scheme=sepencr l1.size=2K", &region));
		eadr_local_of(region)->machine->simple &= simple;
		ASSERT_OK(eadr_arm(region, 20000, 1));
		for (int step = 0; !err; step++) {
			uint64_t bits = test_random(&seed), data[2] = { bits, ~bits };
			struct eadr_instruction instruction = {
				0, { bits % 4 }, { bits / 4 % 4 }, 1, 1
			};
			const struct eadr_op ops[] = {
				{ EADR_EXECUTE, step / 200 % 2, .length = 1, .data = &instruction },
				{ codes[(bits >> 8 & 0xff) % ARRAY_SIZE(codes)], step / 200 % 2, 0,
				  (bits >> 16 & 0xff) * (bits & 16 ? 8 : 3), 1 << (bits >> 32) % 5,
				  data },
			};

			err = eadr_submit(region, ops, 2, NULL);
			digests[simple] = digests[simple] * 3 + data[0] + data[1];
		}
		EXPECT_EQ(-ECANCELED, err);
		ASSERT_GT(eadr_get_stats(region, stats[simple], ARRAY_SIZE(*stats)), 0);
		eadr_close(region);
	}
	EXPECT_EQ(digests[0], digests[1]);
	for (size_t i = 0; i < ARRAY_SIZE(*stats); i++)
		EXPECT_EQ(stats[0][i].value, stats[1][i].value);
}

TEST(the_library_gets_bytes_but_no_guess)
{
	struct eadr_region *region;
	uint64_t value = 7, cycles;

	ASSERT_OK(open_region("", &region));
	ASSERT_OK(eadr_store(region, 0, &value, sizeof(value)));
	ASSERT_OK(eadr_load(region, 0, &cycles, sizeof(cycles)));
	EXPECT_EQ(7, cycles);
	EXPECT_EQ(-EOPNOTSUPP, eadr_get_stat(region, "cycles", &cycles));
	ASSERT_OK(eadr_reset_stats(region));
	ASSERT_OK(eadr_get_stat(region, "cycles", &cycles));
	eadr_close(region);

	ASSERT_OK(open_region("core.model=inorder", &region));
	EXPECT_EQ(-EINVAL, run_step(region, loops->steps, 0));
	eadr_close(region);
}

TEST_HARNESS_MAIN
