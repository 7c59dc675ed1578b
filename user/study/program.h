/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The workloads as an ordinary program: captured once, and played to several machines. */
#ifndef EADR_STUDY_PROGRAM_H
#define EADR_STUDY_PROGRAM_H

#include "user/runs/workload_run.h"

/* NULL if the program can be captured on this computer, and otherwise why not. */
const char *program_missing(void);
/* Adds the statistics of each of @count regions to its row. */
int program_run(const struct workload_options *options, struct eadr_region *const *regions,
		size_t count, struct json_object *const *rows);

#endif
