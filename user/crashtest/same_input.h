/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Has our standard input give the same bytes again. A terminal is left as it is. */
#ifndef EADR_CRASHTEST_SAME_INPUT_H
#define EADR_CRASHTEST_SAME_INPUT_H

#include <stdbool.h>
#include <sys/types.h>

/* All zeros is ready for same_input_close(). */
struct same_input {
	bool seeks;
	off_t start;
	/* For a pipe or a socket. */
	pid_t feeder; /* fills the pipe that is our standard input meanwhile */
	int source, seen; /* the real input, and a file of what has been read from it */
};

/* It may make a file in @folder. */
int same_input_open(struct same_input *input, const char *folder);
int same_input_rewind(struct same_input *input);
void same_input_close(struct same_input *input);

#endif
