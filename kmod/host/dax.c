// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <linux/io.h>
#include <linux/sched/signal.h>
#include <linux/sizes.h>
#include <linux/statfs.h>

#include "kmod/compat.h"
#include "pmem-emu/types.h"

bool eadr_dax_possible(struct file *file)
{
	struct inode *inode = file_inode(file);

	return IS_DAX(inode) && inode->i_mapping->a_ops->bmap && inode->i_sb->s_bdev &&
	       inode->i_blkbits == PAGE_SHIFT;
}

/* The block that holds a page: 0 for a hole, and for a block that was never written. */
static int find_block(struct file *file, u64 page, sector_t *block)
{
	cond_resched();
	if (fatal_signal_pending(current))
		return -EINTR;
	*block = page;
	return bmap(file_inode(file), block);
}

static int write_zeros(struct file *file, loff_t start, loff_t end)
{
	size_t size = min_t(u64, end - start, SZ_256K);
	void *zeros = kvzalloc(size, GFP_KERNEL);
	int err = zeros ? 0 : -ENOMEM;

	while (start < end && !err) {
		ssize_t written = kernel_write(file, zeros, min_t(u64, end - start, size), &start);

		if (written <= 0)
			err = written ?: -EIO;
		cond_resched();
	}
	kvfree(zeros);
	return err;
}

/* Refuses an image that cannot fit, before it has filled the file system. */
static int check_space(struct file *file, u64 bytes, struct eadr_error *error)
{
	u64 held = inode_get_bytes(file_inode(file));
	struct kstatfs fs;

	if (held >= bytes || vfs_statfs(&file->f_path, &fs) ||
	    bytes - held <= fs.f_bfree * fs.f_bsize)
		return 0;
	return eadr_refuse(
		error, -ENOSPC,
		"the disk is full: on DAX the whole image needs space, %llu KiB more, and %llu KiB are free",
		(bytes - held) >> 10, fs.f_bfree * fs.f_bsize >> 10);
}

static int check_zeros(struct file *file, loff_t start, struct eadr_error *error)
{
	void *page = kzalloc(PAGE_SIZE, GFP_KERNEL);
	loff_t position = start;
	ssize_t read;
	int err = 0;

	if (!page)
		return eadr_refuse(error, -ENOMEM, "out of memory");
	read = kernel_read(file, page, PAGE_SIZE, &position);
	if (read != PAGE_SIZE || memchr_inv(page, 0, PAGE_SIZE))
		err = eadr_refuse(
			error, -EIO,
			"the file system reports data at byte %lld of the image, but no block for it",
			start);
	kfree_sensitive(page);
	return err;
}

/*
 * bmap() found no block at @start, but it also says that when it fails. Writing zeros would then
 * destroy data, so SEEK_DATA must confirm the hole. Returns where the hole ends.
 */
static loff_t find_hole_end(struct file *file, loff_t start, u64 bytes, struct eadr_error *error)
{
	loff_t end = vfs_llseek(file, start, SEEK_DATA);
	int err;

	if (end == -ENXIO)
		return bytes;
	if (end < 0)
		return eadr_refuse(error, end, "finding the image's holes failed with error %lld",
				   -end);
	if (end - start >= (loff_t)PAGE_SIZE)
		return min_t(loff_t, round_down(end, PAGE_SIZE), bytes);
	/* ext2 calls every hole data, and ext4 a preallocated page that was read through mmap. */
	err = check_zeros(file, start, error);
	if (err)
		return err;
	return start + PAGE_SIZE;
}

static int refuse_fill(int err, struct eadr_error *error)
{
	if (err == -ENOSPC || err == -EDQUOT)
		return eadr_refuse(error, err, "the disk is full: no space for the image's holes");
	return eadr_refuse(error, err, "filling the image's holes failed with error %d", -err);
}

int eadr_dax_fill(struct file *file, u64 bytes, struct eadr_error *error)
{
	int err = check_space(file, bytes, error);
	loff_t start, end;
	sector_t block;

	if (err)
		return err;
	for (start = 0; start < bytes; start = end) {
		end = start + PAGE_SIZE;
		err = find_block(file, start >> PAGE_SHIFT, &block);
		if (err)
			return refuse_fill(err, error);
		if (block)
			continue;
		end = find_hole_end(file, start, bytes, error);
		if (end < 0)
			return end;
		err = write_zeros(file, start, end);
		if (err)
			return refuse_fill(err, error);
	}
	/* After a crash the file system must know of every block that a drain wrote to. */
	err = vfs_fsync(file, 0);
	return err ? refuse_fill(err, error) : 0;
}

/* Leaves room for one more extent, and for the end. */
static int grow_extents(struct eadr_dax *dax)
{
	struct eadr_extent *larger;

	if (dax->count && !is_power_of_2(dax->count))
		return 0;
	larger = kvmalloc_array(2 * dax->count + 2, sizeof(*larger), GFP_KERNEL_ACCOUNT);
	if (!larger)
		return -ENOMEM;
	if (dax->count)
		memcpy(larger, dax->extents, dax->count * sizeof(*larger));
	kvfree(dax->extents);
	dax->extents = larger;
	return 0;
}

/*
 * Maps some of the @pages from @block, which hold the file from @page, and returns how many.
 * Under device-mapper that is up to the end of a stripe or a target, and the rest may be on
 * another NVDIMM.
 */
static long map_extent(struct eadr_dax *dax, u64 page, sector_t block, long pages)
{
	struct eadr_extent extent = { .start = page << PAGE_SHIFT };
	int id, err = grow_extents(dax);
	void *address;
	long mapped;

	if (err)
		return err;
	id = dax_read_lock();
	mapped = eadr_dax_access(dax->device, dax->partition + block, pages, &address);
	if (mapped > 0)
		extent.memory = eadr_get_pagemap(PHYS_PFN(virt_to_phys(address)));
	dax_read_unlock(id);
	if (!extent.memory)
		return mapped < 0 ? mapped : -ENXIO;
	extent.address = address;
	dax->extents[dax->count++] = extent;
	return mapped;
}

/* Older kernels report poison as EIO. */
static bool means_poison(long err)
{
	return err == -EHWPOISON || err == -EIO;
}

/* The length of the run of pages from @block, up to @pages, that are all @poisoned or all not. */
static long count_run(struct eadr_dax *dax, sector_t block, long pages, bool poisoned)
{
	long count, result;
	void *address;
	int id;

	for (count = 0; count < pages; count++) {
		cond_resched();
		id = dax_read_lock();
		result = eadr_dax_access(dax->device, dax->partition + block + count, 1, &address);
		dax_read_unlock(id);
		if (means_poison(result) != poisoned)
			break;
	}
	return count;
}

static int refuse_run(struct eadr_dax *dax, u64 page, sector_t block, long pages, int err,
		      struct eadr_error *error)
{
	long good = means_poison(err) ? count_run(dax, block, pages, false) : pages;
	long bad = count_run(dax, block + good, pages - good, true);

	if (bad)
		return eadr_refuse(
			error, -EIO,
			"the NVDIMM is poisoned under bytes %llu to %llu of the image (blocks %llu to %llu of its file system)",
			(page + good) << PAGE_SHIFT, ((page + good + bad) << PAGE_SHIFT) - 1,
			(u64)block + good, (u64)block + good + bad - 1);
	if (err == -ENXIO)
		return eadr_refuse(error, -EIO, "the NVDIMM under the image is being removed");
	return eadr_refuse(error, err, "mapping the image failed with error %d", -err);
}

/* Maps @pages of the file from @page, which lie together in the file system from @block. */
static int map_run(struct eadr_dax *dax, u64 page, sector_t block, long pages,
		   struct eadr_error *error)
{
	long mapped;

	for (; pages; page += mapped, block += mapped, pages -= mapped) {
		mapped = map_extent(dax, page, block, pages);
		if (mapped < 0)
			return refuse_run(dax, page, block, pages, mapped, error);
		cond_resched();
	}
	return 0;
}

static int map_pages(struct eadr_dax *dax, struct file *file, u64 pages, struct eadr_error *error)
{
	sector_t first = 0, block;
	u64 page, start = 0;
	int err;

	for (page = 0; page < pages; page++) {
		err = find_block(file, page, &block);
		if (err)
			return eadr_refuse(error, err,
					   "finding the image's blocks failed with error %d", -err);
		if (!block)
			return eadr_refuse(error, -EBUSY,
					   "the image was changed while it was being attached");
		if (!page)
			first = block;
		if (block == first + (page - start))
			continue;
		err = map_run(dax, start, first, page - start, error);
		if (err)
			return err;
		start = page;
		first = block;
	}
	return map_run(dax, start, first, pages - start, error);
}

int eadr_dax_map(struct eadr_dax *dax, struct file *file, u64 bytes, struct eadr_error *error)
{
	u64 offset;
	int err;

	if (IS_ENABLED(CONFIG_FS_DAX))
		dax->device = eadr_dax_get(file_inode(file)->i_sb->s_bdev, &offset);
	if (!IS_ENABLED(CONFIG_FS_DAX) || !dax->device)
		return eadr_refuse(error, -EIO, "the file system has lost its DAX device");
	dax->partition = offset >> PAGE_SHIFT;
	eadr_dax_update_flushes(dax);
	err = map_pages(dax, file, DIV_ROUND_UP(bytes, PAGE_SIZE), error);
	if (!err)
		dax->extents[dax->count].start = bytes;
	return err;
}

void eadr_dax_unmap(struct eadr_dax *dax)
{
	while (dax->count)
		put_dev_pagemap(dax->extents[--dax->count].memory);
	if (dax->device)
		eadr_dax_put(dax->device);
	kvfree(dax->extents);
	*dax = (struct eadr_dax){};
}

void eadr_dax_update_flushes(struct eadr_dax *dax)
{
	if (IS_ENABLED(CONFIG_FS_DAX) && dax->device)
		dax->flushes = dax_write_cache_enabled(dax->device);
}
