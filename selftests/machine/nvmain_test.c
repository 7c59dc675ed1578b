// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The controller and the banks against NVMain (commit ad28c0c), on synthetic traces.
 * docs/reference/time-model.md gives NVMain's settings.
 * Its core waits out each gap, blocks on a read
 * and posts a write; pages are mapped at first touch.
 */
#include <math.h>

#include "lib/harness.h"
#include "lib/model.h"

#define REQUESTS 20000
#define LINES (1 << 22)

enum addresses {
	IN_ORDER,
	AT_RANDOM,
	TWO_STREAMS,
	FOUR_LINES,
	ONE_BANK,
	IN_PLACE,
};

static const struct trace {
	const char *name;
	enum addresses addresses;
	unsigned int write_every; /* the last of each so many requests; 0 for none */
	unsigned int gap;
	uint64_t closed, open; /* NVMain's cycles */
	double closed_read, open_read; /* and its mean latency of a read, where that was kept */
} traces[] = {
	{ "sequential reads", IN_ORDER, 0, 0, 3100095, 1165640, 155.0, 58.3 },
	{ "sequential writes", IN_ORDER, 1, 0, 940190, 2037985 },
	{ "random writes", AT_RANDOM, 1, 0, 1089290, 962610 },
	{ "a copy", TWO_STREAMS, 2, 10, 2307185, 1535055, 210.7, 133.5 },
	{ "one read to a write", AT_RANDOM, 2, 20, 2564520, 2584515, 216.5, 218.5 },
	{ "nine reads to a write", AT_RANDOM, 10, 50, 3908260, 3992105, 161.6, 166.2 },
	{ "a hot log", FOUR_LINES, 1, 50, 3867655, 1342960 },
	{ "a stride of 1 KiB", ONE_BANK, 2, 10, 9262635, 2395860 },
	{ "updates in place", IN_PLACE, 2, 30, 2705160, 2604795 },
};

static uint64_t line_of(const struct trace *trace, uint64_t i, uint64_t *random)
{
	switch (trace->addresses) {
	case AT_RANDOM:
		*random = *random * 6364136223846793005ULL + 1442695040888963407ULL;
		return *random >> 42;
	case TWO_STREAMS:
		return i / 2 + (i % 2 << 20);
	case FOUR_LINES:
		return i % 4;
	case ONE_BANK:
		return i * 16;
	case IN_PLACE:
		return i / 2 * 7919 % (1 << 20);
	default:
		return i;
	}
}

/* 0 if anything fails. */
static uint64_t run(const struct trace *trace, const char *settings, const char *stat)
{
	static uint32_t pages[LINES / 64];
	uint64_t random = 1, data[8] = { 1 }, result;
	struct eadr_region *region;
	struct eadr_config *config;
	uint32_t mapped = 0;
	int err;

	if (test_config(settings, &config))
		return 0;
	err = eadr_open_temporary(LINES * 64, config, &region);
	eadr_config_free(config);
	if (err)
		return 0;
	memset(pages, 0, sizeof(pages));
	for (uint64_t i = 0; i < REQUESTS && !err; i++) {
		bool write = trace->write_every && (i + 1) % trace->write_every == 0;
		uint64_t line = line_of(trace, i, &random);
		uint32_t page = pages[line / 64] ?: (pages[line / 64] = ++mapped);
		const struct eadr_op ops[] = {
			{ .code = EADR_COMPUTE, .length = trace->gap },
			{ write ? EADR_STORE_UNCACHED : EADR_LOAD_UNCACHED, 0, 0,
			  ((page - 1) * 64ULL + line % 64) * 64, 64, data },
		};

		err = eadr_submit(region, ops, ARRAY_SIZE(ops), NULL);
	}
	result = err ? 0 : test_stat(region, stat);
	eadr_close(region);
	return result;
}

static uint64_t cycles(const struct trace *trace, const char *settings)
{
	return run(trace, settings, "cycles");
}

/* Gives the mean error, and the worst. */
static double compare(const char *settings, bool open, double *worst)
{
	double sum = 0;

	*worst = 0;
	for (size_t i = 0; i < ARRAY_SIZE(traces); i++) {
		double ours = (double)cycles(&traces[i], settings);
		double error = ours / (double)(open ? traces[i].open : traces[i].closed) - 1;

		printf("# %-22s %9.0f cycles, %+5.1f%%\n", traces[i].name, ours, 100 * error);
		sum += fabs(error);
		*worst = fmax(*worst, fabs(error));
	}
	return sum / ARRAY_SIZE(traces);
}

TEST(closed_pages)
{
	double worst;

	EXPECT_TRUE(compare("scheme=none cores=1 wpq.merge=off", false, &worst) <= 0.05);
	EXPECT_TRUE(worst <= 0.15);
}

TEST(open_pages)
{
	double worst;

	EXPECT_TRUE(compare("scheme=none cores=1 wpq.merge=off nvm.page=open", true, &worst) <=
		    0.2);
}

static double read_error(const struct trace *trace, const char *settings, double theirs)
{
	double ours = (double)run(trace, settings, "nvm_read_cycles") /
		      (double)run(trace, settings, "nvm_timed_reads");

	printf("# %-22s %5.1f cycles a read, %+5.1f%%\n", trace->name, ours,
	       100 * (ours / theirs - 1));
	return fabs(ours / theirs - 1);
}

TEST(the_mean_latency_of_reads)
{
	for (const struct trace *trace = traces; trace < traces + ARRAY_SIZE(traces); trace++) {
		if (!trace->closed_read)
			continue;
		EXPECT_TRUE(read_error(trace, "scheme=none wpq.merge=off", trace->closed_read) <=
			    0.15);
		EXPECT_TRUE(read_error(trace, "scheme=none wpq.merge=off nvm.page=open",
				       trace->open_read) <= 0.15);
	}
}

TEST(the_wrong_page_policy_is_noticed)
{
	double worst;

	EXPECT_TRUE(compare("scheme=none cores=1 wpq.merge=off", true, &worst) > 0.2);
}

TEST(encryption_is_never_ahead)
{
	for (size_t i = 0; i < ARRAY_SIZE(traces); i++) {
		uint64_t plain = cycles(&traces[i], "scheme=none cores=1");

		ASSERT_NE(0, plain);
		EXPECT_GE(cycles(&traces[i], "scheme=bbe cores=1"), plain * 98 / 100)
		TH_LOG("%s", traces[i].name);
	}
}

TEST_HARNESS_MAIN
