// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "user/common/process/notify.h"
#include "user/cli/runs/target.h"
#include "user/cli/runs/run_options.h"

static const struct option_spec target_option[] = {
	{ "target", "TARGET", "use this image or device, from offset 0, over whatever is there",
	  .parse = option_string },
	{},
};

static int open_target(struct target *target, const char *path, const struct trace_options *options,
		       const struct target_options *files, const struct machine_options *machine)
{
	struct eadr_config *config = NULL;
	int status;

	if (path && options->size)
		return cli_error("--size is for a temporary region; %s has its own size", path);
	if (path)
		return target_open(target, path, files, machine);
	status = machine_config(machine, &config);
	status = status ?: target_open_temporary(target, trace_region_size(options), config, files);
	eadr_config_free(config);
	return status;
}

static int replay(const struct trace_files *traces, const struct trace_options *options,
		  struct eadr_region *region, struct json_object *result)
{
	struct trace_summary summary = {};
	int status;

	progress_start("records", 0);
	status = cli_check(trace_run(options, traces, &region, 1, &summary));
	progress_end();
	if (!status)
		trace_note_route(&summary);
	status = status ?: cli_check(result_add_trace(result, &summary, 0));
	trace_summary_free(&summary);
	return status;
}

static int run_replay(int argc, char **argv)
{
	struct machine_options machine = {};
	struct trace_options options = {};
	struct target_options files = {};
	const char *path = NULL;
	bool json = false;
	const struct option_group groups[] = {
		{ trace_option_specs, &options },
		{ target_option, &path },
		{ machine_option_specs, &machine },
		{ key_file_option, &files },
		{ bus_log_option, &files },
		{ json_option, &json },
		{},
	};
	struct trace_files traces;
	struct json_object *result;
	struct target target = {};
	struct operands operands;
	int status = options_parse(&replay_command, groups, argc, argv, &operands);

	if (status)
		return status;
	result = result_new();
	options.used = path;
	status = cli_check(
		trace_files_open(&traces, (const char *const *)operands.items, operands.count));
	result_add_trace_name(result, &traces);
	status = status ?: open_target(&target, path, &options, &files, &machine);
	status = status ?: replay(&traces, &options, target.region, result);
	if (!status && json)
		status = cli_check(result_add_machine(result, target.region));
	status = target_close(&target, status);
	trace_files_close(&traces);
	if (status != STATUS_REFUSED)
		return worse_status(status, result_print(result, json));
	json_object_put(result);
	return status;
}

const struct command replay_command = {
	.name = "replay",
	.summary = "Run a memory trace, a mix of them, or a program's capture",
	.usage = "TRACE... [OPTION]...",
	.details =
		"TRACE is plain, gzip, xz, zstd or bzip2, and '-' is standard input. Its pages are\n"
		"mapped into a temporary region as they are first touched. Its format is found from\n"
		"its content, unless that leaves doubt.\n"
		"Several traces are a mix: each has a core and pages of its own, and they share L2, L3\n"
		"and the memory controller.\n"
		"A capture, from 'eadr exec --record', keeps its files' own bytes and offsets.\n",
	.example = "valgrind --tool=lackey --trace-mem=yes --log-file=ls.trace ls\n"
		   "eadr replay ls.trace --scheme bbe\n"
		   "eadr replay ls.trace ls.trace --warmup 100000 --limit 200000\n",
	.min_operands = 1,
	.max_operands = -1,
	.run = run_replay,
};
