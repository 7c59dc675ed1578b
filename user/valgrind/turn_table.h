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

/* logical_clocks.c, for between blocks. */

Long clocks_present(void);
/* The thread that is to go next, or NO_SLOT. */
UInt clocks_choose(void);
void clocks_start_turn(UInt slot);
void clocks_end_turn(UInt slot);
/* Whether all that can run are spinning, for a thread that is in the kernel. */
Bool clocks_spin_is_idle(void);

#endif
