/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Runs shell commands under a process of their own, which leaves nothing of them behind. */
#ifndef EADR_CRASHTEST_ORACLES_SHELL_H
#define EADR_CRASHTEST_ORACLES_SHELL_H

#include <sys/types.h>

#include "verdict.h"

struct shell_setup {
	const char *folder; /* is removed when the shell is closed, or when its owner dies */
	const char *pmem, *output; /* for EADR_PMEM and EADR_OUTPUT */
	int alive; /* a pipe, to which it writes its pid, and which it holds until it ends */
};

/* All zeros is a shell that is closed. */
struct shell {
	pid_t pid;
	int socket;
};

/* The strings must have existed when the shell was opened, since it is a fork. */
struct shell_job {
	const char *command;
	const char *stdout_path; /* or NULL to take standard output with standard error */
	double limit; /* in seconds */
};

int shell_open(struct shell *shell, const struct shell_setup *setup);
/* When it returns 0, the command and all its descendants have ended. */
int shell_run(struct shell *shell, const struct shell_job *job, struct command_result *result);
/* In a fork of the owner, give false for @wait. */
void shell_close(struct shell *shell, bool wait);

#endif
