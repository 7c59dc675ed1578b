// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <stdlib.h>

#include "file_system.h"

struct fs_inode {
	/* As ext4's fields of these names, plus 1: the last transaction that each sync must commit. */
	uint32_t sync_tid, datasync_tid;
	uint32_t attributes, entries; /* the last change of each, plus 1 */
};

void fs_add_inode(struct file_system *fs, bool made)
{
	uint32_t count = fs->trace->inode_count, running = made ? fs->transaction + 1 : 0;

	reserve(&fs->inodes, &fs->inode_room, count, sizeof(*fs->inodes));
	fs->inodes[count - 1] = (struct fs_inode){ running, running };
}

void fs_touch(struct file_system *fs, uint32_t inode)
{
	if (inode != NO_INODE)
		fs->inodes[inode].sync_tid = fs->transaction + 1;
}

static void touch_data(struct file_system *fs, uint32_t inode)
{
	fs_touch(fs, inode);
	fs->inodes[inode].datasync_tid = fs->transaction + 1;
}

/* With the changes that are joined to it. */
static void make_durable(struct file_system *fs, uint32_t index)
{
	struct trace *trace = fs->trace;

	while (trace->stores[index].joined)
		index--;
	do {
		struct store *store = &trace->stores[index];

		if (store->durable_at != NEVER)
			continue;
		store->durable_at = trace->last_point + 1;
		fs->on_durable(fs->arg, &trace->changes[store->address]);
	} while (++index <= trace->last_store && trace->stores[index].joined);
}

static void make_list_durable(struct file_system *fs, uint32_t *list)
{
	for (; *list; *list = fs->earlier[*list - 1])
		make_durable(fs, fs->trace->changes[*list - 1].store);
}

static void commit(struct file_system *fs)
{
	make_list_durable(fs, &fs->journal);
	for (size_t i = 0; i < fs->trace->info->path_count; i++)
		fs->paths[i] = 0;
	fs->transaction++;
}

/* The changes that become durable together with this one. */
static uint32_t *list_of(struct file_system *fs, const struct change *change, uint32_t directory)
{
	if (fs->trace->model.fs == FS_EXT4)
		return &fs->journal;
	if (change->kind != CHANGE_NAME)
		return &fs->inodes[change->target].attributes;
	return directory == NO_INODE ? &fs->paths[change->target] : &fs->inodes[directory].entries;
}

static void join_transaction(struct file_system *fs, const struct change *change,
			     uint32_t directory)
{
	if (change->kind == CHANGE_SIZE) {
		touch_data(fs, change->target);
	} else if (change->kind == CHANGE_MODE) {
		fs_touch(fs, change->target);
	} else {
		fs_touch(fs, change->old);
		fs_touch(fs, change->new);
		if (directory == NO_INODE)
			fs->paths[change->target] = fs->trace->change_count;
		else
			touch_data(fs, directory);
	}
}

void fs_add_change(struct file_system *fs, uint32_t directory)
{
	struct trace *trace = fs->trace;
	const struct change *change = &trace->changes[trace->change_count - 1];
	struct store *store = &trace->stores[change->store];
	uint32_t *list;

	reserve(&fs->earlier, &fs->earlier_room, trace->change_count, sizeof(*fs->earlier));
	if (trace->model.fs < FS_EXT4) {
		fs->on_durable(fs->arg, change);
		return;
	}
	list = list_of(fs, change, directory);
	store->durable_at = NEVER;
	if (*list && (trace->model.fs == FS_EXT4 || change->kind != CHANGE_NAME))
		store->after = trace->changes[*list - 1].store;
	fs->earlier[trace->change_count - 1] = *list;
	*list = trace->change_count;
	if (trace->model.fs == FS_EXT4)
		join_transaction(fs, change, directory);
}

void fs_sync(struct file_system *fs, uint32_t index, bool metadata)
{
	struct fs_inode *inode = &fs->inodes[index];

	if (fs->trace->model.fs == FS_POSIX) {
		make_list_durable(fs, &inode->attributes);
		make_list_durable(fs, &inode->entries);
	} else if ((metadata ? inode->sync_tid : inode->datasync_tid) > fs->transaction) {
		commit(fs);
	}
}

void fs_sync_parent(struct file_system *fs, uint32_t path)
{
	if (fs->trace->model.fs == FS_POSIX)
		make_list_durable(fs, &fs->paths[path]);
	else if (fs->paths[path])
		commit(fs);
}

void fs_free(struct file_system *fs)
{
	free(fs->inodes);
	free(fs->earlier);
}
