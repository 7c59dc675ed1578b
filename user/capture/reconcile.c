// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

#include "extent.h"
#include "open_with_chmod.h"
#include "reconcile.h"
#include "user/common/process/alloc.h"

#define OUTSIDE "something outside the program"
#define MAX_EXPLAINED 4

struct pass {
	const struct capture_info *info;
	const struct file_contents *contents;
	struct mismatch *mismatch; /* NULL to rewrite the files */
	unsigned int differences;
	/* The file at hand. */
	uint32_t file;
	const char *path;
	int fd;
	uint64_t mismatched, first;
};

/* Takes over @text. */
static void differs(struct pass *pass, uint64_t bytes, char *text)
{
	char *earlier = pass->mismatch->text;

	pass->mismatch->bytes += bytes ?: 1;
	if (pass->differences++ < MAX_EXPLAINED) {
		pass->mismatch->text =
			format_text("%s%s%s", earlier ?: "", earlier ? "; " : "", text);
		free(earlier);
	}
	free(text);
}

static int write_page(const struct pass *pass, const uint8_t *bytes, size_t length, uint64_t offset)
{
	for (ssize_t done; length; bytes += done, offset += done, length -= done) {
		done = pwrite(pass->fd, bytes, length, offset);
		if (done < 0)
			return eadr_fail_errno("cannot write what was recovered to %s", pass->path);
	}
	return 0;
}

static int reconcile_page(struct pass *pass, const uint8_t *expected, uint64_t offset,
			  size_t length)
{
	uint8_t real[RECONCILE_PAGE] = {};

	if (pread(pass->fd, real, length, offset) < 0)
		return eadr_fail_errno("cannot read %s", pass->path);
	if (!memcmp(real, expected, length))
		return 0;
	if (!pass->mismatch)
		return write_page(pass, expected, length, offset);
	for (size_t i = 0; i < length; i++)
		if (real[i] != expected[i] && !pass->mismatched++)
			pass->first = offset + i;
	return 0;
}

/* Both sides are known to be zeros in a hole that the capture never touched. */
static int reconcile_pages(struct pass *pass, uint64_t size)
{
	static const uint8_t zeros[RECONCILE_PAGE];
	uint8_t expected[RECONCILE_PAGE];
	struct extent_walk walk = {};
	int err = 0;

	for (uint64_t offset = 0; !err && offset < size; offset += RECONCILE_PAGE) {
		size_t length = MIN(size - offset, RECONCILE_PAGE);
		int held =
			pass->contents->read(pass->contents, pass->file, offset, expected, length);

		if (held < 0)
			return held;
		if (held || extent_seek(&walk, pass->fd, offset, size) < offset + RECONCILE_PAGE)
			err = reconcile_page(pass, held ? expected : zeros, offset, length);
	}
	return err;
}

static int compare_file(struct pass *pass)
{
	uint64_t size = pass->contents->size(pass->contents, pass->file), actual;
	struct stat st;
	int err;

	if (fstat(pass->fd, &st))
		return eadr_fail_errno("cannot read %s", pass->path);
	actual = st.st_size;
	pass->mismatched = 0;
	err = reconcile_pages(pass, MIN(size, actual));
	if (pass->mismatched)
		differs(pass, pass->mismatched,
			format_text("%s differs from the capture in %" PRIu64
				    " bytes, the first at 0x%" PRIx64 ": " OUTSIDE
				    " wrote to it, or a write was not captured%s",
				    pass->path, pass->mismatched, pass->first,
				    pass->info->program_status > 128 ?
					    ", such as the last store of a killed process" :
					    ""));
	if (actual != size)
		differs(pass, MAX(size, actual) - MIN(size, actual),
			format_text("%s has %" PRIu64 " bytes, where the program left %" PRIu64
				    ": " OUTSIDE " changed its size, or a write was not captured",
				    pass->path, actual, size));
	return err;
}

static int rewrite_file(struct pass *pass)
{
	uint64_t size = pass->contents->size(pass->contents, pass->file);
	struct stat st;

	if (fstat(pass->fd, &st) || ((uint64_t)st.st_size != size && ftruncate(pass->fd, size)))
		return eadr_fail_errno("cannot write what was recovered to %s", pass->path);
	return reconcile_pages(pass, size);
}

static int reconcile_file(struct pass *pass)
{
	int err;

	pass->fd = open_with_chmod(pass->path, pass->mismatch ? O_RDONLY : O_RDWR);
	/* The program could not write it either, so it may well need no change. */
	if (pass->fd < 0 && !pass->mismatch && (errno == EACCES || errno == EROFS))
		pass->fd = open_with_chmod(pass->path, O_RDONLY);
	if (pass->fd < 0)
		return eadr_fail_errno("cannot open %s", pass->path);
	err = pass->mismatch ? compare_file(pass) : rewrite_file(pass);
	close(pass->fd);
	return err;
}

static void report_extra(struct pass *pass, const char *path, const struct stat *st)
{
	if (pass->mismatch &&
	    (S_ISREG(st->st_mode) || S_ISDIR(st->st_mode) || S_ISLNK(st->st_mode)))
		differs(pass, S_ISREG(st->st_mode) ? st->st_size : 0,
			format_text("%s was made by " OUTSIDE
				    ", or by a call that was not captured",
				    path));
}

static int find_extra_names(struct pass *pass, uint32_t directory, const char *path)
{
	const struct capture_info *info = pass->info;
	DIR *entries = opendir(path);
	const struct dirent *entry;

	if (!entries)
		return eadr_fail_errno("cannot read %s", path);
	while ((entry = readdir(entries))) {
		uint32_t name = capture_find_name(info, directory, entry->d_name);
		struct stat st;
		char *child;

		if (!strcmp(entry->d_name, ".") || !strcmp(entry->d_name, "..") ||
		    (name != CAPTURE_NO_NAME && info->names[name].file != CAPTURE_NO_FILE))
			continue;
		child = format_text("%s/%s", path, entry->d_name);
		if (!lstat(child, &st))
			report_extra(pass, child, &st);
		free(child);
	}
	closedir(entries);
	return 0;
}

static int reconcile_name(struct pass *pass, uint32_t name, const char *path)
{
	const struct capture_info *info = pass->info;
	uint32_t number = info->names[name].file;
	const struct capture_file *file = &info->files[number];
	struct stat st;
	int err;

	/* Only a link that the user named is followed. */
	if (fstatat(AT_FDCWD, path, &st, name < info->path_count ? 0 : AT_SYMLINK_NOFOLLOW) ||
	    ((st.st_mode ^ file->mode) & S_IFMT)) {
		if (pass->mismatch)
			differs(pass, file->size, format_text("%s was removed by " OUTSIDE, path));
		return 0;
	}
	if (pass->mismatch && number >= info->path_count &&
	    ((st.st_mode ^ file->mode) & ACCESSPERMS))
		differs(pass, 0,
			format_text("%s was given its mode by " OUTSIDE
				    ", or by a call that was not captured",
				    path));
	pass->file = number;
	pass->path = path;
	if (!S_ISDIR(file->mode))
		return S_ISREG(file->mode) ? reconcile_file(pass) : 0;
	err = find_extra_names(pass, number, path);
	for (name = file->first_name; !err && name != CAPTURE_NO_NAME;
	     name = info->names[name].next) {
		char *child;

		if (info->names[name].file == CAPTURE_NO_FILE)
			continue;
		child = capture_name_path(info, name);
		err = reconcile_name(pass, name, child);
		free(child);
	}
	return err;
}

static int reconcile(struct pass *pass)
{
	const struct capture_info *info = pass->info;
	struct stat st;
	int err = 0;

	for (uint32_t i = 0; !err && i < info->path_count; i++) {
		const char *path = info->names[i].text;

		if (info->names[i].file != CAPTURE_NO_FILE) {
			err = reconcile_name(pass, i, path);
		} else if (!stat(path, &st)) {
			report_extra(pass, path, &st);
		} else if (pass->mismatch && info->paths[i].fd >= 0) {
			/* A file that the program removed is still ours to read. */
			pass->file = i;
			pass->path = path;
			pass->fd = info->paths[i].fd;
			err = compare_file(pass);
		}
	}
	return err;
}

int reconcile_compare(const struct capture_info *info, const struct file_contents *contents,
		      struct mismatch *mismatch)
{
	*mismatch = (struct mismatch){};
	return reconcile(&(struct pass){ info, contents, mismatch });
}

int reconcile_rewrite(const struct capture_info *info, const struct file_contents *contents)
{
	return reconcile(&(struct pass){ info, contents });
}
