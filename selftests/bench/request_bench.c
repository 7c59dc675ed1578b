// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * A request of a below-cache trace, random over 1 GiB and parsing included, against
 * the simplest encrypted store to the same addresses. One request in three is a write.
 */
#include <err.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <time.h>
#include <openssl/evp.h>

#include "lib/helpers.h"
#include "user/cli/trace_run.h"
#include "workloads/trace/player.h"

#define ROUNDS 5
#define REGION_SIZE (1ULL << 30)
#define REQUESTS 4000000

static uint64_t addresses[REQUESTS];
static char *trace;
static size_t trace_size;

static double now(void)
{
	struct timespec time;

	clock_gettime(CLOCK_MONOTONIC, &time);
	return time.tv_sec * 1e9 + time.tv_nsec;
}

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

static double time_baseline(uint8_t *memory)
{
	EVP_CIPHER_CTX *cipher = EVP_CIPHER_CTX_new();
	uint8_t line[EADR_LINE_SIZE] = { 1 };
	double start = now();
	int length, ok = EVP_EncryptInit_ex(cipher, EVP_aes_256_ctr(), NULL, test_key, NULL);

	for (size_t i = 0; ok && i < REQUESTS; i++) {
		uint64_t iv[2] = { addresses[i], i };

		ok = EVP_EncryptInit_ex(cipher, NULL, NULL, NULL, (uint8_t *)iv) &&
		     EVP_EncryptUpdate(cipher, memory + addresses[i], &length, line, sizeof(line));
	}
	if (!ok)
		errx(1, "libcrypto failed");
	EVP_CIPHER_CTX_free(cipher);
	return (now() - start) / REQUESTS;
}

/* With no region, this times the parsing and the page map alone. */
static double time_replay(struct eadr_region *region)
{
	static struct player player;
	struct trace_reader reader;
	struct eadr_text *text;
	double start = now();
	int more;

	player = (struct player){ &region, !!region, 1, true,
				  .map.limit = REGION_SIZE / TRACE_PAGE_SIZE };
	if (eadr_text_open_memory("trace", trace, trace_size, TRACE_MAX_LINE, &text) ||
	    trace_reader_start(&reader, text, NULL))
		errx(1, "%s", eadr_errmsg());
	while ((more = trace_reader_next(&reader)) > 0)
		if (player_add(&player, &reader.entry))
			errx(1, "%s", player.cause ?: eadr_errmsg());
	if (more || player_finish(&player))
		errx(1, "%s", eadr_errmsg());
	player_free(&player);
	trace_reader_free(&reader);
	eadr_text_close(text);
	return (now() - start) / REQUESTS;
}

/* Every line is written first, since one that never was is read without its pad. */
static struct eadr_region *open_touched(const char *settings)
{
	static uint8_t bytes[65536];
	struct eadr_config *config;
	struct eadr_region *region;

	if (test_config(settings, &config) || eadr_open_temporary(REGION_SIZE, config, &region))
		errx(1, "%s", eadr_errmsg());
	eadr_config_free(config);
	for (uint64_t offset = 0; offset < REGION_SIZE; offset += sizeof(bytes))
		if (eadr_store(region, offset, bytes, sizeof(bytes)))
			errx(1, "%s", eadr_errmsg());
	if (eadr_power_fail(region) || eadr_recover(region))
		errx(1, "%s", eadr_errmsg());
	return region;
}

static int compare(const void *a, const void *b)
{
	const double *x = a, *y = b;

	return (*x > *y) - (*x < *y);
}

static double median(double values[ROUNDS])
{
	qsort(values, ROUNDS, sizeof(*values), compare);
	return values[ROUNDS / 2];
}

static void run_row(const char *settings, uint8_t *memory)
{
	struct eadr_region *region = open_touched(settings);
	double ours[ROUNDS], parsing[ROUNDS], baseline[ROUNDS];

	for (int round = 0; round < ROUNDS; round++) {
		baseline[round] = time_baseline(memory);
		ours[round] = time_replay(region);
		parsing[round] = time_replay(NULL);
	}
	printf("Below-cache request, %-15s %6.1f ns (reading it: %.1f) against %6.1f ns  ratio %.3f, target 1\n",
	       settings, median(ours), median(parsing), median(baseline),
	       median(ours) / median(baseline));
	eadr_close(region);
}

int main(void)
{
	uint8_t *memory =
		mmap(NULL, REGION_SIZE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

	if (memory == MAP_FAILED)
		err(1, "mmap");
	madvise(memory, REGION_SIZE, MADV_NOHUGEPAGE); /* as a region is */
	memset(memory, 1, REGION_SIZE);
	make_trace();
	run_row("scheme=bbe", memory);
	run_row("scheme=sepencr", memory);
	return 0;
}
