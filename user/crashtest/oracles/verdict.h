/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* What a check said of one state. */
#ifndef EADR_CRASHTEST_ORACLES_VERDICT_H
#define EADR_CRASHTEST_ORACLES_VERDICT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define CHECK_OUTPUT_PART 1024

struct verdict {
	char *message; /* NULL if the state is good */
	uint64_t shape; /* equal for messages that differ only in their numbers */
	bool waited_in_full; /* the check used up the whole time limit */
};

/* The start and the end of a check's output. Zeros are silence. */
struct check_output {
	char head[CHECK_OUTPUT_PART], tail[CHECK_OUTPUT_PART];
	uint64_t length;
};

void check_output_add(struct check_output *printed, const char *bytes, size_t length);
/*
 * The verdict of a check that ended with @wait_status, or that was stopped after @timeout
 * seconds if that is not 0. Paths in @folder are cut down to their names.
 */
struct verdict verdict_of(const struct check_output *printed, int wait_status, double timeout,
			  const char *folder);

#endif
