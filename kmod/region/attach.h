/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Attaching an image as a region, and detaching it. */
#ifndef EADR_ATTACH_H
#define EADR_ATTACH_H

#include "region.h"

struct eadr_attachment {
	int fd;
	int chip_fd; /* -1 for none */
	const u8 *key;
	bool recover;
};

/* Each region's device is a copy of @template, with a name. */
void eadr_attach_init(const struct miscdevice *template);

/* Returns the region's number. */
int eadr_region_attach(const struct eadr_attachment *attachment, struct eadr_error *error);
int eadr_region_detach(struct eadr_region *region, struct eadr_error *error);

#endif
