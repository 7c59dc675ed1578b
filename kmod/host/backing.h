/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The image file, locked against other users and pinned so that its blocks cannot move. */
#ifndef EADR_BACKING_H
#define EADR_BACKING_H

#include <linux/xarray.h>

#include "dax.h"

struct eadr_backing {
	struct file *file; /* the module's own, not the caller's */
	unsigned int pin; /* the inode flag that the module has set */
	gfp_t saved_gfp; /* of its page cache */
	bool writing;
	struct eadr_dax dax;
	struct xarray reserved; /* without DAX, the pages that have disk space */
};

/* Locks the file that is open as @fd, and changes nothing in it. */
int eadr_backing_open(struct eadr_backing *backing, int fd, struct eadr_error *error);
/* Pins the file, and maps its first @bytes if it can. */
int eadr_backing_pin(struct eadr_backing *backing, u64 bytes, struct eadr_error *error);
/* Takes freeze protection on the file system, or returns false if it is frozen. */
bool eadr_backing_begin_write(struct eadr_backing *backing);
void eadr_backing_end_write(struct eadr_backing *backing);
/* Undoes as much as opening and pinning have done. */
void eadr_backing_close(struct eadr_backing *backing);

#endif
