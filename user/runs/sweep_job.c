// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "sweep_job.h"
#include "user/lib/config.h"
#include "user/results/cost.h"

int sweep_job_check(struct sweep_job *job)
{
	struct eadr_cost cost;
	int err = eadr_get_cost(job->config, &cost);

	if (err || job->kind != JOB_WORKLOAD)
		return err;
	return workload_check_temporary(&job->workload, job->config, &job->trace.size);
}

struct json_object *sweep_job_parameters(const struct sweep_job *job)
{
	struct json_object *parameters = result_new();
	struct eadr_config *resolved = NULL;

	if (job->kind == JOB_WORKLOAD)
		result_add_workload(parameters, &job->workload);
	if (job->kind == JOB_TRACE) {
		result_add_string(parameters, "trace", job->path);
		result_add_string(parameters, "format", job->trace.format->name);
		result_add_string(parameters, "route", trace_route_word(job->trace.route));
		result_add_u64(parameters, "warmup", job->trace.warmup);
		result_add_u64(parameters, "limit", job->trace.limit);
	}
	/* A run's row has its region's machine. If there can be none, the job itself will say why. */
	if (job->kind != JOB_COST)
		eadr_config_resolve(job->config, trace_region_size(&job->trace), &resolved);
	result_add_config(parameters, resolved ?: job->config);
	eadr_config_free(resolved);
	if (job->kind != JOB_COST)
		result_add_u64(parameters, "size", trace_region_size(&job->trace));
	return parameters;
}

static int replay(const struct sweep_job *job, struct eadr_region *region, struct json_object *row)
{
	struct trace_summary summary = {};
	struct trace_files files;
	int err = trace_files_open(&files, &job->path, 1);

	if (!err)
		err = trace_run(&job->trace, &files, &region, 1, &summary);
	trace_files_close(&files);
	result_add_string(row, "trace", job->path);
	if (!err)
		err = result_add_trace(row, &summary, 0);
	trace_summary_free(&summary);
	return err;
}

static int run_in_region(const struct sweep_job *job, struct json_object *row)
{
	struct eadr_region *region;
	int err = temporary_open(trace_region_size(&job->trace), job->config, true, &region);

	if (err)
		return err;
	if (job->kind == JOB_TRACE)
		err = replay(job, region, row);
	else
		err = workload_run_scratch(&job->workload, region, row);
	if (!err)
		err = result_add_machine(row, region);
	return temporary_close(region, err);
}

int sweep_job_run(const struct sweep_job *job, struct json_object *row)
{
	struct eadr_cost cost;
	int err;

	if (job->kind != JOB_COST)
		return run_in_region(job, row);
	err = eadr_get_cost(job->config, &cost);
	if (!err)
		result_add_cost(row, job->config, &cost);
	return err;
}
