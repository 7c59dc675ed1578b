// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <inttypes.h>
#include <stdlib.h>
#include <sys/param.h>

#include "outcome.h"
#include "runs.h"
#include "user/cli/output/result.h"
#include "user/common/process/signals.h"
#include "user/crashtest/rerun.h"

#define SHORTEST_LIMIT 1e-3

struct run {
	struct crashtest_options options;
	struct crashtest test;
	bool has_new_bug; /* so its files are kept */
};

struct runs {
	const struct request *request;
	const struct crashtest_options *options;
	double deadline;
	struct rerun rerun;
	struct run *last; /* that gave a result, which is printed from it */
	struct json_object *bugs; /* of them all */
};

static void free_run(struct run *run, bool keep_files)
{
	if (run)
		crashtest_free(&run->test, keep_files && run->has_new_bug);
	free(run);
}

static void choose_schedule(const struct runs *runs, struct crashtest_options *options)
{
	uint64_t number;

	if (runs->last)
		options->earlier = crashtest_coverage(&runs->last->test);
	number = options->earlier.runs + 1;
	options->program.schedule = eadr_scramble(eadr_scramble(options->plan.seed) + number) | 1;
	if (options->schedules > 1)
		cli_note("schedule %" PRIu64 " of %" PRIu64, number, options->schedules);
	/* The output goes with the files that are left. */
	if (number < options->schedules)
		options->program.output = NULL;
	if (options->time_limit)
		options->time_limit = MAX(runs->deadline - seconds_now(), SHORTEST_LIMIT);
}

static int test_next(struct runs *runs)
{
	struct run *run = need_memory(calloc(1, sizeof(*run)));
	int err;

	run->options = *runs->options;
	if (run->options.schedules)
		choose_schedule(runs, &run->options);
	err = crashtest_run(&run->test, &run->options);
	if (err && runs->last)
		notify_warning("schedule %" PRIu64 " gave no result: %s",
			       run->options.earlier.runs + 1, eadr_errmsg());
	else
		cli_check(err);
	if (run->test.refusal) {
		print_escaped(stderr, run->test.refusal);
		fputc('\n', stderr);
	}
	if (err) {
		free_run(run, false);
		return err;
	}
	run->has_new_bug = program_outcome_add(runs->bugs, &run->test, runs->request);
	free_run(runs->last, true);
	runs->last = run;
	return 0;
}

/* Returns the error of a schedule that gave no result. */
static int test_all(struct runs *runs)
{
	uint64_t count = runs->options->schedules;
	int err = count > 1 ? rerun_open(&runs->rerun, &runs->options->program) : 0;

	if (cli_check(err))
		return err;
	err = test_next(runs);
	for (uint64_t done = 1; !err && done < count && runs->last->test.complete; done++) {
		err = eadr_interrupted() ? eadr_fail_interrupted() : rerun_rewind(&runs->rerun);
		if (!cli_check(err))
			err = test_next(runs);
	}
	return err;
}

/* The result is written before a signal that was held can end the process. */
int program_runs(const struct request *request, const struct crashtest_options *options,
		 struct findings *findings)
{
	struct runs runs = { request, options, seconds_now() + options->time_limit,
			     .bugs = need_memory(json_object_new_array()) };
	int err, status = STATUS_REFUSED;

	interrupt_hold();
	err = test_all(&runs);
	/* A later failure takes no bug away, but it must not end in a pass. */
	if (runs.last &&
	    (!err || err == -ETIME || err == -EINTR || json_object_array_length(runs.bugs))) {
		runs.last->test.complete &= !err;
		status = program_outcome_print(&runs.last->test, request, runs.bugs, findings);
		if (!status && err && err != -ETIME && err != -EINTR)
			status = STATUS_REFUSED;
	}
	status = findings_close(findings, JUNIT_SUITE, status);
	free_run(runs.last, status != STATUS_REFUSED);
	json_object_put(runs.bugs);
	rerun_close(&runs.rerun);
	interrupt_release();
	return status;
}
