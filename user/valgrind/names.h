/* SPDX-License-Identifier: GPL-2.0-or-later */
/* System calls that make, name and remove files. */
#ifndef EADR_CAPTURE_TOOL_NAMES_H
#define EADR_CAPTURE_TOOL_NAMES_H

#include "tool.h"

/* Whether the call must hold the call lock. @existed is for names_done(). */
Bool names_start(UInt number, const UWord *args, Bool *existed);
/* False if it is not such a call. */
Bool names_done(UInt number, const UWord *args, UWord result, Bool existed);
/* Sends a CAPTURE_PARENT sync for each path that lies in this directory. */
void names_sync_parent(const struct vki_stat *directory);

#endif
