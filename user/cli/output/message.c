// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "user/cli/cli.h"
#include "progress.h"
#include "user/common/process/result.h"

static struct json_object *warnings;

static CLI_FORMAT(2, 0) void say(const char *cause, const char *format, va_list args)
{
	char text[8192], *safe;

	vsnprintf(text, sizeof(text), format, args);
	progress_erase();
	safe = printable(text, false);
	fprintf(stderr, "eadr: %s%s%s\n", safe, *cause ? ": " : "", cause);
	free(safe);
}

void cli_note(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	say("", format, args);
	va_end(args);
}

int cli_error(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	say("", format, args);
	va_end(args);
	return STATUS_REFUSED;
}

int cli_errno(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	say(strerror(errno ?: EIO), format, args);
	va_end(args);
	return STATUS_REFUSED;
}

int cli_check(int result)
{
	return result < 0 ? cli_error("%s", eadr_errmsg()) : STATUS_OK;
}

int cli_status(int result)
{
	return result < 0 ? cli_check(result) : result;
}

static void print_note(const char *text)
{
	cli_note("%s", text);
}

static void print_warning(const char *text)
{
	warnings = warnings ?: need_memory(json_object_new_array());
	/* Each run of a program that is run several times gives the same ones. */
	for (size_t i = 0; i < json_object_array_length(warnings); i++)
		if (!strcmp(json_object_get_string(json_object_array_get_idx(warnings, i)), text))
			return;
	json_object_array_add(warnings, result_string(text));
	cli_note("warning: %s", text);
}

void cli_add_warnings(struct json_object *result)
{
	json_object_object_add(result, "warnings",
			       warnings ?: need_memory(json_object_new_array()));
	warnings = NULL;
}

static void exit_out_of_memory(void)
{
	/* Nothing here may allocate. */
	progress_erase();
	fputs("eadr: out of memory; try a shorter run, smaller files, fewer --jobs, or a higher ulimit -v\n",
	      stderr);
	exit(STATUS_REFUSED);
}

void cli_notify_init(void)
{
	notify_set(&(const struct notify_ops){
		.note = print_note,
		.warning = print_warning,
		.progress_start = progress_line_start,
		.progress_update = progress_line_update,
		.progress_end = progress_line_end,
		.out_of_memory = exit_out_of_memory,
	});
}

int cli_flush(void)
{
	static int status;

	if (!status && (fflush(stdout) || ferror(stdout)))
		status = cli_errno("cannot write to standard output");
	return status;
}
