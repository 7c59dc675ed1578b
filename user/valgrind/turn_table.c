// SPDX-License-Identifier: GPL-2.0-or-later
#include "blocking.h"
#include "turn_table.h"

struct turn_table *table;
Long blocks_left;
Bool turns_matter, turns_timed, turn_ended;
UInt wanted_next;

static ULong state;

void turns_seed(ULong seed)
{
	state += seed;
}

/* Knuth's generator for MMIX, of which only the high bits are good. */
UInt turns_random(UInt limit)
{
	state = state * 6364136223846793005ULL + 1442695040888963407ULL;
	return (state >> 32) * limit >> 32;
}

Bool slot_can_run(UInt slot)
{
	struct turn_slot *thread = &table->slots[slot];

	if (thread->state == WAITING &&
	    (thread->passed > MAX_PASSED ||
	     (!turns_timed && !futex_holds(thread->futex, thread->value))))
		thread->state = READY;
	return thread->state == READY;
}

void turns_switch(ThreadId next)
{
	wanted_next = next;
	table->turn_end -= blocks_left;
	blocks_left = 0;
}

void on_turn_end(void)
{
	turn_ended = True;
}
