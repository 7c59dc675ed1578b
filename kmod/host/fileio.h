/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* File I/O on an image that has no DAX mapping. An int result is 0 or a negative errno. */
#ifndef EADR_FILEIO_H
#define EADR_FILEIO_H

#include <linux/types.h>

struct file;
struct xarray;

int eadr_fileio_read(struct file *file, u64 offset, void *buffer, size_t length);
int eadr_fileio_write(struct file *file, u64 offset, const void *buffer, size_t length);
/* Claims disk space. @reserved remembers which pages have it. */
int eadr_fileio_reserve(struct file *file, struct xarray *reserved, u64 offset, u64 length);
int eadr_fileio_sync(struct file *file);

#endif
