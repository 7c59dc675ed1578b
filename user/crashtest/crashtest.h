/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The crash test of an unmodified program, or of a capture of one. */
#ifndef EADR_CRASHTEST_CRASHTEST_H
#define EADR_CRASHTEST_CRASHTEST_H

#include "init_phase.h"
#include "user/crashtest/triage/triage.h"

/* What one run or several have covered. */
struct coverage {
	uint64_t runs, points, setup_points, points_tried, stacks, stacks_tried;
	uint64_t states, machine_states, failures, leaks, pad_reuses, counter_overflows;
};

struct crashtest_options {
	struct capture_request program; /* its argv is NULL if @capture is to be read */
	const char *capture;
	const struct eadr_config *config;
	struct persistency model; /* but for @adr, which the machine decides */
	struct plan_options plan;
	const char *check, *dump;
	double timeout, time_limit; /* in seconds, or 0 */
	uint64_t jobs;
	bool nested, no_init;
	uint64_t schedules; /* of which this run is one, or 0 */
	struct coverage earlier; /* by the schedules before it */
};

struct crashtest {
	const struct crashtest_options *options;
	struct eadr_config *config; /* with every default filled in */
	struct eadr_info machine;
	bool encrypted;
	double deadline;
	struct temp_folder folder; /* of the bugs' files */
	char *capture_path; /* from which the run can be tested again */
	struct capture *capture;
	struct trace trace;
	uint64_t originals; /* their digest */
	struct runner runner;
	struct init_phase init;
	struct plan plan;
	struct bugs bugs;
	uint64_t states, points_tried, stacks_tried;
	bool complete; /* no time limit or signal ended it */
	char *refusal; /* after an error: what the checker printed, or NULL */
};

/*
 * Once the program has been recorded, the time limit or a signal gives the result so far. Free
 * @test after a failure too. Signals are held until then.
 */
int crashtest_run(struct crashtest *test, const struct crashtest_options *options);
/* With that of the earlier schedules. */
struct coverage crashtest_coverage(const struct crashtest *test);
void crashtest_free(struct crashtest *test, bool keep_files);

#endif
