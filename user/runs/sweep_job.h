/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* One job of a sweep: an "eadr run", "eadr replay" or "eadr cost", with one value for each option. */
#ifndef EADR_RUNS_SWEEP_JOB_H
#define EADR_RUNS_SWEEP_JOB_H

#include "trace_run.h"
#include "workload_run.h"

enum sweep_job_kind {
	JOB_WORKLOAD,
	JOB_TRACE,
	JOB_COST,
};

struct sweep_job {
	enum sweep_job_kind kind;
	struct workload_options workload;
	const char *path; /* of a trace */
	struct trace_options trace; /* whose size serves a workload too */
	const char *preset;
	struct eadr_config *config;
};

/* Refuses a machine that cannot exist, or that cannot hold the workload. */
int sweep_job_check(struct sweep_job *job);
/* The fields of its row that tell it from every other job. The caller frees them. */
struct json_object *sweep_job_parameters(const struct sweep_job *job);
/* Fills @row as the command's --json would. */
int sweep_job_run(const struct sweep_job *job, struct json_object *row);

#endif
