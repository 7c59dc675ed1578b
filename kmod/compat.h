/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Everything that differs between kernel versions. probes.c detects what this kernel has. */
#ifndef EADR_COMPAT_H
#define EADR_COMPAT_H

#include <crypto/aes.h>
#include <linux/blkdev.h>
#include <linux/dax.h>
#include <linux/fs.h>
#include <linux/memremap.h>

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
