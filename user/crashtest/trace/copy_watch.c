// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Each file has a watch of its own, since one on its directory would miss a write through another
 * link. A write through a mapping shows when the file is closed, which is before its process ends.
 */
#include <limits.h>
#include <stdlib.h>
#include <sys/inotify.h>
#include <unistd.h>

#include "copy_watch.h"

#define OF_ITSELF (IN_ATTRIB | IN_DELETE_SELF | IN_MOVE_SELF)
#define OF_NAMES (IN_CREATE | IN_DELETE | IN_MOVED_FROM | IN_MOVED_TO)
#define OF_BYTES (IN_MODIFY | IN_CLOSE_WRITE)

void copy_watch_init(struct copy_watch *watch, const struct trace *trace, enum copy_watching what)
{
	*watch = (struct copy_watch){ trace, what,
				      what ? inotify_init1(IN_NONBLOCK | IN_CLOEXEC) : -1 };
	watch->watched = need_memory(calloc(trace->inode_count + 1, sizeof(*watch->watched)));
	watch->replaced =
		need_memory(calloc(trace->info->name_count + 1, sizeof(*watch->replaced)));
	watch->watched[trace->inode_count].changed = true;
}

void copy_watch_add(struct copy_watch *watch, uint32_t inode, const char *path)
{
	const struct trace *trace = watch->trace;
	bool directory = inode == trace->inode_count || S_ISDIR(trace->inodes[inode].mode);
	uint32_t mask = OF_ITSELF | (directory ? OF_NAMES : OF_BYTES) |
			(watch->what == WATCH_OPENS ? IN_OPEN : 0);
	int descriptor =
		watch->fd < 0 ? -1 : inotify_add_watch(watch->fd, path, mask | IN_DONT_FOLLOW);

	watch->watched[inode] = (struct watched_inode){ descriptor, .changed = descriptor < 0 };
	if (descriptor < 0)
		watch->blind = true;
	else
		need_memory(eadr_table_enter(&watch->inodes, descriptor, inode));
}

static void take_event(struct copy_watch *watch, const struct inotify_event *event)
{
	const struct trace *trace = watch->trace;
	const struct eadr_entry *entry = eadr_table_find(&watch->inodes, event->wd);
	uint32_t top = trace->inode_count, inode = entry ? entry->value : top, name;
	struct watched_inode *watched = &watch->watched[inode];

	watch->opened |= event->mask & (IN_OPEN | IN_Q_OVERFLOW);
	if (event->mask & IN_Q_OVERFLOW)
		watch->watched[top].changed = true;
	if (!entry || watched->descriptor != event->wd)
		return;
	if (!event->len) {
		watched->changed |= event->mask & (OF_ITSELF | OF_BYTES);
	} else if (event->mask & OF_NAMES) {
		watched->has_strangers = true;
		name = inode == top ? CAPTURE_NO_NAME :
				      capture_find_name(trace->info, trace->inodes[inode].file,
							event->name);
		if (name != CAPTURE_NO_NAME)
			watch->replaced[name] = true;
	}
}

void copy_watch_read(struct copy_watch *watch, bool ourselves)
{
	char events[16 * (sizeof(struct inotify_event) + NAME_MAX + 1)] __attribute__((aligned(8)));
	const struct inotify_event *event;
	ssize_t size;

	while (watch->fd >= 0 && (size = read(watch->fd, events, sizeof(events))) > 0) {
		for (ssize_t at = 0; !ourselves && at < size; at += sizeof(*event) + event->len) {
			event = (const struct inotify_event *)(events + at);
			take_event(watch, event);
		}
	}
}

void copy_watch_free(struct copy_watch *watch)
{
	if (watch->trace && watch->fd >= 0)
		close(watch->fd);
	eadr_table_free(&watch->inodes);
	free(watch->watched);
	free(watch->replaced);
}
