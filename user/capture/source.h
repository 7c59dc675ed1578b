/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Where a capture's records come from: a program that runs, or a file. */
#ifndef EADR_CAPTURE_SOURCE_H
#define EADR_CAPTURE_SOURCE_H

#include "capture.h"

struct capture_source {
	/* Returns 0, up to and including CAPTURE_END. @data lasts until the next call. */
	int (*next)(struct capture_source *source, struct capture_record *record,
		    const uint8_t **data);
	/* Kills the program, so that CAPTURE_END comes next. NULL for a file. */
	void (*stop)(struct capture_source *source);
	void (*free)(struct capture_source *source);
};

/* It reads the sizes in @info, and sets each file's descriptor there. */
int live_source_new(const struct capture_request *request, struct capture_info *info,
		    struct capture_source **source);

#endif
