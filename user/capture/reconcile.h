/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The real files against what the capture says of them, once the program has gone. */
#ifndef EADR_CAPTURE_RECONCILE_H
#define EADR_CAPTURE_RECONCILE_H

#include "files.h"

#define RECONCILE_PAGE 4096

/* What the capture's events made of the files, in a region or elsewhere. */
struct file_contents {
	uint64_t (*size)(const struct file_contents *contents, uint32_t file);
	/* Within one page. It may leave @bytes alone, and return 0, if they are zeros; otherwise 1. */
	int (*read)(const struct file_contents *contents, uint32_t file, uint64_t offset,
		    uint8_t *bytes, size_t length);
	void *owner;
	size_t index;
};

struct mismatch {
	uint64_t bytes; /* a name on one side only counts as at least one */
	char *text; /* the first few differences, or NULL; the caller frees it */
};

int reconcile_compare(const struct capture_info *info, const struct file_contents *contents,
		      struct mismatch *mismatch);
/* Makes the regular files hold @contents. */
int reconcile_rewrite(const struct capture_info *info, const struct file_contents *contents);

#endif
