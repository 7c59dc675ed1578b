/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* A result as JUnit XML, which CI systems show. */
#ifndef EADR_RESULTS_JUNIT_H
#define EADR_RESULTS_JUNIT_H

#include <stdbool.h>
#include <stdio.h>

enum junit_outcome {
	JUNIT_PASSED,
	JUNIT_FAILED,
	JUNIT_SKIPPED,
	JUNIT_ERROR, /* the test could not be made */
};

/* Any of the texts may be the program's own. */
struct junit_case {
	enum junit_outcome outcome;
	char *name, *message, *details;
};

/* It frees the cases' texts. Errors show when @out is closed. */
void junit_write(FILE *out, const char *suite, struct junit_case *cases, size_t count);

#endif
