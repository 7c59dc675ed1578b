// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Valgrind's own lock guards all of this, and a parked thread sleeps without it.
 *
 * When the kernel wakes a thread is a matter of timing. So that the seed alone decides the order,
 * a futex wait is served here instead: the thread is parked until the futex is woken or changes,
 * and is then told that it woke. Programs must bear with such a wakeup even if it is spurious.
 */
#include "core.h"
#include "ring.h"
#include "turns.h"

#define NO_THREAD VG_INVALID_THREADID
#define LONGEST_TURN 60000 /* blocks; it ends a spin that gives no other sign */
#define PATIENCE_MS 10 /* with a thread whose turn it is, and which is in a system call */
#define MAX_PASSED 256 /* turns that a waiter misses before it wakes, to take its signals */
#define NAP_NS 100000
#define MAX_NAPS 5000
#define FUTEX_OPERATION 0x7f

Long blocks_left;
Bool turns_matter;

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
	Addr cleared; /* the word that the kernel clears when the thread has gone, or 0 */
	UInt since; /* it has been in the system call, in milliseconds */
} * threads;
static ThreadId last_thread, holder, wanted;
static UInt count;
static Long holders_blocks;
static Bool turn_ended;
static ULong state;
static Addr next_cleared, being_cleared;

/* Knuth's generator for MMIX, of which only the high bits are good. */
UInt turns_random(UInt limit)
{
	state = state * 6364136223846793005ULL + 1442695040888963407ULL;
	return (state >> 32) * limit >> 32;
}

static Bool is_readable(Addr futex)
{
	return VG_(am_is_valid_for_client)(futex, sizeof(UInt), VKI_PROT_READ);
}

static Bool holds_value(Addr futex, UInt value)
{
	return is_readable(futex) && __atomic_load_n((UInt *)futex, __ATOMIC_RELAXED) == value;
}

static Bool can_run(ThreadId tid)
{
	struct thread *thread = &threads[tid];

	if (thread->state == WAITING &&
	    (thread->passed > MAX_PASSED || !holds_value(thread->futex, thread->value)))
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

/* @self goes on only if no other thread can. */
static ThreadId choose(ThreadId self)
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

static void give_turn(ThreadId tid)
{
	holder = tid;
	wanted = NO_THREAD;
	holders_blocks = 1 + LONGEST_TURN / 2 + turns_random(LONGEST_TURN / 2);
}

static void pass_turn(ThreadId self)
{
	for (ThreadId tid = 1; tid <= last_thread; tid++)
		threads[tid].passed++;
	give_turn(choose(self));
	if (holder == self || holder == NO_THREAD)
		return;
	threads[holder].bell++;
	raw_syscall(__NR_futex, (Long)&threads[holder].bell,
		    VKI_FUTEX_WAKE | VKI_FUTEX_PRIVATE_FLAG, 1, 0);
}

void turns_add_thread(ThreadId tid)
{
	threads[tid].state = READY;
	threads[tid].cleared = next_cleared;
	last_thread = VG_MAX(last_thread, tid);
	turns_matter = ++count > 1;
}

void turns_start(ThreadId tid)
{
	if (!threads)
		threads = VG_(malloc)("eadr.turns", VG_N_THREADS * sizeof(*threads));
	VG_(memset)(threads, 0, VG_N_THREADS * sizeof(*threads));
	state += ring->schedule;
	count = 0;
	next_cleared = 0;
	turns_add_thread(tid);
	give_turn(tid);
}

static void wake_waiters(Addr futex)
{
	for (ThreadId tid = 1; tid <= last_thread; tid++)
		if (threads[tid].state == WAITING && threads[tid].futex == futex)
			threads[tid].state = READY;
}

void turns_remove_thread(ThreadId tid)
{
	being_cleared = threads[tid].cleared;
	wake_waiters(being_cleared);
	threads[tid].state = GONE;
	turns_matter = --count > 1;
	if (holder == tid)
		pass_turn(tid);
}

/* Otherwise it would be a matter of timing whether pthread_join() has to wait. */
static void await_exit(void)
{
	struct vki_timespec nap = { .tv_nsec = NAP_NS };

	for (UInt i = 0;
	     i < MAX_NAPS && is_readable(being_cleared) && !holds_value(being_cleared, 0); i++)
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
}

void turns_switch(ThreadId next)
{
	wanted = next;
	blocks_left = 0;
}

void on_turn_end(void)
{
	turn_ended = True;
}

Bool turns_stop(ThreadId tid)
{
	Bool ended = turn_ended;

	turn_ended = False;
	if (holder == tid)
		holders_blocks = blocks_left;
	if (holder == tid && ended)
		pass_turn(tid);
	return ended && holder != tid;
}

static Bool holder_is_blocked(void)
{
	return threads[holder].state == IN_SYSCALL &&
	       VG_(read_millisecond_timer)() - threads[holder].since >= PATIENCE_MS;
}

void turns_park(ThreadId tid)
{
	struct vki_timespec patience = { .tv_nsec = PATIENCE_MS * 1000000 };
	struct thread *thread = &threads[tid];
	Bool waited = thread->state == WAITING;

	while (holder != tid && !VG_(is_exiting)(tid)) {
		UInt bell = thread->bell;

		VG_(release_BigLock)(tid, THREAD_YIELDING, "eadr.park");
		raw_syscall(__NR_futex, (Long)&thread->bell,
			    VKI_FUTEX_WAIT | VKI_FUTEX_PRIVATE_FLAG, bell, (Long)&patience);
		VG_(acquire_BigLock)(tid, "eadr.park");
		if (holder == NO_THREAD)
			give_turn(tid);
		else if (holder_is_blocked())
			pass_turn(holder);
	}
	if (waited && !VG_(is_exiting)(tid))
		VG_(poll_signals)(tid);
}

static Bool is_futex_wait(UWord operation)
{
	operation &= FUTEX_OPERATION;
	return operation == VKI_FUTEX_WAIT || operation == VKI_FUTEX_WAIT_BITSET;
}

UWord on_syscall(UWord number, UWord address, UWord operation, UWord value, UWord timeout)
{
	ThreadId self = VG_(get_running_tid)();

	if (!turns_matter || (number != __NR_futex && number != __NR_sched_yield))
		return 0;
	if (number == __NR_futex && !is_futex_wait(operation)) {
		wake_waiters(address);
		return 0;
	}
	if (!count_others(self))
		return 0;
	if (number == __NR_futex) {
		if (timeout || !holds_value(address, value))
			return 0;
		threads[self].state = WAITING;
		threads[self].futex = address;
		threads[self].value = value;
		threads[self].passed = 0;
	}
	turn_ended = True;
	return 1;
}

/* The thread keeps its turn through any other call, unless that takes long. */
static Bool is_meant_to_block(UInt number, const UWord *args)
{
	switch (number) {
	case __NR_futex:
		return is_futex_wait(args[1]) && holds_value(args[0], args[2]);
	case __NR_nanosleep:
	case __NR_clock_nanosleep:
	case __NR_poll:
	case __NR_ppoll:
	case __NR_select:
	case __NR_pselect6:
	case __NR_epoll_wait:
	case __NR_epoll_pwait:
	case __NR_recvfrom:
	case __NR_recvmsg:
	case __NR_wait4:
		return True;
	default:
		return False;
	}
}

void turns_syscall(ThreadId tid, UInt number, const UWord *args)
{
	if (number == __NR_clone)
		next_cleared = has_any(args[0], VKI_CLONE_CHILD_CLEARTID) ? args[3] : 0;
	if (!turns_matter)
		return;
	threads[tid].state = IN_SYSCALL;
	threads[tid].since = VG_(read_millisecond_timer)();
	if (holder == tid && is_meant_to_block(number, args))
		pass_turn(tid);
}
