/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * What the events have made of the files, to compare with the real ones at the end. It is kept in a
 * temporary file, so that lint needs no memory for what is already durable.
 */
#ifndef EADR_LINT_CONTENTS_H
#define EADR_LINT_CONTENTS_H

#include "user/capture/capture.h"
#include "user/capture/reconcile.h"

/* All zeros is empty. */
struct contents {
	const struct capture_info *info;
	int fd;
	uint8_t *pages;
	size_t room; /* in bytes */
	struct eadr_table indexes; /* of each page that has been written, by its address */
	struct eadr_table ends; /* of what has been written to each file */
};

int contents_open(struct contents *contents, const struct capture_info *info);
int contents_take(struct contents *contents, const struct capture_event *event);
int contents_compare(struct contents *contents, struct mismatch *mismatch);
void contents_close(struct contents *contents);

#endif
