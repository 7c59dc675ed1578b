// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <errno.h>
#include <string.h>

#include "workload_run.h"
#include "user/common/units.h"

#define LARGE_BYTES (4 << 20)
#define LARGE_TIMES_CACHES 8
/* The machine sees enough of such an initialization to fill its caches. */
#define ACCESSES_TIMES_LINES 12
#define BYTES_TIMES_CACHES 2
#define PAGE_LINES 64 /* that share a line of counters */

static struct {
	struct workload_options options;
	struct workload_warm_up warm_up;
	struct workload_start start;
} last;

static uint64_t number_of(const struct eadr_config *config, const char *key)
{
	char value[EADR_NAME_SIZE];
	uint64_t number;

	return eadr_config_get(config, key, value) || eadr_parse_size(value, &number) ? 0 : number;
}

static bool is_last(const struct workload_options *options, const struct workload_warm_up *warm_up)
{
	return last.start.bytes && !memcmp(&last.warm_up, warm_up, sizeof(*warm_up)) &&
	       !strcmp(last.options.name, options->name) && last.options.items == options->items &&
	       last.options.tx_size == options->tx_size &&
	       last.options.threads == options->threads && last.options.seed == options->seed;
}

int warm_start_get(const struct workload_options *options, const struct eadr_config *config,
		   const struct workload_start **start)
{
	uint64_t caches = number_of(config, "cores") * number_of(config, "l1.size") +
			  number_of(config, "l2.size") + number_of(config, "l3.size");
	const struct workload_warm_up warm_up = {
		.accesses = caches / EADR_LINE_SIZE * ACCESSES_TIMES_LINES,
		.bytes = caches * BYTES_TIMES_CACHES,
		.reach = number_of(config, "counter_cache.size") * PAGE_LINES,
	};
	struct workload workload = { .options = *options };
	uint64_t size;

	*start = NULL;
	if (workload_region_size(&workload, &size))
		return eadr_fail(-EINVAL, "%s", workload.message);
	if (size < LARGE_BYTES || size < LARGE_TIMES_CACHES * caches)
		return 0;
	if (!is_last(options, &warm_up)) {
		workload_start_free(&last.start);
		if (workload_start_make(&workload, &warm_up, &last.start))
			return eadr_fail(-EINVAL, "%s", workload.message);
		last.options = *options;
		last.warm_up = warm_up;
	}
	*start = &last.start;
	return 0;
}
