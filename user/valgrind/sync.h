/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Records where one thread waits for another, if the capture is for timing. */
#ifndef EADR_CAPTURE_TOOL_SYNC_H
#define EADR_CAPTURE_TOOL_SYNC_H

#include "tool.h"

/* Translated code's own helpers call this. @kind is CAPTURE_ACQUIRE or CAPTURE_RELEASE. */
void sync_word(UInt kind, Addr word, UWord ahead);

/* The rest are for between blocks, and let go of the ring's lock. */

/* @thread is the number of the process's first. */
void sync_start(UInt thread);
/* What @woken does next comes after all that @waker has done. */
void sync_wake(ThreadId waker, ThreadId woken);
void sync_syscall_starts(ThreadId tid, UInt number, const UWord *args);
void sync_syscall_done(ThreadId tid, UInt number, const UWord *args, UWord result);
/* In the child. */
void sync_forked(ThreadId tid);
void sync_process_ends(void);

#endif
