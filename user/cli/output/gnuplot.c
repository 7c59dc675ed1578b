// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <errno.h>
#include <fcntl.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "plot.h"

/* The scripts are UTF-8, of which gnuplot complains in any other locale. */
static char **environment(void)
{
	size_t count = 0, kept = 0;
	char **words;

	while (environ[count])
		count++;
	words = need_memory(calloc(count + 2, sizeof(*words)));
	words[kept++] = "LC_ALL=C.UTF-8";
	for (size_t i = 0; i < count; i++)
		if (strncmp(environ[i], "LC_ALL=", strlen("LC_ALL=")))
			words[kept++] = environ[i];
	return words;
}

/* The script is its standard input, so that no file's name is read as an option or a pipe. */
int gnuplot_draw(const char *script, FILE *svg)
{
	char *const argv[] = { "gnuplot", "--default-settings", NULL };
	posix_spawn_file_actions_t actions;
	char **words = environment();
	int how = 0;
	pid_t pid;

	posix_spawn_file_actions_init(&actions);
	posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, script, O_RDONLY, 0);
	if (svg)
		posix_spawn_file_actions_adddup2(&actions, fileno(svg), STDOUT_FILENO);
	errno = posix_spawnp(&pid, argv[0], &actions, NULL, argv, words);
	if (!errno && waitpid(pid, &how, 0) == pid)
		errno = 0;
	posix_spawn_file_actions_destroy(&actions);
	free(words);
	if (errno)
		return cli_errno(
			"cannot run gnuplot, which draws the figures (Debian: gnuplot-nox)");
	return how ? cli_error("gnuplot failed on %s", script) : STATUS_OK;
}

int gnuplot_check(void)
{
	return gnuplot_draw("/dev/null", NULL);
}
