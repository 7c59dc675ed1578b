// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Drains of full caches under Horus, and under what its authors compare it with. */
#include "sections.h"

#define STORES 65536

enum drainer {
	INSECURE,
	NAIVE,
	HORUS,
	DRAINERS,
};

static const struct point drainers[DRAINERS] = {
	[INSECURE] = { BASELINE },
	[NAIVE] = { "cme", "all-op", .own = "integrity=bmt" },
	[HORUS] = { "horus" },
};

/* Neighbours share their counters and their path through the tree. */
static const struct {
	const char *label;
	uint64_t stride;
} patterns[] = { { "neighbouring lines", EADR_LINE_SIZE },
		 { "one line in a page", 4096 + EADR_LINE_SIZE } };

/* Leaves the statistics of the drain alone. */
static int fill_and_fail(struct eadr_region *region, uint64_t stride)
{
	static const char line[EADR_LINE_SIZE] = { 1 };
	int err = 0;

	for (uint64_t i = 0; !err && i < STORES; i++)
		err = eadr_store(region, i * stride, line, sizeof(line));
	if (err)
		return err;
	return eadr_reset_stats(region) ?: eadr_power_fail(region);
}

int drains_observe(const struct study *study, struct json_object *rows)
{
	int err = 0;

	for (size_t i = 0; !err && i < ARRAY_SIZE(patterns) * DRAINERS; i++) {
		struct json_object *row = result_new();
		struct eadr_config *config;
		struct eadr_region *region = NULL;

		json_object_array_add(rows, row);
		result_add_u64(row, "stride", patterns[i / DRAINERS].stride);
		err = point_config(drainers[i % DRAINERS], 1, &config);
		if (!err)
			err = temporary_open(study->region_size, config, false, &region);
		if (!err)
			err = fill_and_fail(region, patterns[i / DRAINERS].stride);
		if (!err)
			err = result_add_stats(row, region);
		if (!err)
			err = result_add_machine(row, region);
		eadr_config_free(config);
		err = temporary_close(region, err);
	}
	return err;
}

static double value_of(struct json_object *rows, size_t pattern, enum drainer drainer,
		       const char *key)
{
	return row_number(json_object_array_get_idx(rows, pattern * DRAINERS + drainer), key);
}

static double operations(struct json_object *rows, size_t pattern, enum drainer drainer)
{
	return value_of(rows, pattern, drainer, "nvm_reads") +
	       value_of(rows, pattern, drainer, "nvm_writes");
}

void write_horus_rows(struct page *page, struct json_object *rows)
{
	for (size_t i = 0; i < ARRAY_SIZE(patterns); i++) {
		page_row(page);
		page_cell(page, "%s", scheme_label(drainers[HORUS].scheme));
		page_cell(page, "Naive drain's operations, %s", patterns[i].label);
		page_cell(page, "10.3 times an insecure one's");
		page_cell(page, "%.1f times",
			  operations(rows, i, NAIVE) / operations(rows, i, INSECURE));
	}
	for (size_t i = 0; i < ARRAY_SIZE(patterns); i++) {
		page_row(page);
		page_cell(page, "%s", scheme_label(drainers[HORUS].scheme));
		page_cell(page, "Speed of its drain, %s", patterns[i].label);
		page_cell(page, "5 times the naive one's");
		page_cell(page, "%.1f times",
			  value_of(rows, i, NAIVE, "drain_cycles") /
				  value_of(rows, i, HORUS, "drain_cycles"));
	}
}
