// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <dirent.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "alloc.h"
#include "temp_folder.h"

#define MEMORY "/dev/shm"
#define DISK "/tmp"
#define PREFIX "eadr-"
/* A folder is in use while it is locked. This file says that it was not meant to be kept. */
#define MARKER ".eadr-temporary"
#define OPEN_FOLDER (O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC)

static void remove_on(dev_t device, int directory, const char *name)
{
	const struct dirent *entry;
	struct stat st;
	DIR *entries;
	int fd;

	if (!unlinkat(directory, name, 0) || fstatat(directory, name, &st, AT_SYMLINK_NOFOLLOW) ||
	    !S_ISDIR(st.st_mode) || (device && st.st_dev != device))
		return;
	if (~st.st_mode & 0700)
		fchmodat(directory, name, 0700, 0);
	fd = openat(directory, name, OPEN_FOLDER);
	entries = fd < 0 ? NULL : need_memory(fdopendir(fd));
	while (entries && (entry = readdir(entries)))
		if (strcmp(entry->d_name, ".") && strcmp(entry->d_name, ".."))
			remove_on(st.st_dev, fd, entry->d_name);
	if (entries)
		closedir(entries);
	unlinkat(directory, name, AT_REMOVEDIR);
}

void remove_tree(int directory, const char *name)
{
	remove_on(0, directory, name);
}

static void remove_abandoned(const char *parent)
{
	DIR *entries = opendir(parent);
	const struct dirent *entry;
	struct stat st;

	while (entries && (entry = readdir(entries))) {
		int fd = strncmp(entry->d_name, PREFIX, strlen(PREFIX)) ?
				 -1 :
				 openat(dirfd(entries), entry->d_name, OPEN_FOLDER);

		if (fd < 0)
			continue;
		/* The owner makes the marker after it has the lock, and removes it before it lets go. */
		if (!fstat(fd, &st) && st.st_uid == geteuid() && !faccessat(fd, MARKER, F_OK, 0) &&
		    !flock(fd, LOCK_EX | LOCK_NB) && !faccessat(fd, MARKER, F_OK, 0))
			remove_tree(dirfd(entries), entry->d_name);
		close(fd);
	}
	if (entries)
		closedir(entries);
}

static bool fits_in_memory(uint64_t bytes)
{
	struct statvfs memory;

	return bytes && !access(MEMORY, W_OK) && !statvfs(MEMORY, &memory) &&
	       bytes / memory.f_frsize < memory.f_bavail / 2;
}

static const char *choose_parent(uint64_t in_memory)
{
	const char *given = getenv("TMPDIR");

	if (given && *given) {
		remove_abandoned(given);
		return given;
	}
	remove_abandoned(MEMORY);
	remove_abandoned(DISK);
	return fits_in_memory(in_memory) ? MEMORY : DISK;
}

int temp_folder_make(struct temp_folder *folder, const char *purpose, uint64_t in_memory)
{
	const char *parent = choose_parent(in_memory);
	char *absolute = realpath(parent, NULL);
	char *path = absolute ? format_text("%s/" PREFIX "%s.XXXXXX", absolute, purpose) : NULL;
	int err = 0;

	if (!path || !mkdtemp(path)) {
		err = eadr_fail_errno("cannot make a folder in %s", parent);
		free(path);
	} else {
		*folder = (struct temp_folder){ path, open(path, OPEN_FOLDER) };
		/* Where there are no locks, the folder is never taken to be abandoned. */
		if (!flock(folder->lock, LOCK_EX))
			mknodat(folder->lock, MARKER, S_IFREG | 0600, 0);
	}
	free(absolute);
	return err;
}

void temp_folder_close(struct temp_folder *folder, bool keep)
{
	if (!folder->path)
		return;
	if (keep)
		unlinkat(folder->lock, MARKER, 0);
	else
		remove_tree(AT_FDCWD, folder->path);
	if (folder->lock >= 0)
		close(folder->lock);
	free(folder->path);
	folder->path = NULL;
}
