/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Runs a workload, for run, compare, sweep, crashtest and paper. */
#ifndef EADR_RUNS_WORKLOAD_RUN_H
#define EADR_RUNS_WORKLOAD_RUN_H

#include "temporary.h"
#include "user/common/process/result.h"
#include "workloads/workload.h"

#define WORKLOAD_NAMES "array, queue, btree, hash or rbtree"

/* A workload's own name, for one that was @typed in any letter case; otherwise @typed. */
const char *workload_word(const char *typed);
/* A file beats a workload whose name it has only in other letters. */
bool is_workload(const char *name);
/* Refuses an unknown workload or a bad option, and gives the smallest region that will do. */
int workload_need(const struct workload_options *options, uint64_t *need);
/*
 * The same, for a temporary region: it also refuses a workload that this computer's memory
 * cannot hold. A @size of 0 becomes the default.
 */
int workload_temporary_size(const struct workload_options *options, uint64_t *size);
/*
 * Refuses a workload that a temporary region on the machine @config cannot run. Its name is put
 * in lower case, and a @size of 0 becomes the default.
 */
int workload_check_temporary(struct workload_options *options, const struct eadr_config *config,
			     uint64_t *size);
/* "workload", and every option. */
void result_add_workload(struct json_object *result, const struct workload_options *options);
/*
 * Builds and runs in @region, and adds the options and the run's statistics to @result.
 * EBADMSG is a structure that was found corrupted.
 */
int workload_run_in(const struct workload_options *options, struct eadr_region *region,
		    struct json_object *result);
/*
 * The same, in a new temporary region whose bytes nobody will look at. A large structure then
 * gets a warm start.
 */
int workload_run_scratch(const struct workload_options *options, struct eadr_region *region,
			 struct json_object *result);

/*
 * A warm start builds most of a large structure outside the machine. This sets @start to NULL for
 * one that is small beside the caches of @config. Otherwise @start lasts until the next call,
 * which reuses it if it can.
 */
int warm_start_get(const struct workload_options *options, const struct eadr_config *config,
		   const struct workload_start **start);

#endif
