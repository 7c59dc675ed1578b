/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Runs numbered jobs in worker processes, with progress. Each job yields one JSON object. */
#ifndef EADR_PROCESS_JOBS_H
#define EADR_PROCESS_JOBS_H

#include <stdbool.h>
#include <stdint.h>
#include <json-c/json.h>

#define JOBS_MAX_WORKERS 1024

struct jobs {
	const char *unit; /* a plural, for the progress line */
	uint64_t count;
	uint64_t workers; /* 0 is one for each core that this process may use */
	bool in_order; /* collect by index, and not as soon as a job ends */
	void *arg;
	/*
	 * Called in a worker, which is a fork of the caller. It fills @row. A negative result is
	 * an errno, and eadr_errmsg() is carried to collect() with it.
	 */
	int (*run)(void *arg, uint64_t index, struct json_object *row);
	/*
	 * Called in the caller, with what run() gave. A result other than 0 ends all the jobs.
	 * @row is freed afterwards, so keep it with json_object_get().
	 */
	int (*collect)(void *arg, uint64_t index, int status, struct json_object *row);
};

/*
 * Jobs start in the order of their index. No worker outlives the call, or the caller.
 * Returns a negative errno, or the result of collect() that ended the jobs.
 */
int jobs_run(const struct jobs *jobs);

#endif
