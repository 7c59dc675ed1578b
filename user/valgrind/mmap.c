// SPDX-License-Identifier: GPL-2.0-or-later
#include "core.h"
#include "events.h"
#include "files.h"
#include "mappings.h"
#include "mmap.h"
#include "ring.h"
#include "stacks.h"
#include "sync.h"

/* Linux's values, which Valgrind's headers lack. */
#define MAP_SYNC 0x80000
#define MS_SYNC 4
#define MADV_REMOVE 9

#define HUGE_MAPPING (16UL << 30)

/* MAP_SHARED_VALIDATE has the bit of MAP_SHARED too. */
static Bool asks_for_sync(UWord flags)
{
	return has_any(flags, MAP_SYNC) && has_any(flags, VKI_MAP_SHARED) &&
	       !has_any(flags, VKI_MAP_ANONYMOUS);
}

/*
 * The linker sends the core's mmap() here. A file system without DAX refuses MAP_SYNC, and PMDK
 * would fall back on msync(). Our files are persistent memory, so for them it is granted,
 * as it is for any file where all memory counts.
 */
SysRes __wrap_vgModuleLocal_generic_PRE_sys_mmap(ThreadId tid, UWord start, UWord length,
						 UWord prot, UWord flags, UWord fd, Off64T offset)
{
	struct vki_stat st;
	SysRes result;

	if (asks_for_sync(flags)) {
		if (!ring->path_count || file_by_fd(fd, &st))
			flags &= ~(MAP_SYNC | VKI_MAP_PRIVATE);
		else
			file_report_fd(RING_OTHER_MAP_SYNC, fd, &st);
	}
	result = __real_vgModuleLocal_generic_PRE_sys_mmap(tid, start, length, prot, flags, fd,
							   offset);
	if (sr_isError(result) && length >= HUGE_MAPPING)
		event_send(RING_NO_ADDRESSES, 0, length, 0, NULL);
	ring_unlock();
	return result;
}

/* Shared memory that is no file. Processes may have their locks there. No device has number 0. */
static void add_unnamed(Addr start, Addr end, ULong identity)
{
	mappings_add(&(struct mapping){ start, end, .inode = identity, .shared = True });
}

static void after_shmat(Addr start, UInt id)
{
	const NSegment *segment = VG_(am_find_nsegment)(start);
	Addr end = segment ? segment->end + 1 : start;

	mappings_remove(start, end);
	add_unnamed(start, end, id);
	sync_note_sharing();
}

static void after_mmap(Addr start, const UWord *args)
{
	struct mapping mapping = { .start = start,
				   .end = start + VG_PGROUNDUP(args[1]),
				   .offset = args[5],
				   .shared = has_any(args[3], VKI_MAP_SHARED),
				   .store_flags = asks_for_sync(args[3]) ? CAPTURE_MAP_SYNC : 0 };
	static UInt anonymous;
	const struct ring_inode *file;
	struct vki_stat st;

	mappings_remove(mapping.start, mapping.end);
	if (has_any(args[2], VKI_PROT_EXEC))
		stacks_forget();
	if (mapping.shared && has_any(args[2], VKI_PROT_WRITE))
		sync_note_sharing();
	if (has_any(args[3], VKI_MAP_ANONYMOUS)) {
		if (mapping.shared)
			add_unnamed(start, mapping.end, (ULong)VG_(getpid)() << 32 | ++anonymous);
		return;
	}
	file = file_by_fd(args[4], &st);
	if (!VKI_S_ISREG(st.st_mode))
		return;
	mapping.device = st.st_dev;
	mapping.inode = st.st_ino;
	if (file || mapping.shared)
		mappings_add(&mapping);
	if (file)
		event_send(RING_MAPPED, file->file, mapping.shared, 0, NULL);
	else if (ring->path_count && mapping.shared && has_any(args[2], VKI_PROT_WRITE))
		file_report_fd(RING_OTHER_MAPPED, args[4], &st);
}

static void after_msync(Addr start, SizeT length)
{
	const struct mapping *mapping = mappings_at(start);
	const NSegment *segment = VG_(am_find_nsegment)(start);

	event_send_range(CAPTURE_SYNC, start, length);
	if (mapping && mapping->file == NO_FILE && segment && segment->hasW &&
	    VG_(am_get_filename)(segment))
		file_report(RING_OTHER_SYNCED, mapping->device, mapping->inode,
			    VG_(am_get_filename)(segment));
}

/* It punches a hole, and fails on a private mapping. */
static void after_remove(Addr start, Addr end)
{
	static const UChar zeros[VKI_PAGE_SIZE];
	const struct mapping *mapping;

	for (; start < end && (mapping = mappings_find(start, end)); start += sizeof(zeros)) {
		start = VG_MAX(start, mapping->start);
		event_send(CAPTURE_WRITE, mapping->file, start - mapping->start + mapping->offset,
			   sizeof(zeros), zeros);
	}
}

Bool mmap_done(UInt number, const UWord *args, UWord result)
{
	switch (number) {
	case __NR_mmap:
		after_mmap(result, args);
		return True;
	case __NR_shmat:
		after_shmat(result, args[0]);
		return True;
	case __NR_munmap:
		stacks_note_unmapping();
		mappings_remove(args[0], args[0] + VG_PGROUNDUP(args[1]));
		return True;
	case __NR_mremap:
		mappings_move(args[0], VG_PGROUNDUP(args[1]), result, VG_PGROUNDUP(args[2]));
		return True;
	case __NR_msync:
		if (has_any(args[2], MS_SYNC))
			after_msync(args[0], VG_PGROUNDUP(args[1]));
		return True;
	case __NR_madvise:
		if ((Int)args[2] == MADV_REMOVE)
			after_remove(args[0], args[0] + VG_PGROUNDUP(args[1]));
		return True;
	default:
		return False;
	}
}
