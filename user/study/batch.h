/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Runs one workload at points that share its initialization, or its capture. */
#ifndef EADR_STUDY_BATCH_H
#define EADR_STUDY_BATCH_H

#include "point.h"
#include "user/runs/workload_run.h"

#define BATCH_MAX_PROGRAMS 8 /* points of the real program, which all run at once */

/* The points agree in their view, scale, threads, and number and size of items. */
struct batch {
	const struct point *points;
	size_t count;
	unsigned int workload;
	uint64_t scale, seed, region_size;
};

/* With the default seed. */
struct workload_options point_workload(struct point point, unsigned int workload, uint64_t scale);
/* Appends a row for each point to the array @rows. */
int batch_run(const struct batch *batch, struct json_object *rows);

#endif
