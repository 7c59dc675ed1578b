// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * A request of a below-cache trace, random over 1 GiB and parsing included, against
 * the simplest encrypted store to the same addresses. One request in three is a write.
 * It is timed in a region that is warm, and as part of a whole command, which starts cold.
 */
#include <err.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "lib/bench.h"
#include "user/runs/trace_run.h"
#include "workloads/trace/player.h"

#define ROUNDS 5
#define REGION_SIZE (1ULL << 30)
#define REQUESTS 4000000
#define COMMAND_REQUESTS 2000000

static uint64_t addresses[REQUESTS];
static char *trace;
static size_t trace_size;

static void make_trace(void)
{
	FILE *stream = open_memstream(&trace, &trace_size);
	uint64_t seed = 1;

	for (size_t i = 0; stream && i < REQUESTS; i++) {
		addresses[i] = test_random(&seed) % (REGION_SIZE / EADR_LINE_SIZE) * EADR_LINE_SIZE;
		fprintf(stream, "0x%" PRIx64 " %c\n", addresses[i],
			test_random(&seed) % 3 ? 'R' : 'W');
	}
	if (!stream || fclose(stream))
		errx(1, "out of memory");
}

/* With no region, this times the parsing and the page map alone. */
static double time_replay(struct eadr_region *region)
{
	static struct player player;
	struct trace_reader reader;
	struct eadr_text *text;
	double start = bench_now_ns();
	int more;

	player = (struct player){ &region, !!region, 1, true,
				  .map.limit = REGION_SIZE / TRACE_PAGE_SIZE };
	if (eadr_text_open_memory("trace", trace, trace_size, TRACE_MAX_LINE, &text) ||
	    trace_reader_start(&reader, text, NULL))
		errx(1, "%s", eadr_errmsg());
	while ((more = trace_reader_next(&reader)) > 0 && !player_add(&player, &reader.entry))
		;
	if (more || player_finish(&player))
		errx(1, "%s", player.cause ?: eadr_errmsg());
	player_free(&player);
	trace_reader_free(&reader);
	eadr_text_close(text);
	return (bench_now_ns() - start) / REQUESTS;
}

static void run_row(const char *settings, uint8_t *memory)
{
	struct eadr_region *region = bench_region(settings, REGION_SIZE, REGION_SIZE);
	double ours[ROUNDS], parsing[ROUNDS], baseline[ROUNDS];

	for (int round = 0; round < ROUNDS; round++) {
		baseline[round] = bench_encrypted_stores(memory, addresses, REQUESTS);
		ours[round] = time_replay(region);
		parsing[round] = time_replay(NULL);
	}
	printf("Below-cache request, %-15s %6.1f ns (reading it: %.1f) against %6.1f ns  ratio %.3f, target 1\n",
	       settings, bench_median(ours, ROUNDS), bench_median(parsing, ROUNDS),
	       bench_median(baseline, ROUNDS),
	       bench_median(ours, ROUNDS) / bench_median(baseline, ROUNDS));
	eadr_close(region);
}

static void run_command_row(char *scheme, uint8_t *memory)
{
	char *const replay[] = { "eadr", "replay", "trace", "--scheme", scheme, NULL };
	double ours[ROUNDS], baseline[ROUNDS], a, b;

	for (int round = 0; round < ROUNDS; round++) {
		baseline[round] = bench_encrypted_stores(memory, addresses, COMMAND_REQUESTS);
		ours[round] = bench_command(replay).seconds * 1e9 / COMMAND_REQUESTS;
	}
	a = bench_median(ours, ROUNDS);
	b = bench_median(baseline, ROUNDS);
	printf("The whole of eadr replay, %-10s %6.1f ns a request against %6.1f ns  ratio %.3f, target 1\n",
	       scheme, a, b, a / b);
}

static void save_trace(void)
{
	const char *end = trace;

	for (size_t i = 0; i < COMMAND_REQUESTS; i++)
		end = strchr(end, '\n') + 1;
	if (test_write_file("trace", trace, end - trace))
		errx(1, "cannot write the trace");
}

int main(void)
{
	uint8_t *memory = bench_mapping(REGION_SIZE);
	char dir[PATH_MAX];

	if (test_dir_create(dir) || chdir(dir))
		errx(1, "cannot make a folder");
	make_trace();
	run_row("scheme=bbe", memory);
	run_row("scheme=sepencr", memory);
	save_trace();
	run_command_row("bbe", memory);
	run_command_row("sepencr", memory);
	return !!test_dir_remove(dir);
}
