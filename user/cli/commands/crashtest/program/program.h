/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The crash test of an unmodified program, or of a capture of one. */
#ifndef EADR_CLI_PROGRAM_PROGRAM_H
#define EADR_CLI_PROGRAM_PROGRAM_H

#include "user/cli/program_options.h"
#include "user/cli/commands/crashtest/request.h"
#include "user/crashtest/crashtest.h"

struct program_request {
	struct program_options run;
	const char *check, *record;
	double timeout;
	uint64_t jobs;
};

/* They fill a struct program_request, but for @run and @jobs. */
extern const struct option_spec program_request_specs[];

bool program_requested(const struct program_request *program);
int crashtest_program(const struct request *request, const struct program_request *program,
		      const struct operands *operands);

#endif
