/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Decides which thread runs, by a schedule or by their logical clocks. The others are parked. A
 * schedule orders each process by itself. The clocks order all that have called turns_start().
 */
#ifndef EADR_CAPTURE_TOOL_TURNS_H
#define EADR_CAPTURE_TOOL_TURNS_H

#include "ring.h"

/*
 * Translated code counts it down, by instructions if turns_timed. At 0 it calls on_turn_end(), and
 * leaves for Valgrind's core.
 */
extern Long blocks_left;

void on_turn_end(void);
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

/* Whether there is a schedule, and more than one thread for it to order. */
extern Bool turns_matter;
/* Ends the turn at the next chance. @next is to follow if it can, and may be no thread. */
void turns_switch(ThreadId next);
/* The schedule's next number, below @limit. */
UInt turns_random(UInt limit);

/* Whether they were started with no schedule. The next three are then for translated code. */
extern Bool turns_timed;
/* Ends the turn at once, and returns True, if another thread is earlier. */
Bool turns_give_way(UWord ahead);
/* The running thread has nothing to do until another stores to one of the @words, a set of bits. */
void turns_spin(ULong words);
/* It has stored to a word that other threads use, and that has this bit. */
void turns_released(ULong word, UWord ahead);

static inline Bool turns_are_taken(void)
{
	return ring->schedule || turns_timed;
}

#endif
