/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Records where one thread waits for another, if the capture is for timing. */
#ifndef EADR_CAPTURE_TOOL_SYNC_H
#define EADR_CAPTURE_TOOL_SYNC_H

#include "tool.h"

/* @thread is the number of the process's first. */
void sync_start(UInt thread);
/* The process has mapped shared memory that it can write. */
void sync_note_sharing(void);
/* Whether it has done that, and so has another that ran at the same time, or will with a @fork. */
Bool sync_has_peers(Bool fork);
/* Whether they may be using this word. */
Bool sync_is_shared(Addr word);
/* The same for every address of one word, in whichever process. */
ULong sync_object_at(Addr word);

/* What @woken does next comes after all that @waker has done. Both are threads' numbers. */
void sync_wake(UInt waker, UInt woken);

/* These let go of the ring's lock. */
void sync_syscall_starts(UInt number, const UWord *args);
void sync_syscall_done(ThreadId tid, UInt number, const UWord *args, UWord result);
/* In the child. */
void sync_forked(ThreadId tid);
void sync_process_ends(void);

#endif
