// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The order of the work: record once, find the initialization, run a plan, and triage. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "crashtest.h"
#include "originals.h"
#include "user/common/process/paths.h"
#include "user/common/process/signals.h"
#include "user/crashtest/models/build.h"

#define EADR_PATH_FENCES 8 /* for each flush; PMDK makes a few even on that path */
#define SEARCH_SHARE 0.8 /* of the time that is left; the rest is to minimize new bugs */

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

static bool is_pool_set(const char *path)
{
	char start[sizeof(POOL_SET_MAGIC)] = "";
	struct stat st;
	FILE *file = !stat(path, &st) && S_ISREG(st.st_mode) ? fopen(path, "re") : NULL;
	bool found = file && fgets(start, sizeof(start), file) && !strcmp(start, POOL_SET_MAGIC);

	if (file)
		fclose(file);
	return found;
}

static bool have_one_name(const char *a, const char *b)
{
	char *x = path_normal(a), *y = path_normal(b);
	bool same = !strcmp(basename(x), basename(y));

	free(x);
	free(y);
	return same;
}

/* A checker finds each copy by its name, unless a pool set leads it there. */
static int check_names(const char *const *paths, size_t count)
{
	for (size_t i = 0; i < count; i++)
		if (is_pool_set(paths[i]))
			return 0;
	for (size_t i = 0; i < count; i++)
		for (size_t j = 0; j < i; j++)
			if (have_one_name(paths[i], paths[j]))
				return eadr_fail(
					-EINVAL,
					"--pmem: %s and %s have one name, and their copies lie in one folder; name a directory that has both",
					paths[j], paths[i]);
	return 0;
}

static int open_capture(struct crashtest *test)
{
	struct capture_request request = test->options->program;
	int err;

	if (!request.argv) {
		test->capture_path = format_text("%s", test->options->capture);
		return capture_open(test->capture_path, &test->capture) ?:
			       capture_files_only(test->capture);
	}
	test->capture_path = request.record ? format_text("%s", request.record) :
					      format_text("%s/capture", test->folder.path);
	request.stacks = true;
	request.untimed = true;
	request.terminal = test->options->dump;
	request.record = test->capture_path;
	err = check_names(request.paths, request.path_count);
	err = err ?: capture_check_outside(&request, test->folder.path);
	return err ?: capture_start(&request, &test->capture);
}

/* A capture has its own files. Options that name others would test something else. */
static int check_files(const struct crashtest *test, const struct capture_info *info)
{
	const struct capture_request *given = &test->options->program;
	bool same = given->path_count == info->path_count;

	if (!info->path_count)
		return eadr_fail(-EINVAL,
				 "%s was recorded without --pmem, so it has no files to check",
				 info->name);
	for (size_t i = 0; same && i < info->path_count; i++)
		same = have_one_name(info->names[i].text, given->paths[i]);
	if (given->path_count && !same)
		return eadr_fail(-EINVAL,
				 "%s was recorded with other files than --pmem names; leave it out",
				 info->name);
	return 0;
}

/* A write that the capture missed is in no crash state, so no verdict could be trusted. */
static int build_trace(struct crashtest *test, const struct capture_info *info)
{
	struct persistency model = test->options->model;
	struct mismatch mismatch = {};
	int err;

	model.adr = !strcmp(test->machine.model, "adr");
	err = trace_build(&test->trace, test->capture, &model,
			  test->options->program.argv ? &mismatch : NULL);
	err = err ?: capture_finish(test->capture, mismatch.text);
	if (!err && info->program_status)
		err = eadr_fail(-ECANCELED,
				"%s failed with status %d, so its crash states were not tested",
				*info->argv ?: info->name, info->program_status);
	if (!err && (mismatch.text || info->mismatch))
		err = eadr_fail(
			-EIO,
			"the capture is not all that happened to the files, so its crash states were not tested: %s",
			mismatch.text ?: info->mismatch);
	free(mismatch.text);
	return err;
}

static bool changes_files(const struct trace *trace)
{
	for (uint32_t i = 1; i < trace->last_point; i++)
		if (trace->points[i].kind != POINT_OUTPUT)
			return true;
	return false;
}

static int read_run(struct crashtest *test)
{
	const struct capture_info *info = capture_info(test->capture);
	const struct trace *trace = &test->trace;
	int err = check_files(test, info) ?: build_trace(test, info);

	if (err)
		return err;
	if (test->options->plan.at > trace->last_point)
		return eadr_fail(-EINVAL, "there is no point %" PRIu64 ": the run has %" PRIu32,
				 test->options->plan.at, trace->last_point);
	if (!changes_files(trace))
		notify_warning("the program changed no byte of %s",
			       trace->last_store ? "a file that has a name" : "its files");
	if (info->version == 1)
		notify_warning(
			"%s is of version 1, which was not compared with the real files and can lack a truncation; record it again",
			info->name);
	originals_warn(&test->trace);
	test->originals = originals_digest(info);
	return 0;
}

static void report_init(const struct crashtest *test)
{
	const struct init_phase *init = &test->init;
	uint64_t at = test->options->plan.at;

	if (at && test->trace.points[at].use == POINT_INIT)
		notify_note("point %" PRIu64 " is in the program's initialization: %s", at,
			    init->reason);
	else if (!at && init->points)
		notify_note("%" PRIu64 " of %" PRIu32
			    " points are in the program's initialization, and are skipped: %s",
			    init->points, test->trace.last_point, init->reason ?: "");
	else if (!at && init->reason)
		notify_note("%s", init->reason);
}

static void suspect_eadr_path(const struct trace *trace)
{
	if (trace->model.adr && trace->fences > EADR_PATH_FENCES * (trace->flushes + 1))
		notify_note(
			"the program fences, and hardly flushes; if PMEM_NO_FLUSH or the like put it on its eADR path, these bugs say nothing about its ADR path");
}

/* A stored capture's paths may be in use for something else by now. */
static int check_originals(struct crashtest *test)
{
	static const char changed[] =
		"the original files changed while the checker ran; it must use only $EADR_PMEM, and follow no absolute path in that";
	uint64_t before = test->originals;

	test->originals = originals_digest(test->trace.info);
	if (test->originals == before)
		return 0;
	if (test->options->program.argv)
		return eadr_fail(-EPERM, "%s", changed);
	notify_warning("%s", changed);
	return 0;
}

static int try_oracles(struct crashtest *test)
{
	const struct state final = { test->trace.last_point };
	struct runner *runner = &test->runner;
	struct verdict verdict = {};
	int err = 0;

	if (runner->check)
		err = checker_try(&runner->checker, "--check",
				  &(struct attempt){ runner->check, &final }, &verdict);
	if (!err && runner->dump.command)
		err = dump_try(&runner->dump, &verdict);
	test->refusal = verdict.message;
	return err ?: check_originals(test);
}

static int prepare(struct crashtest *test)
{
	const struct crashtest_options *options = test->options;
	struct runner *runner = &test->runner;
	int err;

	*runner = (struct runner){
		.trace = &test->trace,
		.check = options->check,
		.dump = { options->dump, &runner->checker },
		.machine = { test->config, test->encrypted, options->nested },
		.jobs = options->jobs,
		.seed = options->plan.seed,
	};
	err = checker_open(&runner->checker, runner->trace, options->jobs, options->timeout);
	err = err ?: try_oracles(test);
	if (!err && !options->no_init)
		err = init_phase_find(runner, &options->plan, &test->init);
	if (!err && options->dump) {
		/* So far a dump was judged only by its status. */
		runner_forget(runner);
		err = dump_start(&runner->dump, test->init.origin);
	}
	if (err)
		return err;
	report_init(test);
	plan_make(&test->plan, runner->trace, &options->plan);
	return 0;
}

static int run_stages(struct crashtest *test, enum plan_stage last, double pause_at)
{
	int err = runner_plan(&test->runner, &test->plan, last, pause_at);

	return err ?: bugs_find(&test->bugs, &test->runner, &test->plan, test->options->plan.at);
}

/* Under a time limit, every call stack is tried before any bug is minimized. */
static int search(struct crashtest *test)
{
	int err;

	if (!test->deadline)
		return run_stages(test, STAGE_REST, 0);
	err = run_stages(test, STAGE_EACH_STACK, 0);
	while (!err && !eadr_interrupted() && test->runner.checked < test->plan.count) {
		double now = seconds_now();

		err = run_stages(test, STAGE_REST, now + SEARCH_SHARE * (test->deadline - now));
	}
	return err;
}

static int explore(struct crashtest *test)
{
	int err = prepare(test);

	if (err && !eadr_interrupted())
		return err;
	err = eadr_interrupted() ? 0 : search(test);
	err = err ?: check_originals(test);
	if (err)
		return err;
	test->complete = !eadr_interrupted();
	plan_count_done(&test->plan, &test->trace, &test->states, &test->points_tried,
			&test->stacks_tried);
	if (test->runner.failures)
		suspect_eadr_path(&test->trace);
	if (test->complete && !test->bugs.count)
		return dump_finish(&test->runner.dump);
	return bugs_keep(&test->bugs, &test->runner, test->folder.path);
}

int crashtest_run(struct crashtest *test, const struct crashtest_options *options)
{
	int err;

	*test = (struct crashtest){ options };
	interrupt_hold();
	if (options->time_limit) {
		test->deadline = seconds_now() + options->time_limit;
		interrupt_after(options->time_limit);
	}
	err = describe_machine(test);
	err = err ?: temp_folder_make(&test->folder, "crash", 0);
	err = err ?: open_capture(test);
	err = err ?: read_run(test);
	err = err ?: explore(test);
	if (interrupt_end_alarm() && err == -EINTR)
		return eadr_fail(
			-ETIME,
			"the time limit passed before the program had been recorded, so nothing was tested; give it longer, or a shorter run");
	return err;
}

struct coverage crashtest_coverage(const struct crashtest *test)
{
	struct coverage sum = test->options->earlier;
	const struct runner *runner = &test->runner;

	sum.runs++;
	sum.points += test->trace.last_point;
	sum.setup_points += test->init.points;
	sum.points_tried += test->points_tried;
	sum.stacks += test->plan.stacks;
	sum.stacks_tried += test->stacks_tried;
	sum.states += test->states;
	sum.machine_states += runner->machine_states;
	sum.failures += runner->failures;
	sum.leaks += runner->findings[FAULT_LEAK].states;
	sum.pad_reuses += runner->findings[FAULT_PAD_REUSE].states;
	sum.counter_overflows += runner->counter_overflows;
	return sum;
}

void crashtest_free(struct crashtest *test, bool keep_files)
{
	bugs_free(&test->bugs);
	plan_free(&test->plan);
	free(test->init.reason);
	runner_free(&test->runner);
	trace_free(&test->trace);
	free(test->capture_path);
	free(test->refusal);
	eadr_config_free(test->config);
	capture_close(test->capture);
	temp_folder_close(&test->folder, keep_files);
	interrupt_release();
}
