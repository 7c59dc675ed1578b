/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The crash test of an unmodified program, or of a capture of one. */
#ifndef EADR_CRASHTEST_CRASHTEST_H
#define EADR_CRASHTEST_CRASHTEST_H

#include "init_phase.h"
#include "user/crashtest/triage/triage.h"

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
void crashtest_free(struct crashtest *test, bool keep_files);

#endif
