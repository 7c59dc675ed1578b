/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Decides which thread runs, by a schedule or by their logical clocks. The others are parked. A
 * schedule orders each process by itself. The clocks order all that have called turns_start().
 */
#ifndef EADR_CAPTURE_TOOL_TURNS_H
#define EADR_CAPTURE_TOOL_TURNS_H

#include "ring.h"
#include "turn_table.h"

/* Before a system call. Returns 1 if it is not to be made: its result is 0, and the turn ends. */
UWord on_syscall(UWord number, UWord address, UWord operation, UWord value, UWord timeout);

/* @tid is the process's only thread. The child of a fork calls it again. */
void turns_start(ThreadId tid);
void turns_add_thread(ThreadId parent, ThreadId tid);
void turns_remove_thread(ThreadId tid);
/* If turns_timed, it takes the ring's lock, which must be held until turns_park(). */
void turns_run(ThreadId tid);
/* The thread has left translated code. Returns whether its turn has ended. */
Bool turns_stop(ThreadId tid);
/* Returns at its next turn, and without the ring's lock. */
void turns_park(ThreadId tid);
void turns_syscall(ThreadId tid, UInt number, const UWord *args);
/* Before a handler's frame is built. */
void turns_signal(ThreadId tid, Int signal, Bool on_other_stack);

static inline Bool turns_are_taken(void)
{
	return ring->schedule || turns_timed;
}

#endif
