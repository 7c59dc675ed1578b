// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <errno.h>
#include <inttypes.h>
#include <string.h>
#include <strings.h>
#include <sys/sysinfo.h>
#include <unistd.h>

#include "user/common/process/notify.h"
#include "head_start.h"
#include "workload_run.h"

#define DEFAULT_SIZE (16ULL << 30)
#define FIELD(member) .offset = offsetof(struct workload_options, member)

const struct option_spec workload_option_specs[] = {
	{ "ops", "N", "transactions on each thread (default 20000)", option_number, FIELD(ops) },
	{ "items", "N", "items on each thread (default 10000)", option_number, FIELD(items),
	  .min = 1, .max = WORKLOAD_MAX_ITEMS },
	{ "tx-size", "N", "bytes in an item, 64 (the default) to 4096", option_number,
	  FIELD(tx_size), .min = WORKLOAD_MIN_TX_SIZE, .max = WORKLOAD_MAX_TX_SIZE },
	{ "threads", "N", "instances, each on its own core, 1 (the default) to 8", option_number,
	  FIELD(threads), .min = 1, .max = WORKLOAD_MAX_THREADS },
	{ "seed", "N", "decides every random choice (default 1)", option_number, FIELD(seed) },
	{},
};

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

	return workload_region_size(&workload, need) ? cli_error("%s", workload.message) :
						       STATUS_OK;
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
	bool too_small;

	if (workload_need(options, &need))
		return STATUS_REFUSED;
	*size = *size ?: DEFAULT_SIZE;
	too_small = need > *size;
	if (!too_small && need <= memory)
		return STATUS_OK;
	return cli_error("%s needs a region of %" PRIu64 " bytes (%" PRIu64
			 "K) with these options; %s has %" PRIu64,
			 options->name, need, need / 1024,
			 too_small ? "the temporary region" : "this computer's memory",
			 too_small ? *size : memory);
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
		return cli_error("%s; %" PRIu64 " transactions had been committed",
				 workload.message, committed(&workload));
	if (err) {
		cli_note("%s", workload.message);
		return err == -EBADMSG ? STATUS_FAULT : STATUS_REFUSED;
	}
	result_add_workload(result, options);
	return cli_check(result_add_stats(result, region));
}

int workload_run_in(const struct workload_options *options, struct eadr_region *region,
		    struct json_object *result)
{
	return measure(options, NULL, region, result);
}

int workload_run_scratch(const struct workload_options *options, struct eadr_region *region,
			 struct json_object *result)
{
	const struct workload_start *start;
	struct eadr_config *config;
	struct eadr_info info;
	int status;

	if (cli_check(eadr_describe(region, &info, &config)))
		return STATUS_REFUSED;
	status = head_start_get(options, config, &start);
	eadr_config_free(config);
	return status ?: measure(options, start, region, result);
}
