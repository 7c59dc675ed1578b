// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "rerun.h"
#include "user/common/process/alloc.h"
#include "user/common/process/outfile.h"
#include "user/common/process/paths.h"

/* cp keeps holes, links and modes. It has a process group of its own, so Ctrl-C lets it finish. */
static bool copy_tree(const char *from, const char *to)
{
	char *const argv[] = { "cp", "-afT", "--reflink=auto", (char *)from, (char *)to, NULL };
	posix_spawnattr_t attributes;
	int err, how = -1;
	pid_t pid;

	posix_spawnattr_init(&attributes);
	posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP);
	err = posix_spawnp(&pid, argv[0], NULL, &attributes, argv, environ);
	posix_spawnattr_destroy(&attributes);
	while (!err && waitpid(pid, &how, 0) < 0 && errno == EINTR)
		;
	return !how;
}

static char *copy_of(const struct rerun *rerun, size_t index)
{
	return format_text("%s/%zu", rerun->folder.path, index);
}

static int save(struct rerun *rerun, const char *given)
{
	char *path = path_real(given), *copy = copy_of(rerun, rerun->count);
	struct stat st;
	int err = 0;

	rerun->paths[rerun->count++] = path;
	if (stat(path, &st))
		err = errno == ENOENT ? 0 : eadr_fail_errno("cannot read %s", given);
	else if (!S_ISREG(st.st_mode) && !S_ISDIR(st.st_mode))
		err = eadr_fail(-EINVAL, "%s is neither a regular file nor a directory", given);
	else if (!copy_tree(path, copy))
		err = eadr_fail(-EIO, "cannot copy %s to %s, for each schedule to start from",
				given, rerun->folder.path);
	free(copy);
	return err;
}

int rerun_open(struct rerun *rerun, const struct capture_request *request)
{
	int err = temp_folder_make(&rerun->folder, "start", 0);

	if (!err)
		err = capture_check_outside(request, rerun->folder.path);
	for (size_t i = 0; !err && i < request->path_count && i < CAPTURE_MAX_PATHS; i++)
		err = save(rerun, request->paths[i]);
	return err ?: same_input_open(&rerun->input, rerun->folder.path);
}

static void empty_directory(const char *path)
{
	DIR *entries = opendir(path);
	const struct dirent *entry;

	if (!entries)
		return;
	while ((entry = readdir(entries)))
		if (strcmp(entry->d_name, ".") && strcmp(entry->d_name, ".."))
			remove_tree(dirfd(entries), entry->d_name);
	closedir(entries);
}

/* The file or directory itself stays, since it may be mounted, or have other links. */
static int restore(struct rerun *rerun, size_t index)
{
	const char *path = rerun->paths[index];
	char *copy = copy_of(rerun, index);
	struct stat then, now;
	bool existed = !lstat(copy, &then), exists = !lstat(path, &now);
	int err = 0;

	if (exists && (!existed || ((then.st_mode ^ now.st_mode) & S_IFMT)))
		remove_tree(AT_FDCWD, path);
	else if (exists && S_ISDIR(now.st_mode))
		empty_directory(path);
	if (!existed && !lstat(path, &now))
		err = eadr_fail(-EIO, "cannot remove %s for the next schedule", path);
	if (existed && !copy_tree(copy, path)) {
		rerun->holds_only_copy = true;
		err = eadr_fail(-EIO, "cannot put %s back for the next schedule; it is kept as %s",
				path, copy);
	}
	free(copy);
	return err;
}

int rerun_rewind(struct rerun *rerun)
{
	int err = 0;

	for (size_t i = 0; !err && i < rerun->count; i++)
		err = restore(rerun, i);
	outfile_forget_removed();
	return err ?: same_input_rewind(&rerun->input);
}

void rerun_close(struct rerun *rerun)
{
	same_input_close(&rerun->input);
	for (size_t i = 0; i < rerun->count; i++)
		free(rerun->paths[i]);
	temp_folder_close(&rerun->folder, rerun->holds_only_copy);
}
