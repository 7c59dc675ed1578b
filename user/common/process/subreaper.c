// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <dirent.h>
#include <fcntl.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "subreaper.h"

void close_other_fds(const int *kept, size_t count)
{
	DIR *folder = opendir("/proc/self/fd");
	const struct dirent *entry;

	while (folder && (entry = readdir(folder))) {
		int fd = atoi(entry->d_name);
		bool keep = fd <= STDERR_FILENO || fd == dirfd(folder);

		for (size_t i = 0; i < count; i++)
			keep |= fd == kept[i];
		if (!keep)
			close(fd);
	}
	if (folder)
		closedir(folder);
}

size_t read_proc_file(pid_t pid, const char *what, char *text, size_t size)
{
	ssize_t length = 0;
	int fd;

	snprintf(text, size, "/proc/%d/%s", pid, what);
	fd = open(text, O_RDONLY | O_CLOEXEC);
	if (fd >= 0) {
		length = read(fd, text, size - 1);
		close(fd);
	}
	length = length < 0 ? 0 : length;
	text[length] = '\0';
	return length;
}

static bool is_our_child(pid_t pid)
{
	const char *after_name;
	char text[256];
	int parent;

	read_proc_file(pid, "stat", text, sizeof(text));
	after_name = strrchr(text, ')');
	return after_name && sscanf(after_name, ") %*c %d", &parent) == 1 && parent == getpid();
}

/* A child's number stays its own until we reap it. */
void kill_children(void (*seen)(pid_t pid, void *arg), void *arg)
{
	DIR *folder = opendir("/proc");
	const struct dirent *entry;

	while (folder && (entry = readdir(folder))) {
		pid_t pid = atoi(entry->d_name);

		if (pid <= 0 || !is_our_child(pid))
			continue;
		if (seen)
			seen(pid, arg);
		kill(pid, SIGKILL);
	}
	if (folder)
		closedir(folder);
}
