/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * An order of threads that parallel hardware could give. Each has a clock that counts its
 * instructions, and that is brought up to the present when it has slept. The earliest runs. It may
 * get ahead of the others, but not with an atomic on a word that they use.
 */
#ifndef EADR_CAPTURE_TOOL_LOGICAL_CLOCKS_H
#define EADR_CAPTURE_TOOL_LOGICAL_CLOCKS_H

#include "tool.h"

/* Between blocks. */

Long clocks_present(void);
/* The thread that is to go next, or NO_SLOT. */
UInt clocks_choose(void);
void clocks_start_turn(UInt slot);
void clocks_end_turn(UInt slot);
/* Whether all that can run are spinning, for a thread that is in the kernel. */
Bool clocks_spin_is_idle(void);

/* From translated code. */

/* Ends the turn at once, and returns True, if another thread is earlier. */
Bool clocks_give_way(UWord ahead);
/* The running thread has nothing to do until another stores to one of the @words, a set of bits. */
void clocks_spin(ULong words);
/* It has stored to a word that other threads use, and that has this bit. */
void clocks_released(ULong word, UWord ahead);

#endif
