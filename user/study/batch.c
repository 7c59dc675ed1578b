// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <assert.h>
#include <errno.h>

#include "batch.h"
#include "program.h"
#include "user/results/rows.h"

/* A transaction of a real program takes far longer to simulate than its accesses alone. */
#define PROGRAM_TRANSACTIONS 2000

/*
 * For the real programs whose Baseline reaches NVM. With fewer, where the stack lies and the order
 * of the threads can move a run by 2%.
 */
static uint64_t least_transactions(struct point point)
{
	if (point.view == ACCESSES)
		return 0;
	if (point.threads > 2)
		return 1000;
	if (point.tx_size >= 1024)
		return 250;
	return point.tx_size > settings[DEFAULT_SETTING].tx_size ? 500 : 0;
}

struct workload_options point_workload(struct point point, unsigned int workload, uint64_t scale)
{
	struct workload_options options = WORKLOAD_DEFAULTS;

	if (point.view == PROGRAM)
		options.ops = PROGRAM_TRANSACTIONS;
	options.name = workload_name(workload);
	options.ops = options.ops / (point.shorten ?: 1) / point_scale(point, scale);
	if (options.ops < least_transactions(point))
		options.ops = least_transactions(point);
	options.items = point.items / point_scale(point, scale);
	options.tx_size = point.tx_size;
	options.threads = point.threads;
	return options;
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
	const struct point usual = point_at(point.scheme, DEFAULT_SETTING);

	if (point.fails)
		return true;
	return point.view == ACCESSES && !point.machine && point.items == usual.items &&
	       point.threads == usual.threads && point.tx_size == usual.tx_size;
}

static struct workload_options options_at(const struct batch *batch, struct point point)
{
	struct workload_options options = point_workload(point, batch->workload, batch->scale);

	options.seed = batch->seed;
	return options;
}

static int open_machine(const struct batch *batch, struct point point, struct eadr_region **region)
{
	const struct workload_options options = options_at(batch, point);
	uint64_t size = batch->region_size;
	struct eadr_config *config;
	int err = point_config(point, point_scale(point, batch->scale), &config);

	*region = NULL;
	if (!err)
		err = workload_temporary_size(&options, &size);
	if (!err)
		err = temporary_open(size, config, false, region);
	eadr_config_free(config);
	return err;
}

static int add_machine(struct json_object *row, struct eadr_region *region)
{
	struct eadr_config *config;
	struct eadr_info info;
	int err = eadr_describe(region, &info, &config);

	if (err)
		return err;
	err = result_add_machine(row, region) ?: add_cost(row, config);
	eadr_config_free(config);
	return err;
}

static struct json_object *append_row(struct json_object *rows)
{
	struct json_object *row = result_new();

	json_object_array_add(rows, row);
	return row;
}

static int run_accesses(const struct batch *batch, struct point point, struct json_object *row)
{
	const struct workload_options options = options_at(batch, point);
	struct eadr_region *region;
	int err = open_machine(batch, point, &region);

	if (!err)
		err = workload_run_scratch(&options, region, row);
	if (!err)
		err = add_machine(row, region);
	if (!err && ends_in_failure(point))
		err = add_drain(row, region, options.name);
	return temporary_close(region, err);
}

static int run_programs(const struct batch *batch, struct json_object *rows)
{
	const struct workload_options options = options_at(batch, batch->points[0]);
	struct eadr_region *regions[BATCH_MAX_PROGRAMS] = {};
	struct json_object *results[BATCH_MAX_PROGRAMS];
	int err = 0;

	assert(batch->count <= BATCH_MAX_PROGRAMS);
	for (size_t i = 0; !err && i < batch->count; i++) {
		results[i] = append_row(rows);
		result_add_workload(results[i], &options);
		err = open_machine(batch, batch->points[i], &regions[i]);
	}
	if (!err)
		err = program_run(&options, regions, batch->count, results);
	for (size_t i = 0; i < batch->count; i++) {
		if (!err)
			err = add_machine(results[i], regions[i]);
		err = temporary_close(regions[i], err);
	}
	return err;
}

int batch_run(const struct batch *batch, struct json_object *rows)
{
	int err = 0;

	if (batch->points->view == PROGRAM)
		return run_programs(batch, rows);
	for (size_t i = 0; !err && i < batch->count; i++)
		err = run_accesses(batch, batch->points[i], append_row(rows));
	return err;
}
