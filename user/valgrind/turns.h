/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Under a schedule, decides which of the process's threads runs. The others are parked. */
#ifndef EADR_CAPTURE_TOOL_TURNS_H
#define EADR_CAPTURE_TOOL_TURNS_H

#include "tool.h"

/* Translated code counts it down. At 0 it calls on_turn_end(), and leaves for Valgrind's core. */
extern Long blocks_left;

void on_turn_end(void);
/* Before a system call. Returns 1 if it is not to be made: its result is 0, and the turn ends. */
UWord on_syscall(UWord number, UWord address, UWord operation, UWord value, UWord timeout);

/* @tid is the process's only thread. */
void turns_start(ThreadId tid);
void turns_add_thread(ThreadId tid);
void turns_remove_thread(ThreadId tid);
void turns_run(ThreadId tid);
/* The thread has left translated code. Returns whether it must now be parked. */
Bool turns_stop(ThreadId tid);
/* Returns at its next turn. The ring's lock must not be held. */
void turns_park(ThreadId tid);
void turns_syscall(ThreadId tid, UInt number, const UWord *args);

/* Whether there is a schedule, and more than one thread for it to order. */
extern Bool turns_matter;
/* Ends the turn at the next chance. @next is to follow if it can, and may be no thread. */
void turns_switch(ThreadId next);
/* The schedule's next number, below @limit. */
UInt turns_random(UInt limit);

#endif
