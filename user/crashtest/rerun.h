/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Lets a program be run again from the same files, and with the same standard input. */
#ifndef EADR_CRASHTEST_RERUN_H
#define EADR_CRASHTEST_RERUN_H

#include "same_input.h"
#include "user/capture/capture.h"
#include "user/common/process/temp_folder.h"

/* All zeros is ready for rerun_close(). */
struct rerun {
	struct temp_folder folder;
	bool holds_only_copy; /* the files could not be put back */
	size_t count;
	char *paths[CAPTURE_MAX_PATHS]; /* with no symbolic link */
	struct same_input input;
};

/* Before the first run. */
int rerun_open(struct rerun *rerun, const struct capture_request *request);
/* Before each later one. */
int rerun_rewind(struct rerun *rerun);
void rerun_close(struct rerun *rerun);

#endif
