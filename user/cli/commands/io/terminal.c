// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <errno.h>
#include <histedit.h>
#include <locale.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "terminal.h"
#include "user/cli/cli.h"
#include "user/common/process/signals.h"

#define HISTORY_LINES 1000

struct terminal {
	EditLine *editor;
	History *history;
	FILE *screen;
};

static const char *prompt(EditLine *editor)
{
	return "eadr> ";
}

struct terminal *terminal_open(void)
{
	struct terminal *terminal = need_memory(malloc(sizeof(*terminal)));
	HistEvent event;

	setlocale(LC_CTYPE, "");
	terminal->screen = isatty(STDOUT_FILENO) ? stdout : stderr;
	terminal->editor = need_memory(el_init("eadr", stdin, terminal->screen, stderr));
	terminal->history = need_memory(history_init());
	history(terminal->history, &event, H_SETSIZE, HISTORY_LINES);
	history(terminal->history, &event, H_SETUNIQUE, 1);
	el_set(terminal->editor, EL_HIST, history, terminal->history);
	el_set(terminal->editor, EL_PROMPT, prompt);
	el_set(terminal->editor, EL_EDITOR, "emacs");
	el_set(terminal->editor, EL_BIND, "^W", "ed-delete-prev-word", NULL);
	el_set(terminal->editor, EL_BIND, "^R", "em-inc-search-prev", NULL);
	el_set(terminal->editor, EL_BIND, "\\e[3~", "ed-delete-next-char", NULL);
	/* A Ctrl-D that was typed while a command ran arrives as a null. */
	el_set(terminal->editor, EL_BIND, "^@", "em-delete-or-list", NULL);
	el_source(terminal->editor, NULL);
	return terminal;
}

static void on_continue(int number)
{
}

/*
 * libedit's own handlers would pass SIGTERM on to the whole process group. So after Ctrl-Z
 * and "fg" the read is cut short instead, and the next one sets the terminal up again.
 */
static const char *edit_line(struct terminal *terminal)
{
	const struct sigaction wake = { .sa_handler = on_continue };
	struct sigaction before;
	const char *line;
	int length;

	sigaction(SIGCONT, &wake, &before);
	do {
		el_resize(terminal->editor);
		line = el_gets(terminal->editor, &length);
	} while (!line && length < 0 && errno == EINTR && !eadr_interrupted());
	sigaction(SIGCONT, &before, NULL);
	return line;
}

const char *terminal_read(struct terminal *terminal)
{
	const char *line = eadr_interrupted() ? NULL : edit_line(terminal);
	HistEvent event;

	if (!line)
		fputc('\n', terminal->screen);
	else if (line[strspn(line, " \t\n")])
		history(terminal->history, &event, H_ENTER, line);
	return line;
}

void terminal_close(struct terminal *terminal)
{
	el_end(terminal->editor);
	history_end(terminal->history);
	free(terminal);
}
