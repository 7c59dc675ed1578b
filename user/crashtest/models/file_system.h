/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The file system's rules of what can survive, which give each change its @durable_at.
 *
 * instant: every change is durable at once.
 *
 * ext4: changes join the journal's running transaction, which may commit at any time, so they
 * survive in order. ext4_sync_file() forces a commit only if the inode is in that transaction:
 * for fsync after any change to it, and for fdatasync after its creation or a change of size. The
 * first store to a page of a MAP_SYNC mapping does as fdatasync does.
 *
 * posix: a file's sizes and modes survive in order, and are durable after its own sync. A name is
 * durable after its directory's. Until then, any of them may be lost.
 */
#ifndef EADR_CRASHTEST_MODELS_FILE_SYSTEM_H
#define EADR_CRASHTEST_MODELS_FILE_SYSTEM_H

#include "user/crashtest/trace/trace.h"

/* All zeros, with the first three members, is ready. */
struct file_system {
	struct trace *trace;
	void (*on_durable)(void *arg, const struct change *change);
	void *arg;
	struct fs_inode *inodes;
	size_t inode_room;
	uint32_t *earlier; /* for each change: the one before it under the same sync, plus 1 */
	size_t earlier_room;
	uint32_t paths[CAPTURE_MAX_PATHS]; /* the last change to each, plus 1 */
	uint32_t journal; /* its last change, plus 1 */
	uint32_t transaction; /* how many commits there have been */
};

/* Call these when the trace has gained an inode, or a change. A name lies in @directory, or in NO_INODE. */
void fs_add_inode(struct file_system *fs, bool made);
void fs_add_change(struct file_system *fs, uint32_t directory);
/* The file was written, which changes its times. */
void fs_touch(struct file_system *fs, uint32_t inode);
void fs_sync(struct file_system *fs, uint32_t inode, bool metadata);
/* Of the directory that holds one of the user's paths. */
void fs_sync_parent(struct file_system *fs, uint32_t path);
void fs_free(struct file_system *fs);

#endif
