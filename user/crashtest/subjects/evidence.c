// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sendfile.h>
#include <unistd.h>

#include "evidence.h"
#include "user/common/error.h"

#define FOLDER "/eadr-crash.XXXXXX"
#define IMAGE "/image"

static bool copy_extents(int from, int to)
{
	off_t start = 0, end;

	while ((start = lseek(from, start, SEEK_DATA)) >= 0) {
		end = lseek(from, start, SEEK_HOLE);
		if (end < 0 || lseek(to, start, SEEK_SET) < 0)
			return false;
		while (start < end)
			if (sendfile(to, from, &start, end - start) <= 0)
				return false;
	}
	return errno == ENXIO && !ftruncate(to, lseek(from, 0, SEEK_END));
}

static int copy_sparse(const char *source, const char *path)
{
	int from = open(source, O_RDONLY | O_CLOEXEC);
	int to = -1, err = 0;

	if (from >= 0)
		to = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
	if (to < 0 || !copy_extents(from, to))
		err = eadr_fail_errno("cannot copy %s to %s", source, path);
	if (to >= 0)
		close(to);
	if (from >= 0)
		close(from);
	return err;
}

static int copy_chip(const struct evidence_source *source, const char *path)
{
	char beside[PATH_MAX + 8], copy[PATH_MAX + 8];
	const char *chip = source->chip_file ?: beside;

	snprintf(beside, sizeof(beside), "%s.chip", source->image);
	snprintf(copy, sizeof(copy), "%s.chip", path);
	return access(chip, F_OK) ? 0 : copy_sparse(chip, copy);
}

/* The copy has the original's key, which is not copied about. */
static int open_copy(const struct evidence_source *source, const char *path,
		     struct eadr_region **region)
{
	char beside[PATH_MAX + 4];
	uint8_t key[EADR_KEY_SIZE];
	int err;

	snprintf(beside, sizeof(beside), "%s.key", source->image);
	err = eadr_key_read(source->key_file ?: beside, key);
	if (!err)
		err = copy_sparse(source->image, path);
	if (!err)
		err = copy_chip(source, path);
	if (!err)
		err = eadr_open(path, key, 0, region);
	explicit_bzero(key, sizeof(key));
	return err;
}

static int open_new(const struct evidence_source *source, const char *path,
		    struct eadr_region **region)
{
	return eadr_create(path, source->size, source->config, NULL, 0) ?:
		       eadr_open(path, NULL, 0, region);
}

int evidence_image(const struct evidence_source *source, const struct eadr_crashtest *test,
		   char path[PATH_MAX])
{
	const char *parent = getenv("TMPDIR");
	struct eadr_crash_report report;
	struct eadr_region *region;
	int err;

	parent = parent && *parent ? parent : "/tmp";
	snprintf(path, PATH_MAX - strlen(IMAGE), "%s" FOLDER, parent);
	if (!mkdtemp(path))
		return eadr_fail_errno("cannot keep the image in %s", parent);
	memcpy(strchr(path, '\0'), IMAGE, sizeof(IMAGE));
	err = source->image ? open_copy(source, path, &region) : open_new(source, path, &region);
	if (!err) {
		err = eadr_crashtest(region, test, &report);
		err = eadr_close(region) ?: err;
	}
	return err ? eadr_fail(err, "cannot keep the image: %s", eadr_errmsg()) : 0;
}
