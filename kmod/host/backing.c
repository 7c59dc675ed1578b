// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <linux/file.h>
#include <linux/module.h>
#include <linux/pagemap.h>

#include "kmod/compat.h"
#include "pmem-emu/types.h"

/* The userspace host takes the same lock. */
static int flock(struct file *file, int type)
{
	struct file_lock lock;
	int err;

	eadr_flock_init(&lock, file, type);
	if (file->f_op->flock)
		err = file->f_op->flock(file, F_SETLK, &lock);
	else
		err = locks_lock_file_wait(file, &lock);
	locks_release_private(&lock);
	return err;
}

static int check_file(struct file *file, struct eadr_error *error)
{
	const struct block_device *bdev = file_inode(file)->i_sb->s_bdev;
	const struct file_operations *ops = file->f_op;

	if (!S_ISREG(file_inode(file)->i_mode))
		return eadr_refuse(error, -EMEDIUMTYPE, "not an eadr image: not a regular file");
	if (!(file->f_mode & FMODE_READ) || !(file->f_mode & FMODE_WRITE))
		return eadr_refuse(error, -EBADF, "the image must be open for reading and writing");
	if (!ops->read_iter || !ops->write_iter || ops->read || ops->write)
		return eadr_refuse(error, -EMEDIUMTYPE,
				   "not an eadr image: this file system cannot hold one");
	/* One region's lock would nest in another's, and an outage could drain the lower one first. */
	if (IS_ENABLED(CONFIG_BLOCK) && bdev && bdev->bd_disk->fops->owner == THIS_MODULE)
		return eadr_refuse(error, -ELOOP,
				   "the image lies on %s, which is itself an eadr region",
				   bdev->bd_disk->disk_name);
	return 0;
}

/* Opens a private struct file, because the caller could change the flags of its own, or unlock it. */
static struct file *reopen(int fd, struct eadr_error *error)
{
	struct file *given = fget(fd), *own;
	int err;

	if (!given)
		return ERR_PTR(eadr_refuse(error, -EBADF, "descriptor %d is not open", fd));
	err = check_file(given, error);
	if (err) {
		fput(given);
		return ERR_PTR(err);
	}
	own = dentry_open(&given->f_path, O_RDWR | O_LARGEFILE | O_NOATIME, given->f_cred);
	fput(given);
	if (IS_ERR(own))
		eadr_refuse(error, 0, "opening the image failed with error %ld", -PTR_ERR(own));
	return own;
}

static int refuse_busy(struct eadr_error *error)
{
	return eadr_refuse(error, -EBUSY,
			   "the image is already open, in another process or the module");
}

int eadr_backing_open(struct eadr_backing *backing, int fd, struct eadr_error *error)
{
	struct file *file = reopen(fd, error);
	int err;

	if (IS_ERR(file))
		return PTR_ERR(file);
	err = flock(file, F_WRLCK);
	if (err) {
		fput(file);
		if (err == -EAGAIN)
			return refuse_busy(error);
		return eadr_refuse(error, err, "locking the image failed with error %d", -err);
	}
	backing->file = file;
	xa_init(&backing->reserved);
	/* Another reader of the file must not hold one of its pages while it waits for our disk. */
	backing->saved_gfp = mapping_gfp_mask(file->f_mapping);
	mapping_set_gfp_mask(file->f_mapping, backing->saved_gfp & ~(__GFP_IO | __GFP_FS));
	return 0;
}

/*
 * S_SWAPFILE is how the kernel promises that a file's blocks stay where they are. It
 * also stops all writes, the module's too, so file I/O takes S_APPEND instead: with that
 * the file cannot be cut, punched, renamed or opened for writing. Neither reaches the disk.
 */
static int set_pin(struct eadr_backing *backing, unsigned int flag, u64 bytes,
		   struct eadr_error *error)
{
	struct inode *inode = file_inode(backing->file);
	int err = 0;

	inode_lock(inode);
	if (IS_SWAPFILE(inode)) {
		err = refuse_busy(error);
	} else if (IS_APPEND(inode) || IS_IMMUTABLE(inode)) {
		err = eadr_refuse(error, -EACCES, "the image is append-only or immutable");
	} else if (i_size_read(inode) < bytes) {
		err = eadr_refuse(error, -EUCLEAN, "the image has just been truncated");
	} else {
		inode_set_flags(inode, flag, flag);
		backing->pin = flag;
	}
	inode_unlock(inode);
	return err;
}

int eadr_backing_pin(struct eadr_backing *backing, u64 bytes, struct eadr_error *error)
{
	int err;

	if (!eadr_dax_possible(backing->file))
		return set_pin(backing, S_APPEND, bytes, error);
	err = eadr_dax_fill(backing->file, bytes, error);
	if (err)
		return err;
	err = set_pin(backing, S_SWAPFILE, bytes, error);
	if (err)
		return err;
	return eadr_dax_map(&backing->dax, backing->file, bytes, error);
}

bool eadr_backing_begin_write(struct eadr_backing *backing)
{
	eadr_dax_update_flushes(&backing->dax);
	backing->writing = file_start_write_trylock(backing->file);
	return backing->writing;
}

void eadr_backing_end_write(struct eadr_backing *backing)
{
	if (backing->writing)
		file_end_write(backing->file);
	backing->writing = false;
}

void eadr_backing_close(struct eadr_backing *backing)
{
	struct inode *inode;

	if (!backing->file)
		return;
	eadr_dax_unmap(&backing->dax);
	xa_destroy(&backing->reserved);
	mapping_set_gfp_mask(backing->file->f_mapping, backing->saved_gfp);
	inode = file_inode(backing->file);
	inode_lock(inode);
	inode_set_flags(inode, 0, backing->pin);
	inode_unlock(inode);
	/* The last fput() is deferred, and the image must be free when a detach completes. */
	flock(backing->file, F_UNLCK);
	fput(backing->file);
	backing->file = NULL;
}
