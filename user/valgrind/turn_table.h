/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The threads that take turns with each other. Under a schedule each process has a table, which
 * Valgrind's own lock guards. Otherwise the processes share one, under the ring's lock.
 */
#ifndef EADR_CAPTURE_TOOL_TURN_TABLE_H
#define EADR_CAPTURE_TOOL_TURN_TABLE_H

#include "tool.h"

#define NO_SLOT 0
#define MAX_PASSED 256 /* turns that a waiter misses before it wakes, to take its signals */

struct turn_slot {
	enum {
		GONE,
		READY,
		WAITING,
		IN_SYSCALL
	} state;
	UInt process, number; /* its pid, and the thread's number in the capture */
	UInt bell; /* a futex, on which it is parked */
	ULong futex; /* that it is waiting on: its address under a schedule, or else its object */
	UInt value, passed;
	Long clock;
	Bool slept; /* nothing has brought its clocks up to date since it was last ready */
	ULong spins; /* the words that it is spinning on, as turns_spin() has them, or 0 */
};

extern struct turn_table {
	UInt last, count; /* of the slots in use */
	UInt holder; /* of the turn */
	UInt last_runner; /* a thread's number */
	UInt progress; /* changes while turns are being taken */
	Long holders_blocks; /* as blocks_left, while the holder is not in translated code */
	Long turn_end; /* the holder's clock when it has none left */
	struct turn_slot slots[];
} * table;

#define for_each_slot(i) for (UInt i = 1; i <= table->last; i++)

/* A thread that has waited long enough becomes ready here. */
Bool slot_can_run(UInt slot);

/*
 * Translated code counts it down, by instructions if turns_timed. At 0 it calls on_turn_end(), and
 * leaves for Valgrind's core.
 */
extern Long blocks_left;
extern Bool turn_ended;

void on_turn_end(void);

/* Whether the turns were started with no schedule. */
extern Bool turns_timed;
/* Whether there is a schedule, and more than one thread for it to order. */
extern Bool turns_matter;
/* Ends the turn at the next chance. @next is to follow if it can, and may be no thread. */
void turns_switch(ThreadId next);
extern UInt wanted_next;

void turns_seed(ULong seed);
/* The schedule's next number, below @limit. */
UInt turns_random(UInt limit);

#endif
