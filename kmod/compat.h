/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Everything that depends on the kernel's version. */
#ifndef EADR_COMPAT_H
#define EADR_COMPAT_H

#include <linux/fs.h>
#include <linux/version.h>

#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 1, 0) || !defined(CONFIG_64BIT)
#error "eadr needs a 64-bit Linux 6.1 or later"
#endif

#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 3, 0)
#include <linux/filelock.h>
#endif

#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 8, 0)
#include <linux/io_uring/cmd.h>
#else
#include <linux/io_uring.h>
#endif

static inline const void *eadr_uring_payload(struct io_uring_cmd *cmd)
{
#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 4, 0)
	return cmd->sqe->cmd;
#else
	return cmd->cmd;
#endif
}

/* The request that flock(2) would make. @type is F_WRLCK or F_UNLCK. */
static inline void eadr_flock_init(struct file_lock *lock, struct file *file, int type)
{
	locks_init_lock(lock);
	lock->fl_end = OFFSET_MAX;
#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 9, 0)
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

#endif
