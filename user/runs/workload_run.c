// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/sysinfo.h>
#include <unistd.h>

#include "user/common/process/notify.h"
#include "user/lib/region.h"
#include "workload_run.h"

const char *workload_word(const char *typed)
{
	for (unsigned int i = 0; workload_name(i); i++)
		if (!strcasecmp(typed, workload_name(i)))
			return workload_name(i);
	return typed;
}

bool is_workload(const char *name)
{
	const char *word = workload_word(name);

	for (unsigned int i = 0; workload_name(i); i++)
		if (word == workload_name(i))
			return !strcmp(name, word) || access(name, F_OK);
	return false;
}

int workload_need(const struct workload_options *options, uint64_t *need)
{
	struct workload workload = { .options = *options };

	if (workload_region_size(&workload, need))
		return eadr_fail(-EINVAL, "%s", workload.message);
	return 0;
}

static uint64_t host_memory(void)
{
	struct sysinfo host;

	return sysinfo(&host) ? UINT64_MAX :
				((uint64_t)host.totalram + host.totalswap) * host.mem_unit;
}

int workload_temporary_size(const struct workload_options *options, uint64_t *size)
{
	uint64_t need, memory = host_memory();
	int err = workload_need(options, &need);
	bool too_small;

	if (err)
		return err;
	*size = *size ?: TEMPORARY_SIZE;
	too_small = need > *size;
	if (!too_small && need <= memory)
		return 0;
	return eadr_fail(-EINVAL,
			 "%s needs a region of %" PRIu64 " bytes (%" PRIu64
			 "K) with these options; %s has %" PRIu64,
			 options->name, need, need / 1024,
			 too_small ? "the temporary region" : "this computer's memory",
			 too_small ? *size : memory);
}

static int refuse_out_of_order(const struct workload_options *options)
{
	return eadr_fail(
		-EINVAL,
		"core.model=ooo needs each instruction's registers, and a workload that is run here has only accesses; run it as a program, with 'eadr exec --pmem FILE --memory all -- eadr-workload %s FILE', or set core.model=inorder",
		options->name);
}

int workload_check_temporary(struct workload_options *options, const struct eadr_config *config,
			     uint64_t *size)
{
	struct workload workload = {};
	char cores[EADR_NAME_SIZE], model[EADR_NAME_SIZE];
	struct eadr_info info;
	int err;

	options->name = workload_word(options->name);
	workload.options = *options;
	err = workload_temporary_size(options, size);
	if (!err)
		err = eadr_config_get(config, "cores", cores);
	if (!err)
		err = eadr_config_get(config, "core.model", model);
	if (err)
		return err;
	if (strcmp(model, "inorder"))
		return refuse_out_of_order(options);
	info = (struct eadr_info){ .size = *size, .cores = strtoul(cores, NULL, 10) };
	return workload_fits(&workload, &info) ? eadr_fail(-EINVAL, "%s", workload.message) : 0;
}

void result_add_workload(struct json_object *result, const struct workload_options *options)
{
	result_add_string(result, "workload", options->name);
	result_add_u64(result, "ops", options->ops);
	result_add_u64(result, "items", options->items);
	result_add_u64(result, "tx_size", options->tx_size);
	result_add_u64(result, "threads", options->threads);
	result_add_u64(result, "seed", options->seed);
}

static uint64_t committed(const struct workload *workload)
{
	uint64_t sum = 0;

	for (unsigned int i = 0; i < WORKLOAD_MAX_THREADS; i++)
		sum += workload->committed[i];
	return sum;
}

static void show_progress(const struct workload *workload)
{
	progress_update(committed(workload));
}

static int measure(const struct workload_options *options, const struct workload_start *start,
		   struct eadr_region *region, struct json_object *result)
{
	struct workload workload = { .options = *options,
				     .start = start,
				     .progress = show_progress };
	int err = workload_measure(&workload, region);

	if ((err == -ECANCELED || err == -EHOSTDOWN) && workload.built)
		return eadr_fail(err, "%s; %" PRIu64 " transactions had been committed",
				 workload.message, committed(&workload));
	if (err)
		return eadr_fail(err, "%s", workload.message);
	result_add_workload(result, options);
	return result_add_stats(result, region);
}

int workload_run_in(const struct workload_options *options, struct eadr_region *region,
		    struct json_object *result)
{
	if (region->out_of_order)
		return refuse_out_of_order(options);
	return measure(options, NULL, region, result);
}

int workload_run_scratch(const struct workload_options *options, struct eadr_region *region,
			 struct json_object *result)
{
	const struct workload_start *start;
	struct eadr_config *config;
	struct eadr_info info;
	int err;

	if (region->out_of_order)
		return refuse_out_of_order(options);
	err = eadr_describe(region, &info, &config);
	if (err)
		return err;
	err = warm_start_get(options, config, &start);
	eadr_config_free(config);
	return err ?: measure(options, start, region, result);
}
