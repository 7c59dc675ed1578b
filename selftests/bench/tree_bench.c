// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The host's time for each integrity design. Random stores over 64 MiB of a 1 GiB region alternate
 * with the same under bmt, and the medians of their CPU times are compared.
 * An argument picks the designs whose names contain it.
 */
#include <stdio.h>
#include <string.h>
#include <time.h>

#include "lib/bench.h"
#include "lib/scatter.h"

#define GIB (1ULL << 30)
#define SPAN (64 << 20)
#define ROUNDS 7
#define STORES (1 << 16)
#define BATCH 256

static double time_stores(struct eadr_region *region, uint64_t seed)
{
	static uint8_t line[EADR_LINE_SIZE] = { 1 };
	clock_t start = clock();
	struct eadr_op ops[BATCH];

	for (size_t first = 0; first < STORES; first += BATCH) {
		for (size_t i = 0; i < BATCH; i++)
			ops[i] = (struct eadr_op){ .code = EADR_STORE,
						   .offset = test_random(&seed) % SPAN / 64 * 64,
						   .length = sizeof(line),
						   .data = line };
		bench_check(eadr_submit(region, ops, BATCH, NULL));
	}
	return 1e9 / CLOCKS_PER_SEC * (clock() - start) / STORES;
}

static void store_row(const char *tree, const char *settings, struct eadr_region *bmt)
{
	struct eadr_region *region = bench_region(settings, GIB, SPAN);
	double ours[ROUNDS], baseline[ROUNDS], a, b;
	static uint64_t seed;

	for (int round = 0; round < ROUNDS; round++) {
		baseline[round] = time_stores(bmt, ++seed << 32);
		ours[round] = time_stores(region, seed << 32);
	}
	a = bench_median(ours, ROUNDS);
	b = bench_median(baseline, ROUNDS);
	printf("Random stores, %-23s%8.2f against %8.2f ns  ratio %.3f", tree, a, b, a / b);
	if (strcmp(tree, "merkle"))
		printf(", target 1.5%s", a / b > 1.5 ? "  MISSED" : "");
	putchar('\n');
	eadr_close(region);
}

/* The failure finds the counter cache full of dirty blocks. */
static void recovery_row(const char *tree, const char *settings)
{
	struct test_target target;
	double start, ms;

	bench_check(test_target_create(&target, TEST_IMAGE, 1024 * GIB, settings));
	for (uint64_t page = 0; page < 10000; page++) {
		bench_check(eadr_store(target.region, page * 4096, "x", 1));
		bench_check(eadr_flush(target.region, page * 4096, 1));
	}
	bench_check(eadr_fence(target.region));
	bench_check(eadr_power_fail(target.region));
	bench_check(test_target_close(&target));
	start = bench_now_ns();
	bench_check(test_target_open(&target, 0));
	ms = (bench_now_ns() - start) / 1e6;
	printf("Open and recover 1 TiB, %-14s%8.2f ms, target 1000%s\n", tree, ms,
	       ms > 1000 ? "  MISSED" : "");
	bench_check(test_target_destroy(&target));
}

int main(int argc, char **argv)
{
	struct eadr_region *bmt = bench_region("scheme=cme model=adr integrity=bmt", GIB, SPAN);
	const char *tree;
	char settings[64];

	setlinebuf(stdout);
	for (unsigned int i = 0; (tree = scatter_tree(i)); i++) {
		if (argc > 1 && !strstr(tree, argv[1]))
			continue;
		snprintf(settings, sizeof(settings), "scheme=cme model=adr integrity=%s", tree);
		if (strcmp(tree, "bmt"))
			store_row(tree, settings, bmt);
		recovery_row(tree, settings);
	}
	eadr_close(bmt);
	return 0;
}
