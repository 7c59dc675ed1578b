// SPDX-License-Identifier: GPL-2.0-or-later
#include "ring.h"
#include "steps.h"
#include "string_lines.h"

#define MAX_STEPS (CAPTURE_MAX_DATA / sizeof(ULong))

Long uncounted;

static ULong steps[MAX_STEPS];
static UInt used, thread;
static UShort space; /* tells one process's addresses from another's */
static Long counted; /* how many of the instructions that @uncounted is about have a step */
static ULong place, first_place; /* of the next instruction, now and before the first step */

void steps_start(UInt first_thread)
{
	thread = first_thread;
	space = __atomic_add_fetch(&ring->spaces, 1, __ATOMIC_SEQ_CST);
	used = 0;
	counted = 0;
	first_place = place;
}

void steps_switch_to(UInt next_thread)
{
	thread = next_thread;
}

void steps_send(void)
{
	struct capture_record record = { .kind = CAPTURE_STEPS,
					 .size = used * sizeof(*steps),
					 .thread = thread,
					 .offset = space,
					 .length = first_place };

	if (merging)
		string_lines_send();
	if (used)
		ring_put(&record, steps);
	used = 0;
	first_place = place;
}

static inline void put(UInt kind, Addr address, UWord size, UWord instructions)
{
	steps[used++] = (address & STEP_ADDRESS_MASK) | (ULong)kind << STEP_KIND_SHIFT |
			(size - 1) << STEP_LENGTH_SHIFT | instructions << STEP_COUNT_SHIFT;
	if (UNLIKELY(used == MAX_STEPS))
		steps_send();
}

static inline void advance(UWord instructions)
{
	if (place)
		place += instructions;
}

/* The instructions for the next step. Those that it cannot hold get steps of their own. */
static inline UWord take_count(UWord ahead)
{
	Long count = VG_MAX(uncounted + (Long)ahead - counted, 0);

	counted += count;
	for (; UNLIKELY(count > STEP_MAX_COUNT); count -= STEP_MAX_COUNT) {
		advance(STEP_MAX_COUNT);
		put(CAPTURE_COMPUTE, place, 1, STEP_MAX_COUNT);
	}
	advance(count);
	return count;
}

void steps_add(UInt kind, Addr address, UWord size, UWord ahead)
{
	UWord count = take_count(ahead);

	for (; UNLIKELY(size > STEP_MAX_LENGTH); size -= STEP_MAX_LENGTH) {
		put(kind, address, STEP_MAX_LENGTH, count);
		address += STEP_MAX_LENGTH;
		count = 0;
	}
	put(kind, address, size, count);
}

void on_block(UWord number)
{
	ULong start = number << PLACE_BLOCK_SHIFT;
	UWord count = take_count(0);

	/* A string instruction enters its block again for each element. */
	if (!count && place == start)
		return;
	place = start;
	put(CAPTURE_COMPUTE, place, 1, count);
}

void steps_catch_up(UWord ahead)
{
	UWord count = take_count(ahead);

	if (count)
		put(CAPTURE_COMPUTE, place, 1, count);
	counted -= uncounted + ahead;
}

void steps_resume(void)
{
	counted = VG_MIN(counted, uncounted);
}
