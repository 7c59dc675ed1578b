/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Tests one run of a program, or one for each schedule, and prints one result. */
#ifndef EADR_CLI_PROGRAM_RUNS_H
#define EADR_CLI_PROGRAM_RUNS_H

#include "program.h"

/* Closes @findings. */
int program_runs(const struct request *request, const struct crashtest_options *options,
		 struct findings *findings);

#endif
