// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>

#include "open_with_chmod.h"

int open_with_chmod(const char *path, int flags)
{
	int fd = open(path, flags | O_NONBLOCK | O_CLOEXEC), cause;
	struct stat st;

	if (fd >= 0 || errno != EACCES)
		return fd;
	if (stat(path, &st) || chmod(path, (st.st_mode & ALLPERMS) | 0600)) {
		errno = EACCES;
		return -1;
	}
	fd = open(path, flags | O_NONBLOCK | O_CLOEXEC);
	cause = errno;
	chmod(path, st.st_mode & ALLPERMS);
	errno = cause;
	return fd;
}
