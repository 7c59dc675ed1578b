// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <ftw.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "folder.h"

#define MEMORY "/dev/shm"
#define OPEN_FOLDERS 16

char *format_text(const char *format, ...)
{
	va_list args;
	char *text;
	int length;

	va_start(args, format);
	length = vasprintf(&text, format, args);
	va_end(args);
	return need_memory(length < 0 ? NULL : text);
}

static bool fits_in_memory(uint64_t bytes)
{
	struct statvfs memory;

	return bytes && !access(MEMORY, W_OK) && !statvfs(MEMORY, &memory) &&
	       bytes / memory.f_frsize < memory.f_bavail / 2;
}

int folder_make(const char *prefix, uint64_t in_memory, char **path)
{
	const char *parent = getenv("TMPDIR");
	char *absolute;

	if (!parent || !*parent)
		parent = fits_in_memory(in_memory) ? MEMORY : "/tmp";
	absolute = realpath(parent, NULL);
	*path = absolute ? format_text("%s/%s.XXXXXX", absolute, prefix) : NULL;
	free(absolute);
	if (*path && mkdtemp(*path))
		return STATUS_OK;
	cli_errno("cannot make a folder in %s", parent);
	free(*path);
	*path = NULL;
	return STATUS_REFUSED;
}

static int remove_entry(const char *path, const struct stat *stat, int type, struct FTW *place)
{
	remove(path);
	return 0;
}

void folder_remove(const char *path)
{
	nftw(path, remove_entry, OPEN_FOLDERS, FTW_DEPTH | FTW_PHYS | FTW_MOUNT);
}
