// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "user/capture/open_with_chmod.h"
#include "user/common/macros.h"
#include "user/common/process/notify.h"
#include "file_scan.h"

/* The program may change its folder. */
static int make_absolute(const char *path, char absolute[RING_PATH_MAX])
{
	char *folder = *path == '/' ? NULL : getcwd(NULL, 0);
	int length;

	if (*path != '/' && !folder)
		return eadr_fail_errno("cannot find the current folder");
	length = snprintf(absolute, RING_PATH_MAX, "%s%s%s", folder ?: "", folder ? "/" : "", path);
	free(folder);
	return length < RING_PATH_MAX ? 0 :
					eadr_fail(-ENAMETOOLONG, "%s: the path is too long", path);
}

int file_scan_start(struct file_scan *scan, const struct capture_request *request,
		    struct capture_ring *ring, struct capture_info *info)
{
	*scan = (struct file_scan){ .ring = ring,
				    .info = info,
				    .paths = request->paths,
				    .no_contents = request->no_contents };
	if (request->path_count > CAPTURE_MAX_FILES)
		return eadr_fail(-E2BIG, "--pmem takes at most %d files", CAPTURE_MAX_FILES);
	for (; scan->count < request->path_count; scan->count++) {
		int err = make_absolute(request->paths[scan->count], ring->files[scan->count].path);

		if (err)
			return err;
	}
	return 0;
}

void file_scan_look(struct file_scan *scan, const struct capture_record *cause)
{
	scan->thread = cause->thread;
	scan->stack = cause->stack;
	scan->looking_at = 0;
}

void file_scan_reread(struct file_scan *scan, const struct capture_record *record)
{
	scan->copy = *record;
	scan->copy.kind = CAPTURE_WRITE;
	scan->copy_end = record->offset + record->length;
}

static bool is_known(const struct ring_file *file, const struct stat *st)
{
	return file->device == st->st_dev && file->inode == st->st_ino;
}

bool file_scan_is_astray(const struct file_scan *scan, size_t index)
{
	const struct ring_file *file = &scan->ring->files[index];
	struct stat st;

	return stat(scan->paths[index], &st) ? file->named : !is_known(file, &st);
}

static int adopt(struct file_scan *scan, size_t index, const struct stat *st)
{
	struct ring_file *file = &scan->ring->files[index];
	const char *path = scan->paths[index];
	int *fd = &scan->info->files[index].fd;

	if (!S_ISREG(st->st_mode))
		return eadr_fail(-EINVAL, "--pmem: %s is %s", path,
				 S_ISDIR(st->st_mode) ? "a directory; name the files in it" :
							"not a regular file");
	for (size_t i = 0; i < scan->count; i++) {
		struct ring_file *other = &scan->ring->files[i];

		if (i == index || !is_known(other, st))
			continue;
		if (!file_scan_is_astray(scan, i) && other->named)
			return eadr_fail(-EINVAL, "--pmem: %s and %s are the same file",
					 scan->paths[i], path);
		/* It was renamed from one of the paths to another. */
		other->inode = 0;
		close(scan->info->files[i].fd);
		scan->info->files[i].fd = -1;
	}
	if (*fd >= 0)
		close(*fd);
	*fd = open_with_chmod(path, O_RDONLY);
	if (*fd < 0)
		return eadr_fail_errno("cannot read %s", path);
	file->device = st->st_dev;
	file->inode = st->st_ino;
	file->size = 0;
	file->named = true;
	scan->ring->generation++;
	scan->is_new = true;
	return 0;
}

/* Gives the first way in which the file is not as we knew it. */
static int look_at(struct file_scan *scan, size_t index, struct capture_record *record)
{
	struct ring_file *file = &scan->ring->files[index];
	int fd = scan->info->files[index].fd;
	struct stat st;

	*record = (struct capture_record){ .file = index,
					   .thread = scan->thread,
					   .stack = scan->stack };
	if (!stat(scan->paths[index], &st)) {
		if (!file->named || !is_known(file, &st)) {
			record->kind = CAPTURE_CREATE;
			return adopt(scan, index, &st) ?: 1;
		}
	} else if (errno != ENOENT) {
		return eadr_fail_errno("--pmem: %s", scan->paths[index]);
	} else if (file->named) {
		file->named = false;
		record->kind = CAPTURE_REMOVE;
		return 1;
	}
	if (fd < 0 || fstat(fd, &st) || (uint64_t)st.st_size == file->size)
		return 0;
	record->kind = CAPTURE_RESIZE;
	record->offset = st.st_size;
	file->size = st.st_size;
	return 1;
}

/* A new file starts as zeros, so those are left out of what it is found to hold. */
static int copy_next(struct file_scan *scan, struct capture_record *record)
{
	struct capture_record *copy = &scan->copy;
	int fd = scan->info->files[copy->file].fd;

	while (copy->offset < scan->copy_end) {
		size_t length = CAPTURE_MAX_DATA - copy->offset % CAPTURE_MAX_DATA;
		ssize_t got;

		if (copy->kind == CAPTURE_FOUND) {
			uint64_t data = extent_seek(&scan->walk, fd, copy->offset, scan->copy_end);

			if (data > copy->offset) {
				copy->offset = data;
				continue;
			}
		}
		if (length > scan->copy_end - copy->offset)
			length = scan->copy_end - copy->offset;
		got = pread(fd, scan->page, length, copy->offset);
		if (got < 0)
			return eadr_fail_errno("cannot read %s", scan->paths[copy->file]);
		*record = *copy;
		record->size = got;
		record->length = got;
		copy->offset += length;
		copy->instructions = 0;
		if (got && (copy->kind == CAPTURE_WRITE || *scan->page ||
			    memcmp(scan->page, scan->page + 1, got - 1)))
			return 1;
	}
	return 0;
}

int file_scan_next(struct file_scan *scan, struct capture_record *record, const uint8_t **data)
{
	int result;

	*data = scan->page;
	while (!(result = copy_next(scan, record)) && scan->looking_at < scan->count) {
		size_t index = scan->looking_at;

		result = look_at(scan, index, record);
		if (result)
			break;
		if (scan->is_new && !scan->no_contents) {
			scan->copy =
				(struct capture_record){ .kind = CAPTURE_FOUND, .file = index };
			scan->copy_end = scan->info->files[index].size;
			scan->walk = (struct extent_walk){};
		}
		scan->is_new = false;
		scan->looking_at++;
	}
	return result;
}

void file_scan_free(struct file_scan *scan)
{
	for (size_t i = 0; i < scan->count; i++)
		if (scan->info->files[i].fd >= 0)
			close(scan->info->files[i].fd);
}
