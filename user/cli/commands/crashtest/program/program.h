/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The crash test of an unmodified program, or of a capture of one. */
#ifndef EADR_CLI_PROGRAM_PROGRAM_H
#define EADR_CLI_PROGRAM_PROGRAM_H

#include "user/cli/program_options.h"
#include "user/cli/commands/crashtest/request.h"
#include "user/cli/output/findings.h"
#include "user/crashtest/crashtest.h"

#define DEFAULT_ATOMIC_STORE 64
#define DEFAULT_ATOMIC_WRITE 8
#define DISK_SECTOR 512
#define JUNIT_SUITE "eadr crashtest"

/* What is not given is 0. */
struct program_request {
	struct program_options run;
	struct findings findings;
	const char *check, *dump, *record, *init;
	struct persistency model;
	double timeout, time_limit;
	uint64_t jobs, schedules;
};

/* By enum fs_model; the default has no name. */
extern const char *const fs_model_names[];

/* They fill a struct program_request, but for @run, @findings and @jobs. */
extern const struct option_spec program_request_specs[];

bool program_requested(const struct program_request *program);
int crashtest_program(const struct request *request, struct program_request *program,
		      const struct operands *operands);

#endif
