// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Valgrind's own lock guards all of this, and a parked thread sleeps without it.
 *
 * When the kernel wakes a thread is a matter of timing. So that it does not decide the order,
 * a futex wait is served here instead: the thread is parked until the futex is woken or changes,
 * and is then told that it woke. Programs must bear with such a wakeup even if it is spurious.
 *
 * With no schedule, the order is one that parallel hardware could give. Each thread has a logical
 * clock, which counts its instructions and stands still only while the thread is ready. The
 * earliest runs, and may get a little ahead, but not with an atomic on a word that others use.
 */
#include "blocking.h"
#include "core.h"
#include "ring.h"
#include "sync.h"
#include "turns.h"
#include "watch.h"

#define NO_THREAD VG_INVALID_THREADID
#define LONGEST_TURN 60000 /* blocks; it ends a spin that gives no other sign */
#define PATIENCE_MS 10 /* with a thread whose turn it is, and which is in a system call */
#define MAX_PASSED 256 /* turns that a waiter misses before it wakes, to take its signals */
#define NAP_NS 100000
#define MAX_NAPS 5000
#define QUANTUM 8000 /* instructions that a thread may get ahead of another */
#define SLACK 32 /* the same, at an atomic */

Long blocks_left;
Bool turns_matter, turns_timed;

static struct thread {
	enum {
		GONE,
		READY,
		WAITING,
		IN_SYSCALL
	} state;
	UInt bell; /* a futex, on which it is parked */
	Addr futex; /* that it is waiting on */
	UInt value, passed;
	Bool polled; /* it wakes if that word changes, since another process may wake it */
	Addr cleared; /* the word that the kernel clears when the thread has gone, or 0 */
	UInt since; /* it has been in the system call, in milliseconds */
	Long clock;
	Bool slept; /* nothing has brought its clocks up to date since it was last ready */
	Bool spins; /* its clock is a QUANTUM on, unless a release brings it back */
} * threads;
static ThreadId last_thread, holder, wanted, last_runner;
static UInt count;
static Long holders_blocks;
static Long turn_end; /* the holder's clock when it has none left */
static Bool turn_ended, naps;
static ULong state;
static Addr next_cleared, being_cleared;

/* Knuth's generator for MMIX, of which only the high bits are good. */
UInt turns_random(UInt limit)
{
	state = state * 6364136223846793005ULL + 1442695040888963407ULL;
	return (state >> 32) * limit >> 32;
}

static Bool can_run(ThreadId tid)
{
	struct thread *thread = &threads[tid];

	if (thread->state == WAITING &&
	    (thread->passed > MAX_PASSED ||
	     (thread->polled && !futex_holds(thread->futex, thread->value))))
		thread->state = READY;
	return thread->state == READY;
}

static UInt count_others(ThreadId self)
{
	UInt others = 0;

	for (ThreadId tid = 1; tid <= last_thread; tid++)
		others += tid != self && can_run(tid);
	return others;
}

/* @self may be NO_THREAD, and so may the result. */
static ThreadId earliest_but(ThreadId self)
{
	ThreadId first = NO_THREAD;

	for (ThreadId tid = 1; tid <= last_thread; tid++)
		if (tid != self && can_run(tid) &&
		    (first == NO_THREAD || threads[tid].clock < threads[first].clock))
			first = tid;
	return first;
}

/* @self goes on only if no other thread can. */
static ThreadId choose_at_random(ThreadId self)
{
	UInt others = count_others(self), skip;

	if (!others)
		return can_run(self) ? self : NO_THREAD;
	if (wanted != self && threads[wanted].state == READY)
		return wanted;
	skip = turns_random(others);
	for (ThreadId tid = 1;; tid++)
		if (tid != self && threads[tid].state == READY && !skip--)
			return tid;
}

/* Between blocks, the holder's clock. */
static Long present(void)
{
	return turn_end - holders_blocks;
}

static void give_turn(ThreadId tid)
{
	struct thread *thread = &threads[tid];

	holder = tid;
	wanted = NO_THREAD;
	if (!turns_timed) {
		holders_blocks = 1 + LONGEST_TURN / 2 + turns_random(LONGEST_TURN / 2);
	} else if (tid != NO_THREAD) {
		if (thread->slept)
			thread->clock = VG_MAX(thread->clock, present());
		thread->spins = False;
		turn_end = VG_MAX(thread->clock, threads[earliest_but(tid)].clock) + QUANTUM;
		holders_blocks = turn_end - thread->clock;
	}
}

static void pass_turn(ThreadId self)
{
	threads[self].clock = present() + (threads[self].spins ? QUANTUM : 0);
	threads[self].slept = threads[self].state != READY;
	for (ThreadId tid = 1; tid <= last_thread; tid++)
		threads[tid].passed++;
	give_turn(turns_timed ? earliest_but(NO_THREAD) : choose_at_random(self));
	if (holder == self || holder == NO_THREAD)
		return;
	threads[holder].bell++;
	raw_syscall(__NR_futex, (Long)&threads[holder].bell,
		    VKI_FUTEX_WAKE | VKI_FUTEX_PRIVATE_FLAG, 1, 0);
}

static void wake(ThreadId self, ThreadId tid)
{
	threads[tid].state = READY;
	threads[tid].clock = VG_MAX(threads[tid].clock, present());
	threads[tid].slept = False;
	sync_wake(self, tid);
}

void turns_add_thread(ThreadId parent, ThreadId tid)
{
	threads[tid] = (struct thread){ .cleared = next_cleared };
	wake(parent, tid);
	last_thread = VG_MAX(last_thread, tid);
	count++;
	turns_matter = !turns_timed;
}

void turns_start(ThreadId tid)
{
	if (!threads)
		threads = VG_(malloc)("eadr.turns", VG_N_THREADS * sizeof(*threads));
	VG_(memset)(threads, 0, VG_N_THREADS * sizeof(*threads));
	state += ring->schedule;
	turns_timed = !ring->schedule;
	turns_matter = False;
	count = 1;
	threads[tid].state = READY;
	last_thread = tid;
	last_runner = tid;
	give_turn(tid);
}

/* Those that have waited longest. */
static void wake_waiters(ThreadId self, Addr futex, UInt most)
{
	while (most--) {
		ThreadId first = NO_THREAD;

		for (ThreadId tid = 1; tid <= last_thread; tid++)
			if (threads[tid].state == WAITING && threads[tid].futex == futex &&
			    (first == NO_THREAD || threads[tid].passed > threads[first].passed))
				first = tid;
		if (first == NO_THREAD)
			return;
		wake(self, first);
	}
}

void turns_remove_thread(ThreadId tid)
{
	being_cleared = threads[tid].cleared;
	if (turns_timed && being_cleared)
		watch_exit(tid, being_cleared);
	wake_waiters(tid, being_cleared, count);
	threads[tid].state = GONE;
	turns_matter = --count > 1 && !turns_timed;
	if (holder == tid)
		pass_turn(tid);
}

/* Otherwise it would be a matter of timing whether pthread_join() has to wait. */
static void await_exit(void)
{
	struct vki_timespec nap = { .tv_nsec = NAP_NS };

	for (UInt i = 0; i < MAX_NAPS && !futex_holds(being_cleared, 0) &&
			 VG_(am_is_valid_for_client)(being_cleared, sizeof(UInt), VKI_PROT_READ);
	     i++)
		raw_syscall(__NR_nanosleep, (Long)&nap, 0, 0, 0);
	being_cleared = 0;
}

/* A thread that is out of turn gets no blocks, and so is back before its first instruction. */
void turns_run(ThreadId tid)
{
	if (being_cleared)
		await_exit();
	threads[tid].state = READY;
	if (holder == NO_THREAD)
		give_turn(tid);
	blocks_left = holder == tid ? holders_blocks : 0;
	if (holder != tid)
		return;
	/* Whatever it slept for, the other threads have got this far meanwhile. */
	if (threads[tid].slept && last_runner != tid)
		sync_wake(last_runner, tid);
	threads[tid].slept = False;
	last_runner = tid;
}

void turns_switch(ThreadId next)
{
	wanted = next;
	turn_end -= blocks_left;
	blocks_left = 0;
}

/* For a helper of translated code. */
static Bool is_ahead(UWord ahead)
{
	ThreadId other = earliest_but(holder);

	return other != NO_THREAD &&
	       threads[other].clock + SLACK < turn_end - blocks_left + (Long)ahead;
}

Bool turns_give_way(UWord ahead)
{
	turn_ended = is_ahead(ahead);
	return turn_ended;
}

void turns_spin(void)
{
	threads[holder].spins = True;
	turns_switch(NO_THREAD);
}

void turns_released(UWord ahead)
{
	Long now = turn_end - blocks_left + ahead;

	for (struct thread *thread = threads + 1; thread <= threads + last_thread; thread++) {
		if (thread->spins && thread != &threads[holder]) {
			thread->clock = VG_MAX(thread->clock - QUANTUM, now);
			thread->spins = False;
		}
	}
	if (is_ahead(ahead))
		turns_switch(NO_THREAD);
}

void on_turn_end(void)
{
	turn_ended = True;
}

/* Whether all that can run are spinning, for a thread that is in the kernel. */
static Bool spin_is_idle(void)
{
	Bool any_in_kernel = False;

	for (ThreadId tid = 1; tid <= last_thread; tid++) {
		if (threads[tid].state == READY && !threads[tid].spins)
			return False;
		any_in_kernel |= threads[tid].state == IN_SYSCALL;
	}
	return any_in_kernel;
}

Bool turns_stop(ThreadId tid)
{
	Bool ended = turn_ended;

	turn_ended = False;
	if (holder != tid)
		return ended;
	holders_blocks = blocks_left;
	if (!ended)
		return False;
	naps = threads[tid].spins && spin_is_idle();
	pass_turn(tid);
	return holder != tid || naps;
}

static Bool holder_is_blocked(void)
{
	return threads[holder].state == IN_SYSCALL &&
	       VG_(read_millisecond_timer)() - threads[holder].since >= PATIENCE_MS;
}

static void sleep_unlocked(ThreadId tid, Long nanoseconds)
{
	struct vki_timespec patience = { .tv_nsec = nanoseconds };
	UInt bell = threads[tid].bell;

	VG_(release_BigLock)(tid, THREAD_YIELDING, "eadr.park");
	raw_syscall(__NR_futex, (Long)&threads[tid].bell, VKI_FUTEX_WAIT | VKI_FUTEX_PRIVATE_FLAG,
		    bell, (Long)&patience);
	VG_(acquire_BigLock)(tid, "eadr.park");
}

void turns_park(ThreadId tid)
{
	Bool waited = threads[tid].state == WAITING;

	if (naps) {
		naps = False;
		sleep_unlocked(tid, NAP_NS);
	}
	while (holder != tid && !VG_(is_exiting)(tid)) {
		sleep_unlocked(tid, PATIENCE_MS * 1000000);
		if (holder == NO_THREAD)
			give_turn(tid);
		else if (holder_is_blocked())
			pass_turn(holder);
	}
	if (waited && !VG_(is_exiting)(tid))
		VG_(poll_signals)(tid);
}

UWord on_syscall(UWord number, UWord address, UWord operation, UWord value, UWord timeout)
{
	ThreadId self = VG_(get_running_tid)();
	Bool waits = number == __NR_futex && is_futex_wait(operation);

	if (turns_timed && number == __NR_sched_yield)
		watch_retry();
	if ((!waits && number != __NR_sched_yield) || !count_others(self))
		return 0;
	if (waits) {
		if (!futex_holds(address, value) ||
		    (timeout && !(turns_timed && futex_has_time_left(operation, timeout))))
			return 0;
		threads[self].state = WAITING;
		threads[self].futex = address;
		threads[self].value = value;
		threads[self].polled = !turns_timed || !has_any(operation, VKI_FUTEX_PRIVATE_FLAG);
		threads[self].passed = 0;
	}
	turn_ended = True;
	return 1;
}

/* The thread keeps its turn through a call that is not meant to block, unless that takes long. */
void turns_syscall(ThreadId tid, UInt number, const UWord *args)
{
	if (number == __NR_clone)
		next_cleared = has_any(args[0], VKI_CLONE_CHILD_CLEARTID) ? args[3] : 0;
	if (count < 2)
		return;
	if (number == __NR_futex && !is_futex_wait(args[1]))
		wake_waiters(tid, args[0],
			     turns_timed && (args[1] & FUTEX_OPERATION) == VKI_FUTEX_WAKE ?
				     args[2] :
				     count);
	threads[tid].state = IN_SYSCALL;
	threads[tid].since = VG_(read_millisecond_timer)();
	if (holder == tid && is_meant_to_block(number, args))
		pass_turn(tid);
}
