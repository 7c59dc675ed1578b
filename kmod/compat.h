/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Everything that differs between kernel versions. probes.c detects what this kernel has. */
#ifndef EADR_COMPAT_H
#define EADR_COMPAT_H

#include <crypto/aes.h>
#include <linux/blkdev.h>
#include <linux/dax.h>
#include <linux/fs.h>
#include <linux/memremap.h>
#include <linux/sizes.h>

#include <eadr-probed.h>

static_assert(BITS_PER_LONG == 64, "eadr needs a 64-bit kernel");

#ifdef EADR_HAVE_FILELOCK_H
#include <linux/filelock.h>
#endif

#ifdef EADR_HAVE_PANIC_NOTIFIER_H
#include <linux/panic_notifier.h>
#endif

/* Without it, a character device cannot be opened with O_DIRECT. */
#ifndef FMODE_CAN_ODIRECT
#define FMODE_CAN_ODIRECT 0
#endif

#ifndef lockdep_assert_not_held
#define lockdep_assert_not_held(lock) ((void)(lock))
#endif

/* The expanded key of the AES library. */
#ifdef EADR_HAVE_AES_ENCKEY
struct eadr_aes_key {
	struct aes_enckey key;
};

#define eadr_aes_prepare aes_prepareenckey
#else
struct eadr_aes_key {
	struct crypto_aes_ctx key;
};

#define eadr_aes_prepare aes_expandkey
#endif

/* Also sets @offset to the start of @bdev, which may be a partition, in bytes. */
static inline struct dax_device *eadr_dax_get(struct block_device *bdev, u64 *offset)
{
#ifdef EADR_HAVE_DAX_HOLDER
	return fs_dax_get_by_bdev(bdev, offset, NULL, NULL);
#else
	*offset = (u64)get_start_sect(bdev) << SECTOR_SHIFT;
	return fs_dax_get_by_bdev(bdev);
#endif
}

static inline void eadr_dax_put(struct dax_device *device)
{
#ifdef EADR_HAVE_DAX_HOLDER
	fs_put_dax(device, NULL);
#else
	fs_put_dax(device);
#endif
}

static inline long eadr_dax_access(struct dax_device *device, pgoff_t pgoff, long pages,
				   void **address)
{
#ifdef EADR_HAVE_DAX_ACCESS_MODE
	return dax_direct_access(device, pgoff, pages, DAX_ACCESS, address, NULL);
#else
	return dax_direct_access(device, pgoff, pages, address, NULL);
#endif
}

static inline struct dev_pagemap *eadr_get_pagemap(unsigned long pfn)
{
#ifdef EADR_HAVE_PAGEMAP_BY_PFN_ALONE
	return get_dev_pagemap(pfn);
#else
	return get_dev_pagemap(pfn, NULL);
#endif
}

/* The request that flock(2) would make. @type is F_WRLCK or F_UNLCK. */
static inline void eadr_flock_init(struct file_lock *lock, struct file *file, int type)
{
	locks_init_lock(lock);
	lock->fl_end = OFFSET_MAX;
#ifdef EADR_HAVE_FILE_LOCK_CORE
	lock->c.flc_file = file;
	lock->c.flc_owner = file;
	lock->c.flc_pid = current->tgid;
	lock->c.flc_flags = FL_FLOCK;
	lock->c.flc_type = type;
#else
	lock->fl_file = file;
	lock->fl_owner = file;
	lock->fl_pid = current->tgid;
	lock->fl_flags = FL_FLOCK;
	lock->fl_type = type;
#endif
}

#if defined(CONFIG_BLOCK) && defined(EADR_HAVE_DISK_OPENERS)
#define EADR_BLOCK 1

/* A bio-based disk with the sector sizes of /dev/pmem0. With @write_back it takes flushes and FUA. */
static inline struct gendisk *eadr_alloc_disk(bool write_back)
{
	struct gendisk *disk;
#ifdef EADR_HAVE_DISK_LIMITS
	struct queue_limits limits = { .physical_block_size = SZ_4K };

#ifdef EADR_HAVE_QUEUE_FEATURES
	limits.features = BLK_FEAT_IO_STAT;
	if (write_back)
		limits.features |= BLK_FEAT_WRITE_CACHE | BLK_FEAT_FUA;
#endif
	disk = blk_alloc_disk(&limits, NUMA_NO_NODE);
	if (IS_ERR(disk))
		return disk;
#else
	disk = blk_alloc_disk(NUMA_NO_NODE);
	if (!disk)
		return ERR_PTR(-ENOMEM);
	blk_queue_physical_block_size(disk->queue, SZ_4K);
#endif
#ifndef EADR_HAVE_QUEUE_FEATURES
	blk_queue_flag_set(QUEUE_FLAG_NONROT, disk->queue);
	blk_queue_flag_set(QUEUE_FLAG_IO_STAT, disk->queue);
	blk_queue_write_cache(disk->queue, write_back, write_back);
#endif
	return disk;
}

/* The types of the two parameters of ->open(). */
#ifdef EADR_HAVE_BLK_MODE
#define eadr_open_target gendisk
#define eadr_open_mode_t blk_mode_t
#else
#define eadr_open_target block_device
#define eadr_open_mode_t fmode_t
#endif

static inline struct gendisk *eadr_opened_disk(struct eadr_open_target *target)
{
#ifdef EADR_HAVE_BLK_MODE
	return target;
#else
	return target->bd_disk;
#endif
}

static inline struct address_space *eadr_bdev_mapping(struct block_device *bdev)
{
#ifdef EADR_HAVE_BDEV_MAPPING
	return bdev->bd_mapping;
#else
	return bdev->bd_inode->i_mapping;
#endif
}

/* Shuts down the file system on @bdev. Before Linux 6.6 this only evicts its unused inodes. */
static inline void eadr_bdev_mark_dead(struct block_device *bdev)
{
#ifdef EADR_HAVE_BDEV_MARK_DEAD
	bdev_mark_dead(bdev, true);
#else
	__invalidate_device(bdev, true);
#endif
}
#else
#define EADR_BLOCK 0
#endif

/* Where SQEs are copied lazily, io_uring is safe only with a tracepoint: see device/uring.c. */
#if !defined(CONFIG_IO_URING) || (defined(EADR_HAVE_URING_LAZY_SQE) && !defined(CONFIG_TRACEPOINTS))
#define EADR_URING 0
#elif defined(EADR_HAVE_URING_CMD_H)
#include <linux/io_uring/cmd.h>
#define EADR_URING 1
#elif defined(EADR_HAVE_URING_CMD_IN_IO_URING_H)
#include <linux/io_uring.h>
#define EADR_URING 1
#else
#define EADR_URING 0
#endif

#if EADR_URING
static inline const void *eadr_uring_payload(struct io_uring_cmd *cmd)
{
#ifdef EADR_HAVE_URING_CMD_POINTER
	return cmd->cmd;
#else
	return cmd->sqe->cmd;
#endif
}
#endif

#endif
