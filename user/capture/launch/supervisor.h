/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * A process of ours that is the program's parent, adopts its orphans, and leaves none of them
 * behind, even when the command is killed.
 */
#ifndef EADR_CAPTURE_LAUNCH_SUPERVISOR_H
#define EADR_CAPTURE_LAUNCH_SUPERVISOR_H

#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

/* How long the program's other processes have to finish, after its first one has. */
#define SUPERVISOR_GRACE_SECONDS 2

struct supervisor_job {
	char *const *argv; /* the first is a path */
	int output_pipe[2]; /* the program's standard output, or -1 for our own */
	int output; /* where the pipe is emptied into */
	uint32_t *bell; /* a futex, which is changed and woken at the end */
};

struct supervisor_report {
	bool ended; /* no process is left */
	int status; /* as a shell gives it */
	int start_errno, output_errno;
	unsigned int stragglers; /* processes that outlasted the grace */
	char straggler[64]; /* the name of one */
};

/* All zeros is a supervisor that has not started. */
struct supervisor_handle {
	pid_t pid;
	int stop_fd; /* when it is closed, the supervisor kills the program */
	struct supervisor_report *report; /* in shared memory */
};

int supervisor_start(struct supervisor_handle *supervisor, const struct supervisor_job *job);
/* Whether the program has ended, or -ECHILD if the supervisor was killed. With @probe, it can tell. */
int supervisor_ended(struct supervisor_handle *supervisor, bool probe);
/* Kills the program, and waits until it has gone. */
void supervisor_stop(struct supervisor_handle *supervisor);
void supervisor_free(struct supervisor_handle *supervisor);

#endif
