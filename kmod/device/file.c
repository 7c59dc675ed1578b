// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <linux/module.h>
#include <linux/slab.h>
#include <linux/uio.h>

#include "command.h"
#include "file.h"
#include "kmod/compat.h"
#include "uring.h"

/* The size of the bounce buffer of read() and write(). Each chunk is one access by core 0. */
#define STAGE_BYTES EADR_MAX_ACCESS

/* NULL for /dev/eadr-control. */
static struct eadr_region *region_of(const struct file *file)
{
	if (file->f_op != &eadr_region_fops)
		return NULL;
	return container_of(file->private_data, struct eadr_region, device);
}

static long eadr_ioctl(struct file *file, unsigned int number, unsigned long argument)
{
	return eadr_command(file, region_of(file), number, (void __user *)argument, false);
}

#if EADR_URING
static int eadr_uring_cmd(struct io_uring_cmd *cmd, unsigned int issue_flags)
{
	return eadr_uring_command(cmd, region_of(cmd->file), issue_flags);
}
#endif

/* misc_open() holds misc_mtx, so the device stays registered and the region cannot be freed. */
static int eadr_open(struct inode *inode, struct file *file)
{
	kref_get(&region_of(file)->users);
	file->f_mode |= FMODE_ATOMIC_POS | FMODE_CAN_ODIRECT;
	return 0;
}

static int eadr_release(struct inode *inode, struct file *file)
{
	struct eadr_region *region = region_of(file);

	if (READ_ONCE(region->log.reader) == file) {
		mutex_lock(&region->lock);
		if (region->machine)
			eadr_buslog_stop(&region->log, region->machine);
		mutex_unlock(&region->lock);
	}
	eadr_region_put(region);
	return 0;
}

static loff_t eadr_llseek(struct file *file, loff_t offset, int whence)
{
	return fixed_size_llseek(file, offset, whence, region_of(file)->size);
}

/* To read(), write() and fsync(), an armed failure is a power failure like any other. */
static int file_errno(int err)
{
	return err == -ECANCELED ? -EHOSTDOWN : err;
}

static int access_chunk(struct eadr_region *region, u64 offset, void *stage, size_t length,
			bool store)
{
	struct eadr_error error;
	int err = eadr_region_enter(region, false, &error);

	if (err)
		return err;
	if (store)
		err = eadr_machine_store(eadr_region_machine(region), 0, offset, stage, length);
	else
		err = eadr_machine_load(eadr_region_machine(region), 0, offset, stage, length);
	return file_errno(eadr_region_leave(region, err, &error));
}

static ssize_t transfer_chunk(struct eadr_region *region, u64 offset, struct iov_iter *iter,
			      void *stage, size_t length)
{
	bool store = iov_iter_rw(iter) == WRITE;
	int err;

	lockdep_assert_not_held(&region->lock);
	if (fatal_signal_pending(current))
		return -EINTR;
	if (store && !copy_from_iter_full(stage, length, iter))
		return -EFAULT;
	err = access_chunk(region, offset, stage, length, store);
	if (err) {
		if (store)
			iov_iter_revert(iter, length);
		return err;
	}
	if (store)
		return length;
	return copy_to_iter(stage, length, iter) ?: -EFAULT;
}

/* As on a block device, a read stops at the end, and a write there finds no space. */
static ssize_t eadr_rw_iter(struct kiocb *iocb, struct iov_iter *iter)
{
	struct eadr_region *region = region_of(iocb->ki_filp);
	size_t total, stage_bytes, done = 0;
	ssize_t moved = 0;
	void *stage;

	if (!iov_iter_count(iter))
		return 0;
	if ((u64)iocb->ki_pos >= region->size)
		return iov_iter_rw(iter) == WRITE ? -ENOSPC : 0;
	total = min_t(u64, iov_iter_count(iter), region->size - iocb->ki_pos);
	stage_bytes = min_t(size_t, total, STAGE_BYTES);
	stage = kvmalloc(stage_bytes, GFP_KERNEL_ACCOUNT);
	if (!stage)
		return -ENOMEM;
	while (done < total) {
		/* Chunks meet at aligned offsets, so that no word is stored in two halves. */
		size_t length = min_t(u64, total - done, STAGE_BYTES - iocb->ki_pos % STAGE_BYTES);

		moved = transfer_chunk(region, iocb->ki_pos, iter, stage, length);
		if (moved < 0)
			break;
		iocb->ki_pos += moved;
		done += moved;
		cond_resched();
	}
	kvfree_sensitive(stage, stage_bytes);
	return done ?: moved;
}

static int eadr_fsync(struct file *file, loff_t start, loff_t end, int datasync)
{
	struct eadr_region *region = region_of(file);
	struct eadr_error error;
	int err;

	/* A read-only descriptor has stored nothing, and may not flush the stores of others. */
	if (!(file->f_mode & FMODE_WRITE))
		return 0;
	err = eadr_region_enter(region, false, &error);
	if (err)
		return err;
	err = eadr_machine_flush_all(eadr_region_machine(region), 0);
	if (!err)
		err = eadr_host_sync(&region->host);
	eadr_region_leave(region, 0, &error);
	return file_errno(err);
}

static ssize_t eadr_write_iter(struct kiocb *iocb, struct iov_iter *iter)
{
	ssize_t written = eadr_rw_iter(iocb, iter);

	return written > 0 ? generic_write_sync(iocb, written) : written;
}

const struct file_operations eadr_control_fops = {
	.owner = THIS_MODULE,
	.open = nonseekable_open,
	.unlocked_ioctl = eadr_ioctl,
	.compat_ioctl = compat_ptr_ioctl,
#if EADR_URING
	.uring_cmd = eadr_uring_cmd,
#endif
};

const struct file_operations eadr_region_fops = {
	.owner = THIS_MODULE,
	.open = eadr_open,
	.release = eadr_release,
	.llseek = eadr_llseek,
	.read_iter = eadr_rw_iter,
	.write_iter = eadr_write_iter,
	.fsync = eadr_fsync,
	.unlocked_ioctl = eadr_ioctl,
	.compat_ioctl = compat_ptr_ioctl,
#if EADR_URING
	.uring_cmd = eadr_uring_cmd,
#endif
};
