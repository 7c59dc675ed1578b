// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <linux/fs.h>
#include <linux/sched/mm.h>
#include <linux/sched/signal.h>
#include <linux/slab.h>
#include <linux/workqueue.h>
#include <linux/xarray.h>

#include "pmem-emu/types.h"

/* An entry of the reserved pages has a bit for each of this many. */
#define GROUP_PAGES 32

struct fileio {
	int (*run)(const struct fileio *io);
	struct file *file;
	u64 offset;
	size_t length;
	void *buffer;
};

struct deferred_io {
	struct work_struct work;
	const struct fileio *io;
	int result;
};

/*
 * The region is locked, and dirty pages of its block device cannot be cleaned meanwhile. So this
 * I/O must not wait for them, either in reclaim or in dirty throttling. Loop devices do the same.
 */
static int run_fileio(const struct fileio *io)
{
	unsigned int noio = memalloc_noio_save(), flags = current->flags;
	int err;

	current->flags |= PF_LOCAL_THROTTLE;
	err = io->run(io);
	current_restore_flags(flags, PF_LOCAL_THROTTLE);
	memalloc_noio_restore(noio);
	return err;
}

static void run_deferred(struct work_struct *work)
{
	struct deferred_io *deferred = container_of(work, struct deferred_io, work);

	deferred->result = run_fileio(deferred->io);
}

/*
 * File I/O is subject to the signals and resource limits of the calling task, but one failed
 * transfer stops the region for all its users. A failure is therefore retried in a worker, and
 * only that result counts. Every request is idempotent.
 */
static int submit_fileio(const struct fileio *io)
{
	struct deferred_io deferred = { .io = io };

	if (current->flags & PF_KTHREAD)
		return run_fileio(io);
	if (rlimit(RLIMIT_FSIZE) == RLIM_INFINITY && !run_fileio(io))
		return 0;
	INIT_WORK_ONSTACK(&deferred.work, run_deferred);
	queue_work(system_long_wq, &deferred.work);
	flush_work(&deferred.work);
	destroy_work_on_stack(&deferred.work);
	return deferred.result;
}

static int check_length(const struct fileio *io, ssize_t moved)
{
	if (moved < 0)
		return moved;
	return moved == io->length ? 0 : -EIO;
}

static int run_read(const struct fileio *io)
{
	loff_t position = io->offset;

	return check_length(io, kernel_read(io->file, io->buffer, io->length, &position));
}

static int run_write(const struct fileio *io)
{
	loff_t position = io->offset;

	return check_length(io, kernel_write(io->file, io->buffer, io->length, &position));
}

static int rewrite_pages(const struct fileio *io)
{
	struct fileio page = *io;
	int err = 0;

	page.length = EADR_PAGE;
	page.buffer = kmalloc(EADR_PAGE, GFP_KERNEL);
	if (!page.buffer)
		return -ENOMEM;
	for (; page.offset < io->offset + io->length && !err; page.offset += EADR_PAGE) {
		err = run_read(&page);
		if (!err)
			err = run_write(&page);
	}
	kfree_sensitive(page.buffer);
	return err;
}

static int run_reserve(const struct fileio *io)
{
	int err = vfs_fallocate(io->file, 0, io->offset, io->length);

	/* A full disk can refuse fallocate even where the blocks are there already. */
	if (err && err != -EOPNOTSUPP && err != -ENOSPC)
		return err;
	if (!IS_DAX(file_inode(io->file)))
		return err ? rewrite_pages(io) : 0;
	/* Writes to DAX are durable at once, so the record of their blocks must be too. */
	err = rewrite_pages(io);
	if (err)
		return err;
	return eadr_fileio_sync(io->file);
}

int eadr_fileio_read(struct file *file, u64 offset, void *buffer, size_t length)
{
	return submit_fileio(&(struct fileio){ run_read, file, offset, length, buffer });
}

int eadr_fileio_write(struct file *file, u64 offset, const void *buffer, size_t length)
{
	return submit_fileio(&(struct fileio){ run_write, file, offset, length, (void *)buffer });
}

/* Not through submit_fileio(): a second fsync would not report what the first one lost. */
int eadr_fileio_sync(struct file *file)
{
	return file->f_op->fsync ? vfs_fsync(file, 1) : 0;
}

int eadr_fileio_reserve(struct file *file, struct xarray *reserved, u64 offset, u64 length)
{
	u64 page = offset / EADR_PAGE, end = DIV_ROUND_UP(offset + length, EADR_PAGE), count;

	for (; page < end; page += count) {
		unsigned long group = page / GROUP_PAGES, wanted;
		unsigned long held = xa_to_value(xa_load(reserved, group));
		int err;

		count = min(end - page, GROUP_PAGES - page % GROUP_PAGES);
		wanted = (BIT(count) - 1) << page % GROUP_PAGES;
		cond_resched();
		if ((held & wanted) == wanted)
			continue;
		if (fatal_signal_pending(current))
			return -EINTR;
		err = submit_fileio(
			&(struct fileio){ run_reserve, file, page * EADR_PAGE, count * EADR_PAGE });
		if (!err)
			err = xa_err(xa_store(reserved, group, xa_mk_value(held | wanted),
					      GFP_KERNEL_ACCOUNT));
		if (err)
			return err;
	}
	return 0;
}
