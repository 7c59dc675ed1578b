/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* What a checker said of one state. */
#ifndef EADR_CRASHTEST_ORACLES_VERDICT_H
#define EADR_CRASHTEST_ORACLES_VERDICT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define CHECK_OUTPUT_PART 1024

struct verdict {
	char *message; /* NULL if the state is good */
	uint64_t shape; /* equal for messages that differ only in their numbers */
	int signal; /* that killed the checker, or 0 */
	bool waited_in_full; /* the checker used up the whole time limit */
};

/* The start and the end of a checker's output. Zeros are silence. */
struct check_output {
	char head[CHECK_OUTPUT_PART], tail[CHECK_OUTPUT_PART];
	uint64_t length;
};

void check_output_add(struct check_output *printed, const char *bytes, size_t length);

struct command_result {
	struct check_output printed;
	int wait_status;
	double seconds;
	double timeout; /* the limit at which it was stopped, or 0 */
};

/* Paths in @folder are cut down to what follows it. */
struct verdict verdict_of(const struct command_result *result, const char *folder);
/* The same for @length bytes of @text, which a NUL follows. Returns how many are left. */
size_t drop_folder(char *text, size_t length, const char *folder);

#endif
