// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Compile tests for compat.h; no part of the module. probe.sh defines EADR_HAVE_X for each
 * PROBE_X that compiles. Warnings are off, so a missing feature must be an error. A probe also
 * sees the headers of those above it. The compiler's messages are in probes.log, beside the objects.
 */

#define probe __PASTE(probe_, __LINE__)

#ifdef PROBE_AES_ENCKEY
#include <crypto/aes.h>
static int (*probe)(struct aes_enckey *, const u8 *, size_t) = aes_prepareenckey;
#endif

#ifdef PROBE_BDEV_MAPPING
#include <linux/blkdev.h>
static size_t probe = offsetof(struct block_device, bd_mapping);
#endif

#ifdef PROBE_BDEV_MARK_DEAD
#include <linux/blkdev.h>
static void (*probe)(struct block_device *, bool) = bdev_mark_dead;
#endif

/* This type came in the release in which ->open() began to take a gendisk. */
#ifdef PROBE_BLK_MODE
#include <linux/blkdev.h>
static blk_mode_t probe;
#endif

#ifdef PROBE_DISK_LIMITS
#include <linux/blkdev.h>
static typeof(__blk_alloc_disk(NULL, 0, NULL)) probe;
#endif

#ifdef PROBE_DISK_OPENERS
#include <linux/blkdev.h>
static unsigned int (*probe)(struct gendisk *) = disk_openers;
#endif

#ifdef PROBE_QUEUE_FEATURES
#include <linux/blkdev.h>
static size_t probe = offsetof(struct queue_limits, features);
#endif

#ifdef PROBE_DAX_ACCESS_MODE
#include <linux/dax.h>
static enum dax_access_mode probe = DAX_ACCESS;
#endif

#ifdef PROBE_DAX_HOLDER
#include <linux/dax.h>
static typeof(fs_dax_get_by_bdev(NULL, NULL, NULL, NULL)) probe;
#endif

#ifdef PROBE_PAGEMAP_BY_PFN_ALONE
#include <linux/mm.h>
#include <linux/memremap.h>
static typeof(get_dev_pagemap(0)) probe;
#endif

#ifdef PROBE_FILELOCK_H
#include <linux/filelock.h>
#endif

#ifdef PROBE_FILE_LOCK_CORE
#include <linux/filelock.h>
static size_t probe = offsetof(struct file_lock, c.flc_file);
#endif

#ifdef PROBE_PANIC_NOTIFIER_H
#include <linux/panic_notifier.h>
#endif

#ifdef PROBE_URING_CMD_IN_IO_URING_H
#include <linux/io_uring.h>
static size_t probe = offsetof(struct io_uring_cmd, flags);
#endif

#ifdef PROBE_URING_CMD_POINTER
#include <linux/io_uring.h>
static size_t probe = offsetof(struct io_uring_cmd, cmd);
#endif

/* This header must stay below the probes that ask what io_uring.h has without it. */
#ifdef PROBE_URING_CMD_H
#include <linux/io_uring/cmd.h>
#endif

/* This field arrived with lazy copying of SQEs, and was renamed after that bug was fixed. */
#ifdef PROBE_URING_LAZY_SQE
#include <linux/io_uring/cmd.h>
static size_t probe = offsetof(struct io_ring_ctx, uring_cache);
#endif
