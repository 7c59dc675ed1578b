/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Seeded writes straight to the controller, and what they cost. An error ends the test. */
#ifndef SELFTESTS_TREES_MEASURE_H
#define SELFTESTS_TREES_MEASURE_H

#include <err.h>
#include <stdarg.h>

#include "lib/harness.h"
#include "lib/model.h"

#define MIB (1ULL << 20)
#define PAGE 4096ULL
/* The paper's controller, without its caches' memory. */
#define CONTROLLER \
	"tiny counter_cache.size=32K counter_cache.ways=8 wpq.entries=64 scheme=cme model=adr "

static inline void must(int result)
{
	if (result)
		errx(1, "%s", eadr_errmsg());
}

static inline __attribute__((format(printf, 2, 3))) struct eadr_region *
open_region(uint64_t size, const char *format, ...)
{
	char settings[256] = CONTROLLER;
	struct eadr_config *config;
	struct eadr_region *region;
	va_list args;

	va_start(args, format);
	vsnprintf(settings + strlen(settings), sizeof(settings) - strlen(settings), format, args);
	va_end(args);
	must(test_config(settings, &config));
	must(eadr_open_temporary(size, config, &region));
	eadr_config_free(config);
	return region;
}

static inline void run_op(struct eadr_region *region, enum eadr_opcode code, uint64_t offset)
{
	static char line[EADR_LINE_SIZE];
	const struct eadr_op op = { code, 0, 0, offset, sizeof(line), line };

	must(eadr_submit(region, &op, 1, NULL));
}

/* Accesses @count random lines of the first @span bytes. */
static inline void run_random(struct eadr_region *region, enum eadr_opcode code, uint64_t span,
			      unsigned int count)
{
	uint64_t random = 1;

	while (count--)
		run_op(region, code, test_random(&random) % span / 64 * 64);
}

/* A statistic of a region, which this closes. */
static inline uint64_t final_stat(struct eadr_region *region, const char *name)
{
	uint64_t value = test_stat(region, name);

	eadr_close(region);
	return value;
}

#endif
