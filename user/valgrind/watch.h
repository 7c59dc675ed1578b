/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Finds the words through which threads synchronize: those that a locked instruction uses, those
 * that are loaded right after one, and those that a thread spins on. From then on any store to one
 * releases it, and a load acquires it.
 * Translated code calls these for all memory, once turns_timed.
 */
#ifndef EADR_CAPTURE_TOOL_WATCH_H
#define EADR_CAPTURE_TOOL_WATCH_H

#include "tool.h"

/* Before the load's own record, and after the store's. */
void watch_load(Addr address, UWord ahead);
void watch_store(Addr address, UWord ahead);
/* Returns 1 if the turn has ended, and the instruction must be started again in the next. */
UWord watch_before_atomic(Addr address, UWord ahead);
void watch_after_atomic(Addr address, UWord ahead, UWord changed);
void watch_pause(void);
/* At a sched_yield(). */
void watch_retry(void);

/* Between blocks: the kernel clears this word for the thread, which has ended. */
void watch_exit(ThreadId tid, Addr cleared);

#endif
