/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Where this process has the files mapped. */
#ifndef EADR_CAPTURE_TOOL_MAPPINGS_H
#define EADR_CAPTURE_TOOL_MAPPINGS_H

#include "tool.h"

#define NO_FILE (-1)

struct mapping {
	Addr start, end;
	ULong offset;
	ULong device, inode;
	Int file;
	Bool shared;
	UChar store_flags; /* for the records of stores through it */
};

/* No access that touches a file starts outside this. Translated code reads it. */
extern struct window {
	Addr start;
	SizeT length;
} window;

/* Give it every shared mapping, since its file may later be renamed to one of the paths. */
void mappings_add(const struct mapping *mapping);
void mappings_remove(Addr start, Addr end);
void mappings_move(Addr from, SizeT old_length, Addr to, SizeT length);
/* Catches up with paths that have come to name other files. */
void mappings_refresh(void);
/* Of any file, or NULL. */
const struct mapping *mappings_at(Addr address);
/* The first mapping of one of the files that overlaps the range, or NULL. */
const struct mapping *mappings_find(Addr start, Addr end);

#endif
