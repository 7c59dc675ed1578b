/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Runs the user's commands on a private copy of a state. Forks may use it in parallel. */
#ifndef EADR_CRASHTEST_ORACLES_COMMAND_H
#define EADR_CRASHTEST_ORACLES_COMMAND_H

#include "shell.h"
#include "user/common/process/temp_folder.h"
#include "user/crashtest/trace/copy.h"

struct checker {
	struct trace *trace;
	struct temp_folder folder;
	double limit; /* in seconds; 0 until checker_try() has timed a command */
	double short_limit; /* once several have hung */
	bool limit_is_given;
	unsigned int *timeouts; /* shared with forks */
	int alive[2]; /* a pipe, which every shell holds open */
	/* These are one process's own. */
	pid_t owner;
	struct copy copy;
	struct shell shell;
	char *stdout_path;
};

/* One run of a command. */
struct attempt {
	const char *command; /* it must exist before the checker is opened */
	const struct state *state;
	const uint8_t *image; /* if not NULL, the files' bytes come from this */
	bool patient; /* wait for the whole time limit, however many have hung */
	bool keep_stdout; /* in the checker's @stdout_path, and not in the verdict */
};

/* For up to @jobs commands at a time, or with 0 one for each core. */
int checker_open(struct checker *checker, struct trace *trace, uint64_t jobs, double limit);
/*
 * Runs a command, which @option gave, on the final state. It refuses one that fails there, and
 * leaves its message in @verdict; and one that does not look at its copy.
 */
int checker_try(struct checker *checker, const char *option, const struct attempt *attempt,
		struct verdict *verdict);
/* The caller frees the verdict's message. */
int checker_run(struct checker *checker, const struct attempt *attempt, struct verdict *verdict);
/* Returns when every command has ended, those of forks that were killed too. */
void checker_close(struct checker *checker);

#endif
