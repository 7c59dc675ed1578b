// SPDX-License-Identifier: GPL-2.0-or-later
#include "core.h"
#include "events.h"
#include "mappings.h"
#include "ring.h"
#include "stacks.h"
#include "syscalls.h"

/* Linux's values, which Valgrind's headers lack. */
#define O_DSYNC 010000
#define MAP_SHARED_VALIDATE 0x3
#define MAP_SYNC 0x80000
#define MS_SYNC 4
#define MADV_REMOVE 9
#define RWF_DSYNC_OR_SYNC 0x6
#define RWF_APPEND 0x10
#define FALLOC_FL_ZEROES 0x12 /* PUNCH_HOLE, ZERO_RANGE */
#define FALLOC_FL_SHIFTS 0x28 /* COLLAPSE_RANGE, INSERT_RANGE */
#define FICLONE 0x40049409
#define FICLONERANGE 0x4020940d

#define CURRENT (~0UL) /* in place of an offset: the descriptor's own */
#define TO_THE_END CAPTURE_MAX_SIZE
#define HUGE_MAPPING (16UL << 30)
#define OUTPUT (-2) /* in place of a file */

static Int file_of(Int fd, struct vg_stat *st)
{
	if (VG_(fstat)(fd, st))
		return NO_FILE;
	if ((ring->flags & RING_STACKS) && st->ino == ring->output_inode &&
	    st->dev == ring->output_device && (fd == 1 || !(ring->flags & RING_OUTPUT_SHARED)))
		return OUTPUT;
	return file_with_inode(st->dev, st->ino);
}

/* The command reads the files for us: to close one here would drop the program's locks on it. */
static void ask(UInt kind, UInt file, ULong offset, ULong length)
{
	event_send(kind, file, offset, length, NULL);
	ring_drain();
	mappings_refresh();
}

static Bool path_changed(const struct ring_file *file)
{
	struct vg_stat st;

	if (sr_isError(VG_(stat)(file->path, &st)))
		return file->named;
	return !file->named || st.dev != file->device || st.ino != file->inode ||
	       (ULong)st.size != file->size;
}

static void after_naming(void)
{
	for (UInt i = 0; i < ring->file_count; i++) {
		if (path_changed(&ring->files[i])) {
			ask(RING_LOOK, 0, 0, 0);
			return;
		}
	}
}

/* The kernel has changed the size, and perhaps @length bytes, without our seeing them. */
static void after_change(Int fd, ULong offset, ULong length)
{
	struct vg_stat st;
	Int file = file_of(fd, &st);

	if (file == OUTPUT && length)
		event_send(RING_OUTPUT_COPIED, 0, 0, 0, NULL);
	if (file < 0)
		return;
	if ((ULong)st.size != ring->files[file].size)
		ask(RING_LOOK, 0, 0, 0);
	if (length)
		ask(RING_REREAD, file, offset, length);
}

static ULong start_of(Int fd, ULong offset, ULong done)
{
	return offset == CURRENT ? VG_(lseek)(fd, 0, VKI_SEEK_CUR) - done : offset;
}

/* @end is where the call left its offset, or NULL. */
static void after_copy(Int fd, const ULong *end, ULong done)
{
	after_change(fd, start_of(fd, end ? *end - done : CURRENT, done), done);
}

static void after_write(Int fd, const struct vki_iovec *vector, ULong offset, UWord flags,
			ULong done)
{
	struct vg_stat st;
	Int file = done ? file_of(fd, &st) : NO_FILE;
	ULong at = 0, step;
	Long mode = 0;

	if (file == NO_FILE)
		return;
	if (file != OUTPUT) {
		mode = raw_syscall(__NR_fcntl, fd, VKI_F_GETFL, 0, 0);
		if (offset != CURRENT && ((mode & VKI_O_APPEND) || (flags & RWF_APPEND)))
			offset = st.size - done;
		offset = start_of(fd, offset, done);
		ring_lock();
		if (offset + done > ring->files[file].size) {
			ring->files[file].size = offset + done;
			event_send(CAPTURE_RESIZE, file, offset + done, 0, NULL);
		}
	}
	for (; at < done; at += step, vector++) {
		step = VG_MIN(vector->iov_len, done - at);
		if (step && file == OUTPUT)
			event_send(CAPTURE_OUTPUT, 0, 0, step, vector->iov_base);
		else if (step)
			event_send(CAPTURE_WRITE, file, offset + at, step, vector->iov_base);
	}
	if (file != OUTPUT && ((mode & O_DSYNC) || (flags & RWF_DSYNC_OR_SYNC)))
		event_send(CAPTURE_SYNC, file, offset, done, NULL);
}

static void after_read(Int fd, ULong offset, ULong done)
{
	struct vg_stat st;
	Int file = done && !(ring->flags & RING_NO_LOADS) ? file_of(fd, &st) : NO_FILE;

	if (file >= 0)
		event_send(CAPTURE_READ, file, start_of(fd, offset, done), done, NULL);
}

static void after_fsync(Int fd)
{
	struct vg_stat st;
	Int file = file_of(fd, &st);

	if (file >= 0)
		event_send(CAPTURE_SYNC, file, 0, TO_THE_END, NULL);
}

static void after_sync(void)
{
	for (UInt i = 0; i < ring->file_count; i++)
		event_send(CAPTURE_SYNC, i, 0, TO_THE_END, NULL);
}

static void after_io_submit(struct vki_iocb *const *requests, ULong count)
{
	struct vg_stat st;

	for (ULong i = 0; i < count; i++) {
		UInt opcode = requests[i]->aio_lio_opcode;
		Int file = file_of(requests[i]->aio_fildes, &st);

		if (file >= 0 && (opcode == VKI_IOCB_CMD_PWRITE || opcode == VKI_IOCB_CMD_PWRITEV))
			event_send(RING_AIO, file, 0, 0, NULL);
	}
}

static void name_stranger(UInt kind, Int fd)
{
	HChar link[32], path[RING_PATH_MAX];
	SSizeT length;

	VG_(sprintf)(link, "/proc/self/fd/%d", fd);
	length = VG_(readlink)(link, path, sizeof(path));
	if (length > 0)
		event_send(kind, 0, 0, length, path);
}

/*
 * The linker sends the core's mmap() here. A file system without DAX refuses MAP_SYNC, and PMDK
 * would fall back on msync(). Our files are persistent memory, so for them it is granted,
 * as it is for any file where all memory counts.
 */
SysRes __wrap_vgModuleLocal_generic_PRE_sys_mmap(ThreadId tid, UWord start, UWord length,
						 UWord prot, UWord flags, UWord fd, Off64T offset)
{
	struct vg_stat st;
	Int file = flags & VKI_MAP_ANONYMOUS ? NO_FILE : file_of(fd, &st);
	SysRes result;

	if ((flags & MAP_SYNC) && (flags & MAP_SHARED_VALIDATE) == MAP_SHARED_VALIDATE) {
		if (!ring->file_count || file >= 0)
			flags &= ~(MAP_SYNC | VKI_MAP_PRIVATE);
		else
			name_stranger(RING_SYNC_STRANGER, fd);
	}
	result = __real_vgModuleLocal_generic_PRE_sys_mmap(tid, start, length, prot, flags, fd,
							   offset);
	if (sr_isError(result) && length >= HUGE_MAPPING)
		event_send(RING_NO_ADDRESSES, 0, length, 0, NULL);
	ring_unlock();
	return result;
}

static void after_mmap(Addr start, const UWord *args)
{
	struct mapping mapping = { .start = start,
				   .end = start + VG_PGROUNDUP(args[1]),
				   .offset = args[5],
				   .shared = args[3] & VKI_MAP_SHARED };
	struct vg_stat st;
	Int file;

	mappings_remove(mapping.start, mapping.end);
	if (args[2] & VKI_PROT_EXEC)
		stacks_forget();
	if ((args[3] & VKI_MAP_ANONYMOUS) || VG_(fstat)(args[4], &st) || !VKI_S_ISREG(st.mode))
		return;
	mapping.device = st.dev;
	mapping.inode = st.ino;
	file = file_with_inode(st.dev, st.ino);
	if (file != NO_FILE || mapping.shared)
		mappings_add(&mapping);
	if (file != NO_FILE)
		event_send(RING_MAPPED, file, mapping.shared, 0, NULL);
	else if (mapping.shared && (args[2] & VKI_PROT_WRITE))
		name_stranger(RING_STRANGER, args[4]);
}

static Bool done_to_memory(UInt number, const UWord *args, UWord result)
{
	switch (number) {
	case __NR_mmap:
		after_mmap(result, args);
		return True;
	case __NR_munmap:
		mappings_remove(args[0], args[0] + VG_PGROUNDUP(args[1]));
		return True;
	case __NR_mremap:
		mappings_move(args[0], VG_PGROUNDUP(args[1]), result, VG_PGROUNDUP(args[2]));
		return True;
	case __NR_msync:
		if (args[2] & MS_SYNC)
			event_send_range(CAPTURE_SYNC, args[0], VG_PGROUNDUP(args[1]));
		return True;
	case __NR_madvise:
		if (args[2] == MADV_REMOVE) {
			event_send_range(RING_REREAD, args[0], VG_PGROUNDUP(args[1]));
			ring_drain();
		}
		return True;
	default:
		return False;
	}
}

static Bool done_to_name(UInt number, const UWord *args)
{
	switch (number) {
	case __NR_open:
		return args[1] & (VKI_O_CREAT | VKI_O_TRUNC);
	case __NR_openat:
		return args[2] & (VKI_O_CREAT | VKI_O_TRUNC);
	case __NR_creat:
	case __NR_mknod:
	case __NR_mknodat:
	case __NR_truncate:
	case __NR_link:
	case __NR_linkat:
	case __NR_symlink:
	case __NR_symlinkat:
	case __NR_unlink:
	case __NR_unlinkat:
	case __NR_rename:
	case __NR_renameat:
	case __NR_renameat2:
		return True;
	default:
		return False;
	}
}

static void done_to_descriptor(UInt number, const UWord *args, UWord result)
{
	const struct vki_iovec whole = { (void *)args[1], result }, *vector = (void *)args[1];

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
		after_fsync(args[0]);
		break;
	case __NR_sync:
	case __NR_syncfs:
		after_sync();
		break;
	case __NR_ftruncate:
		after_change(args[0], 0, 0);
		break;
	case __NR_fallocate:
		after_change(args[0], args[2],
			     args[1] & FALLOC_FL_SHIFTS ? TO_THE_END :
			     args[1] & FALLOC_FL_ZEROES ? args[3] :
							  0);
		break;
	case __NR_ioctl:
		if ((UInt)args[1] == FICLONE || (UInt)args[1] == FICLONERANGE)
			after_change(args[0], 0, TO_THE_END);
		break;
	case __NR_sendfile:
		after_copy(args[0], NULL, result);
		break;
	case __NR_splice:
	case __NR_copy_file_range:
		after_copy(args[2], (ULong *)args[3], result);
		break;
	case __NR_io_submit:
		after_io_submit((struct vki_iocb **)args[2], result);
		break;
	case __NR_io_uring_setup:
		event_send(RING_IO_URING, 0, 0, 0, NULL);
		break;
	}
}

void syscall_done(UInt number, const UWord *args, UWord result)
{
	if (done_to_name(number, args))
		after_naming();
	else if (!done_to_memory(number, args, result))
		done_to_descriptor(number, args, result);
}
