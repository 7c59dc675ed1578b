/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What system calls do to the files. */
#ifndef EADR_CAPTURE_TOOL_SYSCALLS_H
#define EADR_CAPTURE_TOOL_SYSCALLS_H

#include "tool.h"

/* Takes the ring's call lock for a call that may use the files. */
void syscall_starts(ThreadId tid, UInt number, const UWord *args);
/* For one that succeeded. */
void syscall_done(ThreadId tid, UInt number, const UWord *args, UWord result);

#endif
