/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The direct mapping of a file on a DAX file system. */
#ifndef EADR_DAX_H
#define EADR_DAX_H

#include <linux/dax.h>
#include <linux/types.h>

struct eadr_error;
struct file;

/* From @start in the file up to the next extent. */
struct eadr_extent {
	u64 start;
	u8 *address;
	/* With this reference, unbinding its NVDIMM's driver waits and unmaps nothing. */
	struct dev_pagemap *memory;
};

struct eadr_dax {
	struct dax_device *device; /* NULL if the file is not mapped */
	pgoff_t partition; /* the file system's first page on the device */
	struct eadr_extent *extents; /* @count of them, and one whose start is the end */
	size_t count;
	bool flushes; /* the platform does not drain the CPU's caches, as last seen */
};

/* Whether @file has blocks that can be found and mapped. */
bool eadr_dax_possible(struct file *file);
/* Gives every hole in the first @bytes a block of zeros. */
int eadr_dax_fill(struct file *file, u64 bytes, struct eadr_error *error);
/* The caller must have pinned the file, so that its blocks cannot change. */
int eadr_dax_map(struct eadr_dax *dax, struct file *file, u64 bytes, struct eadr_error *error);
void eadr_dax_unmap(struct eadr_dax *dax);
/* Updates @flushes from the device's write_cache attribute, which root can change at any time. */
void eadr_dax_update_flushes(struct eadr_dax *dax);

/* Starts writing the CPU's cache back, on a platform that does not drain it. */
static inline void eadr_dax_flush(const struct eadr_dax *dax, void *address, size_t length)
{
	if (IS_ENABLED(CONFIG_FS_DAX) && dax->flushes)
		dax_flush(dax->device, address, length);
}

/* The address of @offset, and in @room how far it runs on: 0 past the end. */
static inline void *eadr_dax_find(const struct eadr_dax *dax, u64 offset, u64 *room)
{
	const struct eadr_extent *extent = dax->extents;
	size_t count = dax->count;

	while (count > 1) {
		if (extent[count / 2].start <= offset)
			extent += count / 2;
		count -= count / 2;
	}
	*room = offset < extent[1].start ? extent[1].start - offset : 0;
	return extent->address + (offset - extent->start);
}

#endif
