// SPDX-License-Identifier: GPL-2.0-or-later
#include "logical_clocks.h"
#include "turn_table.h"

#define QUANTUM 8000 /* how far ahead; also how long a spin rests, unless a release ends that */
#define SLACK 32 /* how far at an atomic */

Long clocks_present(void)
{
	return table->turn_end - table->holders_blocks;
}

/* The same, for a helper of translated code. */
static Long now(UWord ahead)
{
	return table->turn_end - blocks_left + ahead;
}

static UInt earliest_but(UInt self)
{
	UInt first = NO_SLOT;

	for_each_slot(i)
		if (i != self && slot_can_run(i) &&
		    (first == NO_SLOT || table->slots[i].clock < table->slots[first].clock))
			first = i;
	return first;
}

UInt clocks_choose(void)
{
	return earliest_but(NO_SLOT);
}

void clocks_start_turn(UInt slot)
{
	struct turn_slot *thread = &table->slots[slot];

	if (thread->slept)
		thread->clock = VG_MAX(thread->clock, clocks_present());
	thread->spins = 0;
	table->turn_end = VG_MAX(thread->clock, table->slots[earliest_but(slot)].clock) + QUANTUM;
	table->holders_blocks = table->turn_end - thread->clock;
}

void clocks_end_turn(UInt slot)
{
	struct turn_slot *thread = &table->slots[slot];

	thread->clock = clocks_present() + (thread->spins ? QUANTUM : 0);
	thread->slept = thread->state != READY;
}

Bool clocks_spin_is_idle(void)
{
	Bool any_in_kernel = False;

	for_each_slot(i) {
		if (table->slots[i].state == READY && !table->slots[i].spins)
			return False;
		any_in_kernel |= table->slots[i].state == IN_SYSCALL;
	}
	return any_in_kernel;
}

static Bool is_ahead(UWord ahead)
{
	UInt other = earliest_but(table->holder);

	return other != NO_SLOT && table->slots[other].clock + SLACK < now(ahead);
}

Bool clocks_give_way(UWord ahead)
{
	if (!is_ahead(ahead))
		return False;
	on_turn_end();
	return True;
}

void clocks_spin(ULong words)
{
	table->slots[table->holder].spins = words;
	turns_switch(VG_INVALID_THREADID);
}

void clocks_released(ULong word, UWord ahead)
{
	for_each_slot(i) {
		struct turn_slot *thread = &table->slots[i];

		if ((thread->spins & word) && i != table->holder) {
			thread->clock = VG_MAX(thread->clock - QUANTUM, now(ahead));
			thread->spins = 0;
		}
	}
	if (is_ahead(ahead))
		turns_switch(VG_INVALID_THREADID);
}
