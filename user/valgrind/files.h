/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Which inodes are the captured files. */
#ifndef EADR_CAPTURE_TOOL_FILES_H
#define EADR_CAPTURE_TOOL_FILES_H

#include "tool.h"

#define AT_SYMLINK_NOFOLLOW 0x100

static inline Bool stat_at(Int dir, const HChar *path, UInt flags, struct vki_stat *st)
{
	return !raw_syscall(__NR_newfstatat, dir, (Long)path, (Long)st, flags);
}

static inline Bool stat_fd(Int fd, struct vki_stat *st)
{
	return !raw_syscall(__NR_fstat, fd, (Long)st, 0, 0);
}

/* These give NULL for any other inode. */
struct ring_inode *file_by_stat(const struct vki_stat *st);
struct ring_inode *file_by_fd(Int fd, struct vki_stat *st);
/* The inode is new, so any file that had its number is gone. */
void file_forget(const struct vki_stat *st);
/* Sends the file's size, with the record's @flags, if it has changed. */
void file_resized(struct ring_inode *file, ULong size, UInt flags);
/* Sends a record, and waits while the command looks at the files. */
void files_ask(UInt kind, UInt file, ULong offset, ULong length, const void *data);
/* These send a struct ring_identity. */
void file_report(UInt kind, ULong device, ULong inode, const HChar *path);
void file_report_fd(UInt kind, Int fd, const struct vki_stat *st);
/* False if it does not fit. */
Bool path_of_fd(Int fd, HChar path[RING_PATH_MAX]);

#endif
