/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Turns a sweep's command line into the product of its lists. */
#ifndef EADR_CLI_SWEEP_PLAN_H
#define EADR_CLI_SWEEP_PLAN_H

#include "user/cli/runs/run_options.h"
#include "user/runs/sweep_job.h"
#include "user/cli/input/value_list.h"

#define SWEEP_MAX_OPTIONS 32
#define SWEEP_MAX_AXES (SWEEP_MAX_OPTIONS + 64)

struct sweep_plan {
	/* An option group that takes a list for each option of run and replay. */
	struct option_spec specs[SWEEP_MAX_OPTIONS + 1];
	struct string_list given[SWEEP_MAX_OPTIONS];
	bool skip_refused;

	enum sweep_job_kind kind;
	struct axis {
		const struct option_spec *spec; /* NULL for the workloads or traces */
		const struct option_spec *table;
		struct value_list values;
	} axes[SWEEP_MAX_AXES];
	size_t axis_count;

	struct sweep_job *jobs;
	size_t count;
};

/* Prepares @plan's option group. */
void sweep_plan_init(struct sweep_plan *plan);
/* Makes and checks every job, once the options have been parsed. */
int sweep_plan_make(struct sweep_plan *plan, const struct operands *operands);
void sweep_plan_free(struct sweep_plan *plan);
/* The command, for a POSIX shell. It needs no configuration file. The caller frees it. */
char *sweep_job_command(const struct sweep_job *job);

#endif
