// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Starts the tool that lies beside it, for the command and at each exec of the program. It stands
 * in for Valgrind's own launcher, so Valgrind need not be installed where a program is captured.
 */
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define TOOL_SUFFIX "-amd64-linux"

int main(int argc, char **argv)
{
	char path[PATH_MAX + sizeof(TOOL_SUFFIX)] = "";

	if (readlink("/proc/self/exe", path, PATH_MAX) > 0 && !unsetenv("VALGRIND_LIB") &&
	    !setenv("VALGRIND_LAUNCHER", path, 1))
		execv(strcat(path, TOOL_SUFFIX), argv);
	fprintf(stderr, "eadr: cannot run the capture tool %s: %m\n", path);
	return 126;
}
