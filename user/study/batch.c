// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <errno.h>

#include "batch.h"
#include "user/results/rows.h"
#include "user/runs/workload_run.h"

static const struct workload_options defaults = WORKLOAD_DEFAULTS;

void batch_start(struct batch *batch, struct point point, unsigned int workload, uint64_t scale,
		 uint64_t seed)
{
	struct workload_options options = defaults;

	scale = point.miniature ? QUICK_SCALE : scale;
	options.name = workload_name(workload);
	options.tx_size = point.tx_size;
	options.threads = point.threads;
	options.items = (point.large ? (LARGE_MIB << 20) / point.tx_size : options.items) / scale;
	options.seed = seed;
	*batch = (struct batch){ .options = options, .scale = scale };
	batch->recording.all_memory = point.all_memory;
}

static int add_cost(struct json_object *row, const struct eadr_config *config)
{
	struct eadr_cost cost;
	int err = eadr_get_cost(config, &cost);

	if (err)
		return err;
	result_add_double(row, "total_mj", cost.total_mj);
	return 0;
}

/* Ends the run with a real failure. Only the drain's and the recovery's fields change. */
static int add_drain(struct json_object *row, struct eadr_region *region, const char *workload)
{
	static const char *const keys[] = {
		"drains",	  "drain_lines",     "drain_cycles",	     "drain_pj",
		"recovery_lines", "recovery_cycles", "recovery_paper_cycles"
	};
	struct workload_verdict verdict;
	int err = eadr_power_fail(region) ?: eadr_recover(region);

	for (size_t i = 0; !err && i < ARRAY_SIZE(keys); i++) {
		uint64_t value = 0;

		err = eadr_get_stat(region, keys[i], &value);
		result_add_u64(row, keys[i], value);
	}
	if (err)
		return err;
	if (!workload_verify(region, workload, &verdict) &&
	    verdict.transactions == row_number(row, "ops"))
		return 0;
	return eadr_fail(-EBADMSG, "%s under %s did not survive a power failure: %s", workload,
			 row_text(row, "scheme"), verdict.message);
}

/* Those of the default setting do too. They get no warm start, so their bytes can be checked. */
static bool ends_in_failure(struct point point)
{
	if (point.fails)
		return true;
	return point.source == ACCESSES && !point.large && !point.machine && point.threads == 1 &&
	       point.tx_size == settings[DEFAULT_SETTING].tx_size;
}

static int run_program(struct batch *batch, const struct eadr_config *config,
		       struct eadr_region *region, struct json_object *row)
{
	struct recording *recording = &batch->recording;
	int err = recording->count ? 0 : program_record(&batch->options, config, recording);

	if (err)
		return err;
	result_add_workload(row, &batch->options);
	return program_play(recording, region, row);
}

/* With the large footprint nearly every line misses, and large items would take most of the time. */
static uint64_t transactions(struct point point)
{
	if (point.large)
		return defaults.ops / (point.tx_size >= 1024 ? 4 : point.tx_size >= 256 ? 2 : 1);
	return defaults.ops / (point.shorten ?: 1);
}

static int run_on(struct batch *batch, struct point point, const struct eadr_config *config,
		  struct json_object *row)
{
	struct eadr_region *region;
	uint64_t size = batch->region_size;
	int err = workload_temporary_size(&batch->options, &size);

	if (!err)
		err = temporary_open(size, config, false, &region);
	if (err)
		return err;
	if (point.source == PROGRAM)
		err = run_program(batch, config, region, row);
	else
		err = workload_run_scratch(&batch->options, region, row);
	if (!err)
		err = result_add_machine(row, region);
	if (!err)
		err = add_cost(row, config);
	if (!err && ends_in_failure(point))
		err = add_drain(row, region, batch->options.name);
	return temporary_close(region, err);
}

int batch_run(struct batch *batch, struct point point, struct json_object *row)
{
	struct eadr_config *config;
	int err = point_config(point, batch->scale, &config);

	batch->options.ops = transactions(point) / batch->scale;
	if (!err)
		err = run_on(batch, point, config, row);
	eadr_config_free(config);
	return err;
}

void batch_end(struct batch *batch)
{
	recording_free(&batch->recording);
}
