// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "comparison.h"
#include "user/cli/program_options.h"
#include "user/capture/reconcile.h"
#include "user/results/rows.h"
#include "user/cli/options.h"
#include "user/cli/output/result.h"
#include "user/common/process/jobs.h"
#include "user/common/process/notify.h"
#include "user/cli/runs/target.h"
#include "user/cli/runs/run_options.h"

struct request {
	struct workload_options workload;
	struct trace_options trace;
	struct machine_options machine;
	struct program_options program;
	const char *const *paths; /* of a trace, or of a mix */
	size_t path_count;
	uint64_t workers;
	bool json;
	struct comparison comparison;
	/* A trace is read only once, and a program is run only once. */
	struct target targets[COMPARISON_MAX_SCHEMES];
	struct eadr_region *regions[COMPARISON_MAX_SCHEMES];
	struct trace_summary summary;
	bool mismatch; /* between a region and the program's files */
};

static int run_mix(const struct request *request, struct eadr_region *region,
		   struct json_object *row)
{
	struct trace_summary summary = {};
	struct trace_files files;
	int err = trace_files_open(&files, request->paths, request->path_count);

	if (!err)
		err = trace_run(&request->trace, &files, &region, 1, &summary);
	if (!err) {
		trace_note_route(&summary);
		result_add_trace_name(row, &files);
		err = result_add_trace(row, &summary, 0);
	}
	trace_files_close(&files);
	trace_summary_free(&summary);
	return err;
}

/* In a worker. Every scheme would give the same notes, so only the first one does. */
static int run_scheme(void *arg, uint64_t index, struct json_object *row)
{
	const struct request *request = arg;
	const struct compared_scheme *scheme = &request->comparison.schemes[index];
	struct eadr_region *region;
	int err = temporary_open(trace_region_size(&request->trace), scheme->config, true, &region);

	if (err)
		return err;
	if (index)
		notify_mute();
	if (request->path_count > 1)
		err = run_mix(request, region, row);
	else
		err = workload_run_scratch(&request->workload, region, row);
	if (!err)
		err = comparison_crash(scheme, region, row);
	return temporary_close(region, err);
}

static int keep_row(void *arg, uint64_t index, int status, struct json_object *row)
{
	struct compared_scheme *compared = &((struct request *)arg)->comparison.schemes[index];

	json_object_put(compared->row);
	compared->row = json_object_get(row);
	return status;
}

static int compare_in_workers(struct request *request)
{
	const struct jobs jobs = {
		.unit = "schemes",
		.count = request->comparison.count,
		.workers = request->workers,
		.arg = request,
		.run = run_scheme,
		.collect = keep_row,
	};

	return cli_check(jobs_run(&jobs)) ?: comparison_print(&request->comparison, request->json);
}

static int compare_workload(struct request *request, const char *name)
{
	request->workload.name = name;
	if (cli_check(workload_check_temporary(&request->workload,
					       request->comparison.schemes[0].config,
					       &request->trace.size)))
		return STATUS_REFUSED;
	return compare_in_workers(request);
}

static int compare_mix(struct request *request)
{
	for (size_t i = 0; i < request->path_count; i++) {
		const char *path = request->paths[i];
		struct stat st;

		if (!strcmp(path, "-") || (!stat(path, &st) && !S_ISREG(st.st_mode)))
			return cli_error(
				"%s is not a regular file; each scheme must read a mix anew", path);
	}
	return compare_in_workers(request);
}

static int open_targets(struct request *request, uint64_t size)
{
	int status = STATUS_OK;

	for (size_t i = 0; !status && i < request->comparison.count; i++) {
		status = target_open_temporary(&request->targets[i], size,
					       request->comparison.schemes[i].config, NULL);
		request->regions[i] = request->targets[i].region;
	}
	return status;
}

/* @key is the field that gives the trace's name. */
static int add_run(struct request *request, size_t index, const char *key, const char *name)
{
	struct json_object *row = request->comparison.schemes[index].row;

	result_add_string(row, key, name);
	return cli_check(result_add_trace(row, &request->summary, index));
}

static int crash(const struct request *request, size_t index)
{
	const struct compared_scheme *scheme = &request->comparison.schemes[index];

	return cli_check(comparison_crash(scheme, request->regions[index], scheme->row));
}

static int compare_trace(struct request *request)
{
	size_t count = request->comparison.count;
	struct trace_files files;
	int err;

	if (open_targets(request, trace_region_size(&request->trace)))
		return STATUS_REFUSED;
	err = trace_files_open(&files, request->paths, 1);
	progress_start("records", 0);
	if (!err)
		err = trace_run(&request->trace, &files, request->regions, count,
				&request->summary);
	progress_end();
	trace_files_close(&files);
	if (err)
		return cli_check(err);
	trace_note_route(&request->summary);
	for (size_t i = 0; i < count; i++)
		if (add_run(request, i, "trace", request->paths[0]) || crash(request, i))
			return STATUS_REFUSED;
	request->comparison.program_status = request->summary.program_status;
	return comparison_print(&request->comparison, request->json);
}

/* The cause of a difference is in the file, so it is reported for the first scheme that has one. */
static int check_files(struct request *request, size_t index, const struct capture_info *info)
{
	struct file_contents contents;
	struct mismatch mismatch;
	int err;

	if (!info->path_count || request->summary.stopped_early)
		return STATUS_OK;
	contents = playback_contents(request->summary.playback, index);
	err = reconcile_compare(info, &contents, &mismatch);
	if (!err && mismatch.text && !request->mismatch)
		cli_note("%s", mismatch.text);
	free(mismatch.text);
	result_add_u64(request->comparison.schemes[index].row, "mismatched_bytes", mismatch.bytes);
	request->mismatch |= mismatch.bytes > 0;
	return cli_check(err);
}

/*
 * To read the files back evicts dirty lines, so it waits until the drain has been measured. Under
 * ADR the caches do not drain, and a failure rightly loses what the program did not flush.
 */
static int finish_program(struct request *request, size_t index, const struct capture_info *info)
{
	struct json_object *row = request->comparison.schemes[index].row;

	if (add_run(request, index, "program", info->name))
		return STATUS_REFUSED;
	result_add_u64(row, "program_status", info->program_status);
	if (!strcmp(request->targets[index].info.model, "adr"))
		return check_files(request, index, info) ?: crash(request, index);
	if (crash(request, index))
		return STATUS_REFUSED;
	return row_number(row, "drain_lost_lines") ? STATUS_OK : check_files(request, index, info);
}

/* The program runs to its end even past --limit, since to kill it could corrupt its files. */
static int skip_rest(struct capture *capture)
{
	struct capture_event event;
	int more;

	do
		more = capture_next(capture, &event);
	while (more > 0);
	return more;
}

static int run_program(struct request *request, struct capture *capture)
{
	const struct capture_info *info = capture_info(capture);
	size_t count = request->comparison.count;
	int status;

	progress_start("records", 0);
	status = cli_check(trace_run_capture(&request->trace, capture, request->regions, count,
					     &request->summary));
	if (!status && request->summary.stopped_early)
		status = cli_check(skip_rest(capture));
	progress_end();
	if (!status)
		trace_note_route(&request->summary);
	for (size_t i = 0; !status && i < count; i++)
		status = finish_program(request, i, info);
	if (status)
		return status;
	request->comparison.program_status = info->program_status;
	status = comparison_print(&request->comparison, request->json);
	status = worse_status(status, program_report_status(info));
	return worse_status(status, request->mismatch ? STATUS_FAULT : STATUS_OK);
}

static int compare_program(struct request *request, char *const *argv)
{
	struct capture_request program = program_request(&request->program, argv);
	uint64_t usual = trace_region_size(&request->trace);
	uint64_t size = request->trace.size ?: program_region_size(&request->program, usual);
	struct capture *capture = NULL;
	int status = open_targets(request, size);

	program.dependences = !status && playback_needs_dependences(request->regions[0]);
	status = status ?: cli_check(capture_start(&program, &capture));
	status = status ?: run_program(request, capture);
	capture_close(capture);
	return status;
}

static int check_request(const struct request *request, const struct operands *operands)
{
	static const struct workload_options defaults = WORKLOAD_DEFAULTS;
	bool program = operands->after_dashes;
	bool workload = !program && is_workload(operands->items[0]);

	for (int i = 0; i < operands->count - operands->after_dashes; i++) {
		if (operands->count > 1 && (program || is_workload(operands->items[i])))
			return usage_error(
				&compare_command,
				"give one workload, some traces, or '--' and then a program");
		if (!workload && cli_check(trace_check_operand(operands->items[i])))
			return STATUS_REFUSED;
	}
	if (!workload && memcmp(&request->workload, &defaults, sizeof(defaults)))
		return cli_error(
			"--ops, --items, --tx-size, --threads and --seed are for a workload");
	if (workload && (request->trace.route || request->trace.warmup || request->trace.limit))
		return cli_error("--route, --warmup and --limit are for a trace or a program");
	if ((workload || program) && request->trace.format)
		return cli_error("--format is for a trace");
	if (!program && (request->program.output || request->program.paths.count))
		return cli_error("--pmem and --stdout are for a program, which follows '--'");
	if (!program && request->program.memory)
		return cli_error(
			"--memory is for a program, which follows '--'; a capture keeps the one that it was recorded with");
	return program_check_memory(&request->program);
}

static int compare(struct request *request, const struct operands *operands)
{
	if (operands->after_dashes)
		return compare_program(request, operands->items);
	if (is_workload(operands->items[0]))
		return compare_workload(request, operands->items[0]);
	request->paths = (const char *const *)operands->items;
	request->path_count = operands->count;
	return operands->count > 1 ? compare_mix(request) : compare_trace(request);
}

static int run_compare(int argc, char **argv)
{
	static struct request request = { .workload = WORKLOAD_DEFAULTS };
	const struct option_group groups[] = {
		{ workload_option_specs, &request.workload },
		{ trace_option_specs, &request.trace },
		{ program_option_specs, &request.program },
		{ memory_option, &request.program },
		{ machine_option_specs_but_scheme, &request.machine },
		{ jobs_option, &request.workers },
		{ json_option, &request.json },
		{},
	};
	struct operands operands;
	int status = options_parse(&compare_command, groups, argc, argv, &operands);

	status = status ?: check_request(&request, &operands);
	status = status ?: comparison_start(&request.comparison, &request.machine);
	status = status ?: compare(&request, &operands);
	for (size_t i = 0; i < request.comparison.count; i++)
		status = target_close(&request.targets[i], status);
	trace_summary_free(&request.summary);
	comparison_free(&request.comparison);
	return status;
}

const struct command compare_command = {
	.name = "compare",
	.summary = "Run a workload, a trace, a mix or a program under every scheme",
	.usage = "[OPTION]... {WORKLOAD | TRACE... | -- PROGRAM [ARG]...}",
	.details =
		"WORKLOAD is " WORKLOAD_NAMES ". PROGRAM runs once, as under\n"
		"'eadr exec', and its output is discarded unless there is a --stdout. Without --pmem,\n"
		"all the memory of all its processes counts as persistent.\n"
		"\n"
		"Slowdown is simulated time, relative to the scheme 'none'. The power is cut at the\n"
		"end: that drain and recovery stand beside the worst case.\n"
		"The exit status is 1 if PROGRAM failed, a byte differs, or a drain lost lines.\n",
	.example = "eadr compare btree --tx-size 256\n"
		   "eadr compare --pmem pool -- ./kvstore pool load 1000\n"
		   "eadr compare -- gzip -9 -c /etc/services\n",
	.min_operands = 1,
	.max_operands = -1,
	.run = run_compare,
};
