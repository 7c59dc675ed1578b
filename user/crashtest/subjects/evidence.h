/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The image of a crash state that showed a fault. */
#ifndef EADR_CRASHTEST_EVIDENCE_H
#define EADR_CRASHTEST_EVIDENCE_H

#include <limits.h>
#include <stdbool.h>
#include <libeadr.h>

/* What the test ran on: an image, or if that is NULL a new region of @size and @config. */
struct evidence_source {
	const char *image;
	const char *key_file, *chip_file; /* NULL for those beside the image */
	uint64_t size;
	const struct eadr_config *config;
};

/* Makes an image like @source in a new folder under $TMPDIR, and takes it to @test's stop_at. */
int evidence_image(const struct evidence_source *source, const struct eadr_crashtest *test,
		   char path[PATH_MAX]);

#endif
