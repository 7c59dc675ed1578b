// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Some stores are picked. The thread may be switched out right after such a store, and at each
 * unlock or other atomic that follows it. It always is before its next flush or fence, which is
 * the last moment at which the store is certainly not durable.
 *
 * The chance that a store is picked falls with the number that its call stack has made. So rare
 * paths are tried as well as common ones, and the switches grow only with the run's logarithm.
 */
#include "preempt.h"
#include "stacks.h"
#include "turn_table.h"

#define LINES 65536
#define STACKS 8192
/* After this many stores from a stack, its chance has halved. */
#define SHARED_HALF_LIFE 16
#define PRIVATE_HALF_LIFE 2
#define MAX_CALM 16

/* Both tables let entries collide, which costs no more than a switch too many or too few. */
static struct line {
	UShort last, other; /* the last two threads that touched it */
} lines[LINES];
static UInt stores_from[STACKS][2];

static struct thread {
	const struct line *picked; /* the line of its store that is not yet durable, or NULL */
	UInt calm; /* stores that it makes before any is picked */
} * threads;

static struct thread *running(void)
{
	if (!threads)
		threads = VG_(calloc)("eadr.preempt", VG_N_THREADS, sizeof(*threads));
	return &threads[VG_(get_running_tid)()];
}

/* Mostly to a thread that is known to use the line. */
static void switch_for(const struct line *line)
{
	ThreadId user = line->last == VG_(get_running_tid)() ? line->other : line->last;

	turns_switch(turns_random(4) ? user : VG_INVALID_THREADID);
}

static Bool is_picked(ThreadId tid, Bool shared)
{
	UInt *count = &stores_from[stack_number(tid) % STACKS][shared];
	UInt half_life = shared ? SHARED_HALF_LIFE : PRIVATE_HALF_LIFE;

	*count += *count < (1U << 30);
	return turns_random(2 * (*count + half_life - 1)) < half_life;
}

void preempt_after_access(Addr address, Bool store)
{
	struct line *line = &lines[address / LINE_BYTES % LINES];
	struct thread *thread = running();
	ThreadId tid = thread - threads;

	if (line->last != tid) {
		/* It has come upon the picked store. Let it act on that before it is stopped. */
		if (threads[line->last].picked == line) {
			thread->picked = NULL;
			thread->calm = 1 + turns_random(MAX_CALM);
		}
		line->other = line->last;
		line->last = tid;
	}
	if (!store)
		return;
	if (thread->calm) {
		thread->calm--;
	} else if (is_picked(tid, line->other != VG_INVALID_THREADID)) {
		thread->picked = line;
		if (!turns_random(4))
			switch_for(line);
	}
}

/* A compare-and-swap that fails may well be spinning on a lock whose holder is parked. */
void preempt_after_atomic(Bool failed)
{
	struct thread *thread = running();

	if (thread->picked && turns_random(2)) {
		switch_for(thread->picked);
		/* A program for eADR may never flush or fence. */
		if (!turns_random(4))
			thread->picked = NULL;
	} else if (failed && !turns_random(8)) {
		turns_switch(VG_INVALID_THREADID);
	}
}

void on_persist(void)
{
	struct thread *thread = running();

	if (thread->picked && turns_matter)
		switch_for(thread->picked);
	thread->picked = NULL;
}

void on_pause(void)
{
	if (turns_matter)
		turns_switch(VG_INVALID_THREADID);
}
