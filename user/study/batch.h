/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Runs one workload at points that differ only in machine and source, and so share its initialization. */
#ifndef EADR_STUDY_BATCH_H
#define EADR_STUDY_BATCH_H

#include "point.h"
#include "program.h"

struct batch {
	struct workload_options options;
	uint64_t scale;
	uint64_t region_size; /* the caller sets it before a run */
	struct recording recording; /* of the program, made when it is first needed */
};

void batch_start(struct batch *batch, struct point point, unsigned int workload, uint64_t scale,
		 uint64_t seed);
int batch_run(struct batch *batch, struct point point, struct json_object *row);
void batch_end(struct batch *batch);

#endif
