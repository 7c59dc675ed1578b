/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The names, sizes and modes that a crash state has. */
#ifndef EADR_CRASHTEST_TRACE_VIEW_H
#define EADR_CRASHTEST_TRACE_VIEW_H

#include "state.h"

/* All zeros is ready. */
struct view {
	uint32_t *named; /* the inode that each name leads to, or NO_INODE */
	struct view_inode {
		uint64_t size;
		uint32_t mode;
		uint32_t name; /* the last that it was given; a directory has no other */
	} * inodes;
};

void view_make(struct view *view, const struct trace *trace, const struct state *state);
/* False for a page that a truncation has cut off, or that replaces one which still is there. */
bool page_is_visible(const struct trace *trace, const struct state *state,
		     const struct trace_page *page);
void view_free(struct view *view);

#endif
