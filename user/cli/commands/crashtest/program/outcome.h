/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* All that the crash test of a program came to, and how that is reported. */
#ifndef EADR_CLI_PROGRAM_OUTCOME_H
#define EADR_CLI_PROGRAM_OUTCOME_H

#include "program.h"

/* Gives STATUS_FAULT if there is a bug that is not known. */
/* Adds the test's bugs to the array @bugs. Returns whether any was not in it yet. */
bool program_outcome_add(struct json_object *bugs, const struct crashtest *test,
			 const struct request *request);
int program_outcome_print(const struct crashtest *test, const struct request *request,
			  struct json_object *bugs, struct findings *findings);
/* The object for one of "bugs", in describe.c. */
struct json_object *bug_describe(const struct crashtest *test, const struct request *request,
				 const struct bug *bug);

#endif
