/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The eadr command. Unless it says otherwise, a function here that returns int
 * returns an exit status, and has already reported why it is not 0.
 */
#ifndef EADR_CLI_H
#define EADR_CLI_H

#include <stdbool.h>
#include <stdint.h>
#include <libeadr.h>

#include "user/common/macros.h"
#include "user/common/process/notify.h"

#define CLI_FORMAT(string, first) __attribute__((format(printf, string, first)))

struct json_object;

enum {
	STATUS_OK,
	STATUS_FAULT, /* a check found a fault */
	STATUS_REFUSED, /* the request was refused, or could not be carried out */
};

/* Each command is one of these, in a file of its own, and a row in main.c. */
struct command {
	const char *name;
	const char *summary; /* one line, for "eadr --help" */
	const char *usage; /* what follows the name */
	const char *details; /* whole lines, or NULL */
	const char *example; /* whole lines */
	int min_operands, max_operands; /* a negative maximum is no limit */
	int (*run)(int argc, char **argv); /* argv[0] is the command's name */
};

extern const struct command attach_command;
extern const struct command audit_command;
extern const struct command compare_command;
extern const struct command cost_command;
extern const struct command crashtest_command;
extern const struct command create_command;
extern const struct command detach_command;
extern const struct command exec_command;
extern const struct command info_command;
extern const struct command io_command;
extern const struct command lint_command;
extern const struct command list_command;
extern const struct command paper_command;
extern const struct command replay_command;
extern const struct command report_command;
extern const struct command run_command;
extern const struct command scrub_command;
extern const struct command sweep_command;
extern const struct command verify_command;

/* One printable line on stderr, after "eadr: ". cli_error() returns STATUS_REFUSED. */
CLI_FORMAT(1, 2) void cli_note(const char *format, ...);
CLI_FORMAT(1, 2) int cli_error(const char *format, ...);
/* The same, followed by strerror(errno). */
CLI_FORMAT(1, 2) int cli_errno(const char *format, ...);
/* Turns the result of a library call into a status, printing eadr_errmsg() if it failed. */
int cli_check(int result);
/* The same for a call that passes on a callback's exit status, which is kept. */
int cli_status(int result);
/* Adds "warnings", with each that has been given. */
void cli_add_warnings(struct json_object *result);
/* Has notify_note(), notify_warning() and progress go to stderr. */
void cli_notify_init(void);
/* Flushes stdout. A full or closed one is reported once, and is an error from then on. */
int cli_flush(void);

static inline int worse_status(int a, int b)
{
	return a > b ? a : b;
}

#endif
