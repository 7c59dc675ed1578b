// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sendfile.h>
#include <unistd.h>

#include "user/common/process/shell_word.h"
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
	int to = from < 0 ? -1 : open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
	int err = to >= 0 && copy_extents(from, to) ?
			  0 :
			  eadr_fail_errno("cannot copy %s to %s", source, path);

	if (to >= 0)
		close(to);
	if (from >= 0)
		close(from);
	return err;
}

static int copy_chip(const char *source, const struct target_options *options, const char *path)
{
	char beside[PATH_MAX + 8], copy[PATH_MAX + 8];
	const char *chip = options->chip_file ?: beside;

	snprintf(beside, sizeof(beside), "%s.chip", source);
	snprintf(copy, sizeof(copy), "%s.chip", path);
	return access(chip, F_OK) ? 0 : copy_sparse(chip, copy);
}

/* The copy has the original's key, which is not copied about. */
static int open_copy(const char *source, const struct target_options *options, const char *path,
		     struct eadr_region **region)
{
	char beside[PATH_MAX + 4];
	uint8_t key[EADR_KEY_SIZE];
	int err;

	snprintf(beside, sizeof(beside), "%s.key", source);
	err = eadr_key_read(options->key_file ?: beside, key) ?: copy_sparse(source, path);
	err = err ?: copy_chip(source, options, path) ?: eadr_open(path, key, 0, region);
	explicit_bzero(key, sizeof(key));
	return err;
}

static int open_new(const struct target *target, const char *path, struct eadr_region **region)
{
	struct eadr_config *config;
	struct eadr_info info;
	int err = eadr_describe(target->region, &info, &config);

	if (err)
		return err;
	err = eadr_create(path, info.size, config, NULL, 0) ?: eadr_open(path, NULL, 0, region);
	eadr_config_free(config);
	return err;
}

int evidence_image(const struct target *target, const char *source,
		   const struct target_options *options, const struct eadr_crashtest *test,
		   char path[PATH_MAX])
{
	const char *parent = getenv("TMPDIR");
	struct eadr_crash_report report;
	struct eadr_region *region;
	int err;

	parent = parent && *parent ? parent : "/tmp";
	snprintf(path, PATH_MAX - strlen(IMAGE), "%s" FOLDER, parent);
	if (!mkdtemp(path))
		return cli_errno("cannot keep the image in %s", parent);
	memcpy(strchr(path, '\0'), IMAGE, sizeof(IMAGE));
	err = source ? open_copy(source, options, path, &region) : open_new(target, path, &region);
	if (!err) {
		err = eadr_crashtest(region, test, &report);
		err = eadr_close(region) ?: err;
	}
	return err ? cli_error("cannot keep the image: %s", eadr_errmsg()) : STATUS_OK;
}

char *evidence_command(int argc, char **argv, uint64_t point)
{
	char *text = NULL;
	size_t size;
	FILE *out = need_memory(open_memstream(&text, &size));

	fprintf(out, "eadr %s --at %" PRIu64, argv[0], point);
	for (int i = 1; i < argc; i++) {
		if (!strcmp(argv[i], "--at")) {
			i++;
		} else if (strncmp(argv[i], "--at=", strlen("--at=")) != 0) {
			fputc(' ', out);
			put_shell_word(out, argv[i]);
		}
	}
	return need_memory(fclose(out) ? NULL : text);
}
