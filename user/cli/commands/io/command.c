// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "help.h"
#include "step.h"
#include "terminal.h"
#include "user/common/process/outfile.h"

static const struct option_spec io_specs[] = {
	{ "command", "CMD", "run CMD, before any script; may be repeated", option_list,
	  .letter = 'c' },
	{},
};

struct session {
	struct target target;
	bool quit;
};

static size_t word_length(const char *word)
{
	return strcspn(word, " \t#");
}

static bool starts_with_word(const char *line, const char *word)
{
	size_t length = word_length(word);

	return word_length(line) == length && !strncasecmp(line, word, length);
}

/* What follows the first word, and "" for a comment. */
static const char *operand_of(const char *line)
{
	line += word_length(line);
	line += strspn(line, " \t");
	return *line == '#' ? "" : line;
}

static int help(const struct eadr_text *text, const char *topic)
{
	char excerpt[EADR_EXCERPT_SIZE];
	bool found = false;

	for (const char *line = IO_COMMANDS, *end; *line; line = end + 1) {
		end = strchr(line, '\n');
		if (*topic && !starts_with_word(line + strspn(line, " "), topic))
			continue;
		fwrite(line, 1, end + 1 - line, stdout);
		found = true;
	}
	if (found)
		return cli_flush();
	return cli_check(eadr_text_fail(text, "there is no command '%s'",
					eadr_text_excerpt(topic, excerpt)));
}

static int run_line(struct session *session, const struct eadr_text *text, char *line)
{
	struct script_step step;

	if (starts_with_word(line, "help") || starts_with_word(line, "?"))
		return help(text, operand_of(line));
	session->quit = starts_with_word(line, "quit") || starts_with_word(line, "q") ||
			starts_with_word(line, "exit");
	if (session->quit && *operand_of(line)) {
		session->quit = false;
		return cli_check(eadr_text_fail(text, "quit takes no operand"));
	}
	if (session->quit)
		return STATUS_OK;
	return cli_check(script_parse(text, line, &step)) ?: io_step(&session->target, text, &step);
}

static int run_text(struct session *session, struct eadr_text *text)
{
	char *line;
	int more = eadr_text_next(text, &line);

	if (!more && *eadr_text_name(text))
		notify_warning("%s has no commands", eadr_text_name(text));
	for (; more > 0; more = eadr_text_next(text, &line)) {
		int status = run_line(session, text, line);

		if (status || session->quit)
			return status;
	}
	return cli_check(more);
}

static int run_string(struct session *session, const char *name, const char *lines)
{
	size_t size = strlen(lines);
	struct eadr_text *text = NULL;
	int status = cli_check(eadr_text_open_memory(name, lines, size, size, &text));

	status = status ?: run_text(session, text);
	eadr_text_close(text);
	return status;
}

/* A mistake has been seen and put right, so only a fault that was found counts at the end. */
static int run_terminal(struct session *session)
{
	struct terminal *terminal = terminal_open();
	int status = STATUS_OK;
	const char *line;

	while (!session->quit && !cli_flush() && (line = terminal_read(terminal)))
		if (run_string(session, "", line) == STATUS_FAULT)
			status = STATUS_FAULT;
	terminal_close(terminal);
	return status;
}

/* They are read as one text, so that the Nth command is line N in a message. */
static int run_commands(struct session *session, const struct string_list *commands)
{
	char *lines = NULL;
	size_t size = 0;
	FILE *stream = need_memory(open_memstream(&lines, &size));
	int status;

	for (size_t i = 0; i < commands->count; i++)
		fprintf(stream, "%s\n", commands->items[i]);
	need_memory(fclose(stream) ? NULL : lines);
	status = run_string(session, "-c", lines);
	free(lines);
	return status;
}

static int run_io(int argc, char **argv)
{
	struct target_options options = {};
	struct string_list commands = {};
	const struct option_group groups[] = {
		{ io_specs, &commands },
		{ key_file_option, &options },
		{ bus_log_option, &options },
		{},
	};
	struct eadr_text *script = NULL;
	struct operands operands;
	struct session session = {};
	const char *path;
	bool typed;
	int status = options_parse(&io_command, groups, argc, argv, &operands);

	if (status)
		return status;
	path = operands.items[1] ?: commands.count ? NULL : "-";
	typed = path && !strcmp(path, "-") && isatty(STDIN_FILENO);
	if (path && !typed) {
		status = cli_check(eadr_text_open(path, SCRIPT_MAX_LINE, &script));
		outfile_protect(path, "the script");
	}
	status = status ?: target_open(&session.target, operands.items[0], &options, NULL);
	if (!status) {
		status = commands.count ? run_commands(&session, &commands) : STATUS_OK;
		if (!status && path && !session.quit)
			status = typed ? run_terminal(&session) : run_text(&session, script);
		status = target_close(&session.target, status);
	}
	eadr_text_close(script);
	return status;
}

const struct command io_command = {
	.name = "io",
	.summary = "Load, store and cut the power, from a script or a prompt",
	.usage = "TARGET [-c CMD]... [SCRIPT]",
	.details =
		"One command a line; '#' starts a comment. A script stops at the first error. SCRIPT\n"
		"may be '-', which is also the default without -c. On a terminal that gives a prompt,\n"
		"where errors end nothing. An image is recovered first if need be, and shut down\n"
		"cleanly at the end unless its power is off.\n"
		"\n" IO_COMMANDS,
	.example =
		"eadr io pm.img -c 'store 0 c0ffee' -c powerfail -c recover -c 'expect 0 c0ffee'\n",
	.min_operands = 1,
	.max_operands = 2,
	.run = run_io,
};
