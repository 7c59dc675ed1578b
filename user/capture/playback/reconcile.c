// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "user/capture/extent.h"
#include "user/capture/open_with_chmod.h"
#include "file_map.h"
#include "reconcile.h"
#include "user/common/macros.h"
#include "user/common/process/notify.h"

#define OUTSIDE "something outside the program"

struct pass {
	struct playback *playback;
	size_t region;
	unsigned int file;
	const char *path;
	int fd;
	bool rewrite;
	uint64_t mismatched, first;
};

static int write_page(const struct pass *pass, const uint8_t *bytes, size_t length, uint64_t offset)
{
	for (ssize_t done; length; bytes += done, offset += done, length -= done) {
		done = pwrite(pass->fd, bytes, length, offset);
		if (done < 0)
			return eadr_fail_errno("cannot write what was recovered to %s", pass->path);
	}
	return 0;
}

static int visit_page(struct pass *pass, uint64_t offset, size_t length)
{
	uint8_t in_file[FILE_MAP_PAGE] = {}, in_region[FILE_MAP_PAGE] = {};

	if (pread(pass->fd, in_file, length, offset) < 0)
		return eadr_fail_errno("cannot read %s", pass->path);
	if (playback_touched(pass->playback, pass->file, offset)) {
		int err = playback_read(pass->playback, pass->region, pass->file, offset, in_region,
					length);

		if (err)
			return err;
	}
	if (!memcmp(in_file, in_region, length))
		return 0;
	if (pass->rewrite)
		return write_page(pass, in_region, length, offset);
	for (size_t i = 0; i < length; i++)
		if (in_file[i] != in_region[i] && !pass->mismatched++)
			pass->first = offset + i;
	return 0;
}

/* Both sides are known to be zeros in a hole that the machine never touched. */
static int visit(struct pass *pass, uint64_t size)
{
	struct extent_walk walk = {};
	int err = 0;

	for (uint64_t offset = 0; !err && offset < size; offset += FILE_MAP_PAGE) {
		if (extent_seek(&walk, pass->fd, offset, size) < offset + FILE_MAP_PAGE ||
		    playback_touched(pass->playback, pass->file, offset))
			err = visit_page(pass, offset,
					 within(offset, size - offset, FILE_MAP_PAGE));
	}
	return err;
}

static void explain_bytes(const struct pass *pass, const struct capture_info *info)
{
	notify_note("%s differs from the region in %" PRIu64 " bytes, the first at 0x%" PRIx64
		    ": " OUTSIDE " wrote to it, or a write was not captured%s",
		    pass->path, pass->mismatched, pass->first,
		    info->program_status > 128 ? ", such as the last store of a killed process" :
						 "");
}

static int compare_file(struct pass *pass, const struct capture_info *info, bool explain)
{
	uint64_t size = playback_size(pass->playback, pass->file), actual = 0;
	struct stat st;
	int err;

	if (pass->fd >= 0 && !fstat(pass->fd, &st))
		actual = st.st_size;
	err = visit(pass, size < actual ? size : actual);
	if (explain && pass->mismatched)
		explain_bytes(pass, info);
	if (explain && pass->fd < 0 && size)
		notify_note("%s was removed by " OUTSIDE, pass->path);
	else if (explain && actual != size)
		notify_note("%s has %" PRIu64 " bytes, where the program left %" PRIu64 ": " OUTSIDE
			    " changed its size, or a write was not captured",
			    pass->path, actual, size);
	pass->mismatched += size < actual ? actual - size : size - actual;
	return err;
}

int reconcile_compare(struct playback *playback, size_t region, const struct capture_info *info,
		      bool explain, uint64_t *mismatched)
{
	int err = 0;

	*mismatched = 0;
	for (size_t i = 0; !err && i < info->file_count; i++) {
		const struct capture_file *file = &info->files[i];
		struct pass pass = { playback, region, i, file->path, file->fd };

		/* A file that the program removed is still ours to read. */
		if (!file->exists && file->fd < 0)
			continue;
		if (file->exists)
			pass.fd = open_with_chmod(file->path, O_RDONLY);
		if (pass.fd < 0 && errno != ENOENT)
			return eadr_fail_errno("cannot read %s", file->path);
		err = compare_file(&pass, info, explain);
		*mismatched += pass.mismatched;
		if (file->exists && pass.fd >= 0)
			close(pass.fd);
	}
	return err;
}

int reconcile_rewrite(struct playback *playback, const struct capture_info *info)
{
	int err = 0;

	for (size_t i = 0; !err && i < info->file_count; i++) {
		const char *path = info->files[i].path;
		struct pass pass = { playback, 0, i, path, .rewrite = true };
		uint64_t size = playback_size(playback, i);
		struct stat st;

		if (!info->files[i].exists)
			continue;
		pass.fd = open_with_chmod(path, O_RDWR);
		/* The program could not write it either, so it may well need no change. */
		if (pass.fd < 0 && (errno == EACCES || errno == EROFS))
			pass.fd = open_with_chmod(path, O_RDONLY);
		if (pass.fd < 0 || fstat(pass.fd, &st) ||
		    ((uint64_t)st.st_size != size && ftruncate(pass.fd, size)))
			err = eadr_fail_errno("cannot write what was recovered to %s", path);
		err = err ?: visit(&pass, size);
		if (pass.fd >= 0)
			close(pass.fd);
	}
	return err;
}
