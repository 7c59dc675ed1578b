// SPDX-License-Identifier: GPL-2.0-or-later
/* System calls on descriptors. names.c and mmap.c have the others. */
#include "events.h"
#include "files.h"
#include "mmap.h"
#include "names.h"
#include "ring.h"
#include "syscalls.h"

/* Linux's values, which Valgrind's headers lack. */
#define O_DSYNC 010000
#define O_SYNC_BIT 04000000
#define RWF_DSYNC 0x2
#define RWF_SYNC 0x4
#define RWF_APPEND 0x10
#define RWF_NOAPPEND 0x20
#define FALLOC_FL_ZEROES 0x92 /* PUNCH_HOLE, ZERO_RANGE, WRITE_ZEROES */
#define FALLOC_FL_SHIFTS 0x28 /* COLLAPSE_RANGE, INSERT_RANGE */
#define FICLONE 0x40049409
#define FICLONERANGE 0x4020940d

#define CURRENT (~0UL) /* in place of an offset: the descriptor's own */
#define TO_THE_END CAPTURE_MAX_SIZE

static Bool *existed; /* for each thread: what names_start() found */

/* A descriptor that a call has written to. */
struct target {
	Int fd;
	struct vki_stat st;
	struct ring_inode *file;
	UWord mode; /* of fcntl() */
};

static Bool is_output(Int fd, const struct vki_stat *st)
{
	return has_any(ring->flags, RING_STACKS) && st->st_ino == ring->output_inode &&
	       st->st_dev == ring->output_device &&
	       (fd == 1 || !has_any(ring->flags, RING_OUTPUT_SHARED));
}

static struct target target_of(Int fd)
{
	struct target target = { fd };

	target.file = file_by_fd(fd, &target.st);
	if (VKI_S_ISREG(target.st.st_mode))
		target.mode = raw_syscall(__NR_fcntl, fd, VKI_F_GETFL, 0, 0);
	return target;
}

static void synced(const struct target *target, ULong offset, ULong length, Bool metadata)
{
	if (target->file)
		event_send(WITH_FLAGS(CAPTURE_SYNC, metadata ? CAPTURE_METADATA : 0),
			   target->file->file, offset, length, NULL);
	else if (has_any(target->mode, VKI_O_WRONLY | VKI_O_RDWR) &&
		 !is_output(target->fd, &target->st))
		file_report_fd(RING_OTHER_SYNCED, target->fd, &target->st);
}

/* @flags are those of pwritev2(). */
static void sync_if_asked(const struct target *target, ULong offset, ULong length, UWord flags)
{
	if (has_any(target->mode, O_DSYNC) || has_any(flags, RWF_DSYNC | RWF_SYNC))
		synced(target, offset, length,
		       has_any(target->mode, O_SYNC_BIT) || has_any(flags, RWF_SYNC));
}

static ULong start_of(Int fd, ULong offset, ULong done)
{
	return offset == CURRENT ? VG_(lseek)(fd, 0, VKI_SEEK_CUR) - done : offset;
}

static void grow(struct ring_inode *file, ULong end)
{
	if (end > file->size)
		file_resized(file, end, CAPTURE_APPEND);
}

/* The kernel has changed these bytes without our seeing them. */
static void reread(const struct target *target, ULong offset, ULong length)
{
	ring_lock();
	VG_(sprintf)(ring->reread_path, "/proc/%d/fd/%d", VG_(gettid)(), target->fd);
	files_ask(RING_REREAD, target->file->file, offset, length, NULL);
}

static void after_resize(Int fd, ULong offset, ULong changed)
{
	struct target target = target_of(fd);

	if (!target.file)
		return;
	file_resized(target.file, target.st.st_size, 0);
	if (changed)
		reread(&target, offset, changed);
}

static void after_fallocate(Int fd, UWord mode, ULong offset, ULong length)
{
	if (has_any(mode, FALLOC_FL_SHIFTS))
		length = TO_THE_END;
	else if (!has_any(mode, FALLOC_FL_ZEROES))
		length = 0;
	after_resize(fd, offset, length);
}

static void after_read(Int fd, ULong offset, ULong done)
{
	const struct ring_inode *file = NULL;
	struct vki_stat st;

	if (done && !has_any(ring->flags, RING_NO_LOADS))
		file = file_by_fd(fd, &st);
	if (file)
		event_send(CAPTURE_READ, file->file, start_of(fd, offset, done), done, NULL);
}

/* Each end is where the call left that offset, or NULL if it used the descriptor's. */
static void after_copy(Int from, const ULong *from_end, Int to, const ULong *to_end, ULong done)
{
	struct target target = target_of(to);
	ULong offset = start_of(to, to_end ? *to_end - done : CURRENT, done);

	if (!done)
		return;
	after_read(from, from_end ? *from_end - done : CURRENT, done);
	if (target.file) {
		grow(target.file, offset + done);
		reread(&target, offset, done);
	}
	if (is_output(to, &target.st))
		event_send(RING_OUTPUT_COPIED, 0, 0, 0, NULL);
	sync_if_asked(&target, offset, done, 0);
}

static void send_vector(UInt kind, UInt file, ULong offset, const struct vki_iovec *vector,
			ULong done)
{
	for (ULong at = 0, step; at < done; at += step, vector++) {
		step = VG_MIN(vector->iov_len, done - at);
		if (step)
			event_send(kind, file, kind == CAPTURE_OUTPUT ? 0 : offset + at, step,
				   vector->iov_base);
	}
}

static void after_write(Int fd, const struct vki_iovec *vector, ULong offset, UWord flags,
			ULong done)
{
	struct target target = target_of(fd);

	if (!done)
		return;
	if (target.file) {
		if (has_any(flags, RWF_APPEND) ||
		    (has_any(target.mode, VKI_O_APPEND) && !has_any(flags, RWF_NOAPPEND)))
			offset = target.st.st_size - done;
		offset = start_of(fd, offset, done);
		grow(target.file, offset + done);
		send_vector(CAPTURE_WRITE, target.file->file, offset, vector, done);
	}
	sync_if_asked(&target, offset, done, flags);
	if (is_output(fd, &target.st))
		send_vector(CAPTURE_OUTPUT, 0, 0, vector, done);
}

static void after_fsync(Int fd, Bool metadata)
{
	struct target target = target_of(fd);

	synced(&target, 0, TO_THE_END, metadata);
	if (VKI_S_ISDIR(target.st.st_mode))
		names_sync_parent(&target.st);
}

static void after_io_submit(struct vki_iocb *const *requests, ULong count)
{
	struct vki_stat st;

	for (ULong i = 0; i < count; i++) {
		UInt opcode = requests[i]->aio_lio_opcode;
		const struct ring_inode *file = file_by_fd(requests[i]->aio_fildes, &st);

		if (file && (opcode == VKI_IOCB_CMD_PWRITE || opcode == VKI_IOCB_CMD_PWRITEV))
			event_send(RING_AIO, file->file, 0, 0, NULL);
	}
}

static void descriptor_done(UInt number, const UWord *args, UWord result)
{
	const struct vki_iovec whole = { (void *)args[1], result }, *vector = (void *)args[1];
	struct vki_stat st;

	switch (number) {
	case __NR_write:
	case __NR_writev:
		after_write(args[0], number == __NR_write ? &whole : vector, CURRENT, 0, result);
		break;
	case __NR_pwrite64:
		after_write(args[0], &whole, args[3], 0, result);
		break;
	case __NR_pwritev:
	case __NR_pwritev2:
		after_write(args[0], vector, args[3], number == __NR_pwritev ? 0 : args[5], result);
		break;
	case __NR_read:
	case __NR_readv:
		after_read(args[0], CURRENT, result);
		break;
	case __NR_pread64:
	case __NR_preadv:
	case __NR_preadv2:
		after_read(args[0], args[3], result);
		break;
	case __NR_fsync:
	case __NR_fdatasync:
		after_fsync(args[0], number == __NR_fsync);
		break;
	case __NR_sync:
		files_ask(RING_SYNC_DEVICE, 0, RING_ANY_DEVICE, 0, NULL);
		break;
	case __NR_syncfs:
		if (stat_fd(args[0], &st))
			files_ask(RING_SYNC_DEVICE, 0, st.st_dev, 0, NULL);
		break;
	case __NR_ftruncate:
		after_resize(args[0], 0, 0);
		break;
	case __NR_fallocate:
		after_fallocate(args[0], args[1], args[2], args[3]);
		break;
	case __NR_ioctl:
		if ((UInt)args[1] == FICLONE || (UInt)args[1] == FICLONERANGE)
			after_resize(args[0], 0, TO_THE_END);
		break;
	case __NR_sendfile:
		after_copy(args[1], (ULong *)args[2], args[0], NULL, result);
		break;
	case __NR_splice:
	case __NR_copy_file_range:
		after_copy(args[0], (ULong *)args[1], args[2], (ULong *)args[3], result);
		break;
	case __NR_io_submit:
		after_io_submit((struct vki_iocb **)args[2], result);
		break;
	case __NR_io_uring_setup:
		event_send(RING_IO_URING, 0, 0, 0, NULL);
		break;
	}
}

static Bool is_file(Int fd)
{
	struct vki_stat st;

	return file_by_fd(fd, &st) != NULL;
}

/*
 * Whether a call changes a file, syncs it, or moves an offset that a write may share. splice()
 * is left out: it waits for a pipe, whose other end may first need the lock.
 */
static Bool uses_files(UInt number, const UWord *args)
{
	switch (number) {
	case __NR_write:
	case __NR_writev:
	case __NR_pwrite64:
	case __NR_pwritev:
	case __NR_pwritev2:
	case __NR_read:
	case __NR_readv:
	case __NR_preadv2:
	case __NR_lseek:
	case __NR_fsync:
	case __NR_fdatasync:
	case __NR_ftruncate:
	case __NR_fallocate:
	case __NR_ioctl:
	case __NR_sendfile:
		return is_file(args[0]);
	case __NR_copy_file_range:
		return is_file(args[2]);
	default:
		return number == __NR_sync || number == __NR_syncfs;
	}
}

void syscall_starts(ThreadId tid, UInt number, const UWord *args)
{
	if (!existed)
		existed = VG_(calloc)("eadr.calls", VG_N_THREADS, sizeof(*existed));
	ring_unlock_calls(tid);
	if (!uses_files(number, args) && !names_start(number, args, &existed[tid]))
		return;
	events_flush(False);
	ring_lock_calls(tid);
	/* Another thread may have made the file while this one waited. */
	names_start(number, args, &existed[tid]);
}

void syscall_done(ThreadId tid, UInt number, const UWord *args, UWord result)
{
	if (!names_done(number, args, result, existed[tid]) && !mmap_done(number, args, result))
		descriptor_done(number, args, result);
}
