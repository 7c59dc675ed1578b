// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <ftw.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "temp_folder.h"

#define MEMORY "/dev/shm"
#define OPEN_FOLDERS 16

static bool fits_in_memory(uint64_t bytes)
{
	struct statvfs memory;

	return bytes && !access(MEMORY, W_OK) && !statvfs(MEMORY, &memory) &&
	       bytes / memory.f_frsize < memory.f_bavail / 2;
}

int temp_folder_make(const char *prefix, uint64_t in_memory, char **path)
{
	const char *parent = getenv("TMPDIR");
	char *absolute;

	if (!parent || !*parent)
		parent = fits_in_memory(in_memory) ? MEMORY : "/tmp";
	absolute = realpath(parent, NULL);
	*path = absolute ? format_text("%s/%s.XXXXXX", absolute, prefix) : NULL;
	free(absolute);
	if (*path && mkdtemp(*path))
		return 0;
	eadr_fail_errno("cannot make a folder in %s", parent);
	free(*path);
	*path = NULL;
	return eadr_last_failure();
}

static int remove_entry(const char *path, const struct stat *stat, int type, struct FTW *place)
{
	remove(path);
	return 0;
}

void temp_folder_remove(const char *path)
{
	nftw(path, remove_entry, OPEN_FOLDERS, FTW_DEPTH | FTW_PHYS | FTW_MOUNT);
}
