// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "user/cli/program_options.h"
#include "user/capture/reconcile.h"
#include "user/common/process/outfile.h"
#include "user/cli/runs/target.h"
#include "user/cli/runs/run_options.h"

struct request {
	struct program_options program;
	struct machine_options machine;
	struct target_options target;
	const char *target_path, *record;
	uint64_t fail_at, size;
	bool json;
};

struct run {
	const struct request *request;
	struct target target;
	struct capture *capture;
	struct playback *playback;
	struct json_object *result;
};

#define FIELD(member) .offset = offsetof(struct request, member)

static const struct option_spec exec_options[] = {
	{ "fail-at", "N", "cut the power at the Nth event, and leave PATH as recovery gives it",
	  option_number, FIELD(fail_at), .min = 1 },
	{ "target", "TARGET", "use this image or device, from offset 0, over whatever is there",
	  option_string, FIELD(target_path) },
	{ "record", "FILE", "keep the capture, for replay, compare, sweep and crashtest",
	  option_string, FIELD(record) },
	{ "size", "N", "the size of the temporary region (default 16G)", option_number, FIELD(size),
	  .min = 1 },
	{},
};

static int check_request(const struct request *request, const struct operands *operands)
{
	const char *const outputs[] = { request->record, request->target.bus_log };

	if (program_check_memory(&request->program))
		return STATUS_REFUSED;
	if (!request->program.paths.count && !request->program.memory)
		return usage_error(
			&exec_command,
			"--pmem must name the file or directory that the program uses as persistent memory; if it has none, give --memory all");
	if (!request->program.paths.count && request->fail_at)
		return cli_error(
			"--fail-at leaves its result in the program's files, so it needs --pmem");
	if (operands->after_dashes && operands->after_dashes != operands->count)
		return usage_error(&exec_command, "'%s' is not an option; the program follows '--'",
				   operands->items[0]);
	if (request->size && request->target_path)
		return cli_error("--size is for a temporary region; %s has its own size",
				 request->target_path);
	for (size_t i = 0; i < ARRAY_SIZE(outputs); i++)
		if (outputs[i] && !strcmp(outputs[i], "-") &&
		    (request->json || !request->program.output))
			return cli_error(
				"standard output is taken, by %s; give a file in place of '-'",
				request->json ? "--json" : "the program");
	return STATUS_OK;
}

static bool same_file(const char *a, const char *b)
{
	struct stat x, y;

	return b && (!strcmp(a, b) || (!stat(a, &x) && !stat(b, &y) && x.st_dev == y.st_dev &&
				       x.st_ino == y.st_ino));
}

static int check_paths(const struct request *request)
{
	char backing[PATH_MAX] = "";
	const char *const ours[] = { request->target_path, backing, request->record,
				     request->target.bus_log, request->program.output };

	if (request->target_path)
		device_backing_file(request->target_path, backing);
	for (size_t i = 0; i < request->program.paths.count; i++) {
		const char *path = request->program.paths.items[i];

		for (size_t j = 0; j < ARRAY_SIZE(ours); j++)
			if (same_file(path, ours[j]))
				return cli_error(
					"%s is the program's own file; the target and each output need another",
					path);
		if (cli_check(outfile_check(path)))
			return STATUS_REFUSED;
	}
	return STATUS_OK;
}

static int open_target(struct run *run)
{
	const struct request *request = run->request;
	uint64_t usual = trace_region_size(&(struct trace_options){});
	struct eadr_config *config = NULL;
	int status;

	if (request->target_path)
		return target_open(&run->target, request->target_path, &request->target,
				   &request->machine);
	status = machine_config(&request->machine, &config);
	status = status ?:
			  target_open_temporary(
				  &run->target,
				  request->size ?: program_region_size(&request->program, usual),
				  config, &request->target);
	eadr_config_free(config);
	return status;
}

static int start(struct run *run, char *const *argv)
{
	const struct request *request = run->request;
	struct capture_request capture = program_request(&request->program, argv);
	struct playback_options playback = { .regions = &run->target.region,
					     .region_count = 1,
					     .used = request->target_path,
					     .fail_at = request->fail_at };

	capture.keep_output = !request->json && !request->program.output;
	capture.record = request->record;
	capture.lockstep = request->fail_at;
	capture_protect(&capture);
	if (cli_check(capture_check_outside(&capture, request->target_path)) ||
	    cli_check(capture_check_outside(&capture, request->target.bus_log)))
		return STATUS_REFUSED;
	if (open_target(run))
		return STATUS_REFUSED;
	capture.dependences = playback_needs_dependences(run->target.region);
	if (cli_check(capture_start(&capture, &run->capture)))
		return STATUS_REFUSED;
	playback.info = capture_info(run->capture);
	return cli_check(playback_new(&playback, &run->playback));
}

static int recover(struct run *run)
{
	const struct file_contents contents = playback_contents(run->playback, 0);
	const struct capture_info *info = capture_info(run->capture);

	if (cli_check(capture_stop(run->capture)) || cli_check(target_recover(&run->target)) ||
	    cli_check(playback_add_stats(run->playback, 0, run->result)) ||
	    cli_check(reconcile_rewrite(info, &contents)))
		return STATUS_REFUSED;
	/* The user asked to see what a failure does, so a loss is a result and not a fault. */
	run->target.lost_lines = false;
	cli_note("the power failed at event %" PRIu64 "; %s%s now %s what recovery gave",
		 run->request->fail_at, info->names[0].text,
		 info->path_count > 1 ? " and the other files" : "",
		 info->path_count > 1 ? "hold" : "holds");
	return STATUS_OK;
}

static int finish(struct run *run)
{
	if (cli_check(playback_add_stats(run->playback, 0, run->result)))
		return STATUS_REFUSED;
	if (run->request->fail_at)
		cli_note("the power did not fail: the program ended before event %" PRIu64,
			 run->request->fail_at);
	return program_report_status(capture_info(run->capture));
}

static int check_files(struct run *run, uint64_t *mismatched)
{
	const struct file_contents contents = playback_contents(run->playback, 0);
	struct mismatch mismatch;
	int err = reconcile_compare(capture_info(run->capture), &contents, &mismatch);

	if (!err && mismatch.text)
		notify_warning("%s", mismatch.text);
	err = err ?: capture_finish(run->capture, mismatch.text);
	*mismatched = mismatch.bytes;
	free(mismatch.text);
	return cli_check(err);
}

static int play(struct run *run)
{
	const struct capture_info *info = capture_info(run->capture);
	int err = playback_run(run->playback, run->capture), status;
	bool failed = err == -ECANCELED && run->request->fail_at;
	uint64_t mismatched;

	if (err && !failed)
		return cli_check(err);
	result_add_string(run->result, "program", info->name);
	status = failed ? recover(run) : finish(run);
	if (status == STATUS_REFUSED || check_files(run, &mismatched))
		return STATUS_REFUSED;
	result_add_bool(run->result, "power_failed", failed);
	result_add_u64(run->result, "program_status", info->program_status);
	result_add_u64(run->result, "mismatched_bytes", mismatched);
	if (run->request->json && cli_check(result_add_machine(run->result, run->target.region)))
		return STATUS_REFUSED;
	cli_add_warnings(run->result);
	return mismatched ? STATUS_FAULT : status;
}

/* They follow the program's own output, so they are few; --json has them all. */
static void print_summary(struct json_object *result)
{
	static const char *const fields[] = {
		"scheme",    "model",	   "memory",	     "instructions",	 "cycles", "loads",
		"stores",    "nt_stores",  "flushes",	     "fences",		 "syncs",  "events",
		"nvm_reads", "nvm_writes", "program_status", "mismatched_bytes",
	};

	for (size_t i = 0; i < ARRAY_SIZE(fields); i++)
		fprintf(stderr, "%-16s  %s\n", fields[i],
			json_object_get_string(json_object_object_get(result, fields[i])));
}

static int run_exec(int argc, char **argv)
{
	struct request request = {};
	const struct option_group groups[] = {
		{ program_option_specs, &request.program },
		{ memory_option, &request.program },
		{ exec_options, &request },
		{ machine_option_specs, &request.machine },
		{ key_file_option, &request.target },
		{ bus_log_option, &request.target },
		{ json_option, &request.json },
		{},
	};
	struct run run = { .request = &request };
	struct operands operands;
	int status = options_parse(&exec_command, groups, argc, argv, &operands);

	status = status ?: check_request(&request, &operands);
	status = status ?: check_paths(&request);
	if (status)
		return status;
	run.result = result_new();
	status = start(&run, operands.items) ?: play(&run);
	playback_free(run.playback);
	capture_close(run.capture);
	status = target_close(&run.target, status);
	if (status != STATUS_REFUSED && request.json)
		return worse_status(status, result_print(run.result, true));
	if (status != STATUS_REFUSED)
		print_summary(run.result);
	json_object_put(run.result);
	return status;
}

const struct command exec_command = {
	.name = "exec",
	.summary = "Run an unmodified persistent-memory program on the machine",
	.usage = "{--pmem PATH | --memory all} [OPTION]... -- PROGRAM [ARG]...",
	.details =
		"PATH is a file or a directory, and need not exist yet. Whatever PROGRAM and its children\n"
		"load, store, flush, read or write there goes through the machine, and at the end the\n"
		"region must equal the files. --memory all adds the rest of their memory.\n"
		"\n"
		"PMDK takes the path that it takes on real persistent memory; with\n"
		"PMEM_NO_FLUSH=1 (PMEM2_FORCE_GRANULARITY=BYTE for libpmem2) it takes its eADR path.\n"
		"\n"
		"The main statistics go to standard error. --json prints them all, and discards\n"
		"PROGRAM's output unless there is a --stdout. The exit status is 1 if PROGRAM failed\n"
		"or a byte differs.\n",
	.example =
		"eadr exec --pmem pool --scheme bbe -- pmempool create obj pool\n"
		"PMEM_NO_FLUSH=1 eadr exec --pmem pool --fail-at 5000 -- ./kvstore pool load 200\n",
	.min_operands = 1,
	.max_operands = -1,
	.run = run_exec,
};
