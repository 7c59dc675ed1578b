/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* A private copy of the files, which is taken from one crash state to the next. */
#ifndef EADR_CRASHTEST_TRACE_COPY_H
#define EADR_CRASHTEST_TRACE_COPY_H

#include "copy_watch.h"
#include "view.h"

/* A link in it, or a pool set, never leads to the originals. */
struct copy {
	struct trace *trace;
	char *folder; /* has the copy of each of the user's paths */
	char *first; /* the copy of the first */
	char *output; /* what the program had printed */
	struct view view;
	uint32_t *present; /* the inode that each name has in the copy, or NO_INODE */
	struct copied_inode {
		uint64_t digest;
		uint64_t update; /* the last in which it was at @name */
		uint32_t name;
	} * inodes;
	uint64_t updates;
	struct copy_watch watch;
};

/* With @watched, whatever else changes the copy is noticed, and undone by the next update. */
void copy_init(struct copy *copy, struct trace *trace, const char *folder, const char *output,
	       enum copy_watching watched);
/*
 * Rewrites only the files that differ from those of @state. With an @image, which is laid out as
 * the trace's, their bytes come from that.
 */
int copy_update(struct copy *copy, const struct state *state, const uint8_t *image);
/* Where @inode was put by the last update, or NULL. The caller frees it. */
char *copy_path_of(const struct copy *copy, uint32_t inode);
/* The files stay. */
void copy_free(struct copy *copy);

#endif
