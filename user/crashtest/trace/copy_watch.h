/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Notices, through inotify, what a checker does to its copy of the files. */
#ifndef EADR_CRASHTEST_TRACE_COPY_WATCH_H
#define EADR_CRASHTEST_TRACE_COPY_WATCH_H

#include "trace.h"

enum copy_watching {
	WATCH_NOTHING,
	WATCH_CHANGES,
	WATCH_OPENS, /* and changes */
};

/* What cannot be watched counts as changed. */
struct copy_watch {
	const struct trace *trace;
	enum copy_watching what;
	int fd;
	struct eadr_table inodes; /* by their watch descriptors */
	struct watched_inode {
		int descriptor;
		bool changed; /* for a directory: its own attributes */
		bool has_strangers; /* a directory may have names that are not ours */
	} * watched; /* for each inode, and then for the copy's folder */
	bool *replaced; /* for each name */
	bool opened, blind; /* something was; something has no watch */
};

void copy_watch_init(struct copy_watch *watch, const struct trace *trace, enum copy_watching what);
/* For an inode that has just been made at @path. The folder's number is the count of inodes. */
void copy_watch_add(struct copy_watch *watch, uint32_t inode, const char *path);
/* Takes in what has happened since the last call, unless we did it @ourselves. */
void copy_watch_read(struct copy_watch *watch, bool ourselves);
void copy_watch_free(struct copy_watch *watch);

#endif
