// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The order of the work: record once, find the initialization, run a plan, and triage. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "crashtest.h"
#include "user/common/process/signals.h"
#include "user/common/process/temp_folder.h"

#define EADR_PATH_FENCES 8 /* for each flush; PMDK makes a few even on that path */

/* The machine is tried out first, so that a bad one is refused before the program runs. */
static int describe_machine(struct crashtest *test)
{
	struct eadr_cost cost = {};
	struct eadr_region *region;
	int err;

	err = eadr_open_temporary(PAGE_BYTES, test->options->config, &region);
	if (err)
		return err;
	err = eadr_describe(region, &test->machine, &test->config);
	err = err ?: eadr_get_cost(test->config, &cost);
	test->encrypted = cost.encrypted;
	eadr_close(region);
	return err;
}

static int check_names(const char *const *paths, size_t count)
{
	for (size_t i = 0; i < count; i++) {
		const char *name = basename(paths[i]);

		if (!*name || !strcmp(name, ".") || !strcmp(name, ".."))
			return eadr_fail(-EINVAL, "--pmem: '%s' does not name a file", paths[i]);
		for (size_t j = 0; j < i; j++)
			if (!strcmp(name, basename(paths[j])))
				return eadr_fail(
					-EINVAL,
					"--pmem: %s and %s have one name, and their copies lie in one folder",
					paths[j], paths[i]);
	}
	return 0;
}

static int open_capture(struct crashtest *test)
{
	struct capture_request request = test->options->program;

	if (!request.argv) {
		test->capture_path = format_text("%s", test->options->capture);
		return capture_open(test->capture_path, &test->capture);
	}
	test->capture_path = request.record ? format_text("%s", request.record) :
					      format_text("%s/capture", test->folder);
	request.stacks = true;
	request.record = test->capture_path;
	return check_names(request.paths, request.path_count) ?:
		       capture_start(&request, &test->capture);
}

/* A capture has its own files. Options that name others would test something else. */
static int check_files(const struct crashtest *test, const struct capture_info *info)
{
	const struct capture_request *given = &test->options->program;
	const char *paths[CAPTURE_MAX_FILES];
	bool same = given->path_count == info->file_count;

	if (!info->file_count)
		return eadr_fail(-EINVAL,
				 "%s was recorded without --pmem, so it has no files to check",
				 info->name);
	for (size_t i = 0; i < info->file_count; i++) {
		paths[i] = info->files[i].path;
		same = same && !strcmp(basename(paths[i]), basename(given->paths[i]));
	}
	if (given->path_count && !same)
		return eadr_fail(-EINVAL,
				 "%s was recorded with other files than --pmem names; leave it out",
				 info->name);
	return check_names(paths, info->file_count);
}

static int read_run(struct crashtest *test, struct capture *capture)
{
	const struct capture_info *info = capture_info(capture);
	struct trace *trace = &test->trace;
	int err = check_files(test, info);

	if (!err)
		err = trace_read(trace, capture, !strcmp(test->machine.model, "adr"));
	if (err)
		return err;
	if (info->program_status)
		return eadr_fail(-EINVAL,
				 "%s failed with status %d, so its crash states were not tested",
				 *info->argv ?: info->name, info->program_status);
	if (test->options->plan.at > trace->last_point)
		return eadr_fail(-EINVAL, "there is no point %" PRIu64 ": the run has %" PRIu32,
				 test->options->plan.at, trace->last_point);
	if (!trace->last_store)
		notify_warning("the program changed no byte of its files");
	return 0;
}

static void tell_set_up(const struct crashtest *test)
{
	const struct init_phase *init = &test->init;
	uint64_t at = test->options->plan.at;

	if (at && test->trace.points[at].init)
		notify_note("point %" PRIu64 " cuts the program's own set-up: %s", at,
			    init->reason);
	else if (!at && init->points)
		notify_note("%" PRIu64 " of %" PRIu32
			    " points would cut the program's own set-up, and are left out: %s",
			    init->points, test->trace.last_point, init->reason);
	else if (!at && init->reason)
		notify_note("%s", init->reason);
}

static void suspect_eadr_path(const struct trace *trace)
{
	if (trace->adr && trace->fences > EADR_PATH_FENCES * (trace->flushes + 1))
		notify_note(
			"the program fences, and hardly flushes; if PMEM_NO_FLUSH or the like put it on its eADR path, these bugs say nothing about its ADR path");
}

static int explore(struct crashtest *test)
{
	const struct crashtest_options *options = test->options;
	struct runner *runner = &test->runner;
	int err;

	*runner = (struct runner){
		.trace = &test->trace,
		.machine = { test->config, test->encrypted, options->nested },
		.jobs = options->jobs,
		.seed = options->plan.seed,
	};
	err = checker_open(&runner->checker, options->check, runner->trace, options->jobs,
			   options->timeout);
	err = err ?: checker_try_final(&runner->checker);
	err = err ?: init_phase_find(runner, &options->plan, &test->init);
	if (err)
		return err;
	tell_set_up(test);
	plan_make(&test->plan, runner->trace, &options->plan);
	err = runner_plan(runner, &test->plan);
	if (err)
		return err;
	if (runner->failures)
		suspect_eadr_path(runner->trace);
	return bugs_find(&test->bugs, runner, &test->plan, options->plan.at);
}

int crashtest_run(struct crashtest *test, const struct crashtest_options *options)
{
	int err;

	*test = (struct crashtest){ options };
	interrupt_hold();
	err = describe_machine(test);
	err = err ?: temp_folder_make("eadr-crash", 0, &test->folder);
	err = err ?: open_capture(test);
	err = err ?: read_run(test, test->capture);
	err = err ?: explore(test);
	return err ?: bugs_keep(&test->bugs, &test->runner, test->folder);
}

void crashtest_free(struct crashtest *test, bool keep_files)
{
	bugs_free(&test->bugs);
	plan_free(&test->plan);
	free(test->init.reason);
	runner_free(&test->runner);
	trace_free(&test->trace);
	free(test->capture_path);
	eadr_config_free(test->config);
	capture_close(test->capture);
	if (test->folder && !keep_files)
		temp_folder_remove(test->folder);
	free(test->folder);
	interrupt_release();
}
