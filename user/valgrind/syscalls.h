/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What system calls do to the files, and to their mappings. */
#ifndef EADR_CAPTURE_TOOL_SYSCALLS_H
#define EADR_CAPTURE_TOOL_SYSCALLS_H

#include "tool.h"

/* For a call that succeeded. */
void syscall_done(UInt number, const UWord *args, UWord result);

#endif
