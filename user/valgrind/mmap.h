/* SPDX-License-Identifier: GPL-2.0-or-later */
/* System calls on mappings. */
#ifndef EADR_CAPTURE_TOOL_MMAP_H
#define EADR_CAPTURE_TOOL_MMAP_H

#include "tool.h"

/* False if it is not such a call. */
Bool mmap_done(UInt number, const UWord *args, UWord result);

#endif
