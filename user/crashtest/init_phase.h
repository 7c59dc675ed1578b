/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* A program's initialization: the points at which its files cannot be expected to be valid yet. */
#ifndef EADR_CRASHTEST_INIT_PHASE_H
#define EADR_CRASHTEST_INIT_PHASE_H

#include "runner.h"

struct init_phase {
	uint64_t points; /* that are not tried */
	uint32_t origin; /* the point from which the files are valid */
	char *reason; /* for the user, or NULL if there is nothing to say */
};

/* Marks those points in the trace. The caller frees @init->reason. */
int init_phase_find(struct runner *runner, const struct plan_options *options,
		    struct init_phase *init);

#endif
