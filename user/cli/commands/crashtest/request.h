/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* What the command line of crashtest asks for. */
#ifndef EADR_CLI_CRASH_REQUEST_H
#define EADR_CLI_CRASH_REQUEST_H

#include "user/cli/runs/target.h"
#include "user/cli/runs/run_options.h"

struct shard {
	uint64_t index, count;
};

struct request {
	struct workload_options workload;
	struct machine_options machine;
	struct target_options target;
	const char *script, *path;
	uint64_t points, at, wear, size;
	struct shard shard;
	bool nested, kills, tamper, json;
	int argc;
	char **argv;
};

#endif
