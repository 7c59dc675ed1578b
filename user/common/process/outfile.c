// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <errno.h>
#include <fcntl.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <libeadr.h>

#include "notify.h"
#include "outfile.h"
#include "user/common/error.h"

static struct guarded {
	dev_t device;
	ino_t inode;
	const char *what;
	char *path;
} * guarded;
static size_t guarded_count;

static const char *guarded_as(const struct stat *st)
{
	for (size_t i = 0; i < guarded_count; i++)
		if (guarded[i].device == st->st_dev && guarded[i].inode == st->st_ino)
			return guarded[i].what;
	return NULL;
}

void outfile_protect(const char *path, const char *what)
{
	struct stat st;

	if (strcmp(path, "-") ? stat(path, &st) : fstat(STDIN_FILENO, &st))
		return;
	if (!S_ISREG(st.st_mode) || guarded_as(&st))
		return;
	guarded = need_memory(reallocarray(guarded, guarded_count + 1, sizeof(*guarded)));
	guarded[guarded_count++] =
		(struct guarded){ st.st_dev, st.st_ino, what, need_memory(strdup(path)) };
}

void outfile_forget_removed(void)
{
	size_t kept = 0;
	struct stat st;

	for (const struct guarded *file = guarded; file < guarded + guarded_count; file++) {
		if (!strcmp(file->path, "-") ||
		    (!stat(file->path, &st) && st.st_dev == file->device &&
		     st.st_ino == file->inode))
			guarded[kept++] = *file;
		else
			free(file->path);
	}
	guarded_count = kept;
}

static bool is_image(const char *path)
{
	struct eadr_info info;
	struct stat st;
	int err;

	if (stat(path, &st) || !S_ISREG(st.st_mode))
		return false;
	err = eadr_inspect(path, &info, NULL);
	return !err || err == -EPROTONOSUPPORT || err == -ENOKEY || err == -EXDEV || err == -EILSEQ;
}

static bool is_beside_image(const char *path, const char *ending)
{
	const char *suffix = strrchr(path, '.');
	char *image;
	bool found;

	if (!suffix || strcmp(suffix, ending))
		return false;
	image = need_memory(strndup(path, suffix - path));
	found = is_image(image);
	free(image);
	return found;
}

static int refuse(const char *path, const char *what)
{
	return eadr_fail(-EEXIST, "will not write to %s: it is %s", path, what);
}

int outfile_check(const char *path)
{
	struct stat st;

	if (stat(path, &st))
		return 0;
	if (guarded_as(&st))
		return refuse(path, guarded_as(&st));
	if (is_beside_image(path, ".chip"))
		return refuse(path, "the chip file of an eadr image");
	return is_beside_image(path, ".key") ? refuse(path, "the key of an eadr image") : 0;
}

/* A line at a time, so that it stays apart from the command's other output. */
static int open_standard_output(FILE **file)
{
	int fd = fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 3);

	*file = fd < 0 ? NULL : fdopen(fd, "w");
	if (!*file)
		return eadr_fail_errno("cannot write to standard output");
	setlinebuf(*file);
	return 0;
}

int outfile_open(const char *path, const char *mode, FILE **file)
{
	char flags[8];
	int err;

	if (!strcmp(path, "-"))
		return open_standard_output(file);
	err = outfile_check(path);
	if (err)
		return err;
	if (is_image(path))
		return refuse(path, "an eadr image");
	snprintf(flags, sizeof(flags), "%se", mode);
	*file = fopen(path, flags);
	return *file ? 0 : eadr_fail_errno("cannot write to %s", path);
}

int outfile_close(FILE *file, const char *path)
{
	bool failed = ferror(file);

	return fclose(file) || failed ? eadr_fail_errno("cannot write to %s", path) : 0;
}
