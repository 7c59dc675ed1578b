// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A parked thread sleeps without Valgrind's lock, and without the ring's.
 *
 * When the kernel wakes a thread is a matter of timing. So that it does not decide the order,
 * a futex wait is served here instead: the thread is parked until the futex is woken or changes,
 * and is then told that it woke. Programs must bear with such a wakeup even if it is spurious.
 */
#include "blocking.h"
#include "core.h"
#include "events.h"
#include "logical_clocks.h"
#include "sync.h"
#include "turns.h"
#include "watch.h"

#include <libvex_guest_amd64.h>

#define LONGEST_TURN 60000 /* blocks; it ends a spin that gives no other sign */
#define SECOND_NS 1000000000
#define PATIENCE_NS 10000000L /* with a thread whose turn it is, and which is in a system call */
#define LONG_PATIENCE 20 /* times that, with another process: it may be stopped, or dead */
#define NAP_NS 100000
#define MAX_NAPS 5000
#define SHARED_SLOTS ((sizeof(ring->turn_table) - sizeof(*table)) / sizeof(*table->slots))

static struct thread {
	UInt slot; /* under a schedule, its ThreadId */
	Addr cleared; /* the word that the kernel clears when the thread has gone, or 0 */
} * threads;
static UInt process, childs_slot;
static Bool naps, interrupts;
static Addr next_cleared, being_cleared;

static void lock_table(void)
{
	if (turns_timed)
		ring_lock();
}

static UInt count_others(UInt self)
{
	UInt others = 0;

	for_each_slot(i)
		others += i != self && slot_can_run(i);
	return others;
}

/* @self goes on only if no other thread can. */
static UInt choose_at_random(UInt self)
{
	UInt others = count_others(self), skip;

	if (!others)
		return slot_can_run(self) ? self : NO_SLOT;
	if (wanted_next != self && table->slots[wanted_next].state == READY)
		return wanted_next;
	skip = turns_random(others);
	for (UInt i = 1;; i++)
		if (i != self && table->slots[i].state == READY && !skip--)
			return i;
}

static void give_turn(UInt slot)
{
	table->holder = slot;
	table->progress++;
	wanted_next = NO_SLOT;
	if (!turns_timed)
		table->holders_blocks = 1 + LONGEST_TURN / 2 + turns_random(LONGEST_TURN / 2);
	else if (slot != NO_SLOT)
		clocks_start_turn(slot);
}

static void pass_turn(void)
{
	UInt last = table->holder, *bell;

	clocks_end_turn(last);
	for_each_slot(i)
		table->slots[i].passed++;
	give_turn(turns_timed ? clocks_choose() : choose_at_random(last));
	if (table->holder == last || table->holder == NO_SLOT)
		return;
	bell = &table->slots[table->holder].bell;
	++*bell;
	raw_syscall(__NR_futex, (Long)bell, VKI_FUTEX_WAKE, 1, 0);
}

/* It is ready, at the present. The search for a free one starts at @slot. */
static UInt take_slot(UInt slot)
{
	while (table->slots[slot].state != GONE)
		slot++;
	tl_assert(slot < SHARED_SLOTS - 1);
	table->slots[slot] = (struct turn_slot){ READY, .clock = clocks_present() };
	table->last = VG_MAX(table->last, slot);
	turns_matter = ++table->count > 1 && !turns_timed;
	return slot;
}

static struct turn_slot *join(ThreadId tid, UInt slot)
{
	threads[tid].slot = slot ?: take_slot(turns_timed ? 1 : tid);
	table->slots[threads[tid].slot].process = process;
	table->slots[threads[tid].slot].number = events_number(tid);
	return &table->slots[threads[tid].slot];
}

static void leave(ThreadId tid)
{
	UInt slot = threads[tid].slot;

	threads[tid].slot = NO_SLOT;
	table->slots[slot].state = GONE;
	turns_matter = --table->count > 1 && !turns_timed;
	if (table->holder == slot)
		pass_turn();
}

void turns_start(ThreadId tid)
{
	SizeT size = sizeof(*table) + VG_N_THREADS * sizeof(*table->slots);
	Bool is_alone = ring->schedule || (turns_timed && childs_slot == NO_SLOT);

	VG_(free)(threads);
	threads = VG_(calloc)("eadr.turns", VG_N_THREADS, sizeof(*threads));
	table = is_alone ? VG_(calloc)("eadr.turns", 1, size) : (void *)ring->turn_table;
	process = VG_(getpid)();
	turns_seed(ring->schedule);
	turns_timed = !ring->schedule;
	lock_table();
	join(tid, childs_slot);
	if (table->holder == NO_SLOT) {
		table->last_runner = events_number(tid);
		give_turn(threads[tid].slot);
	}
	ring_unlock();
}

void turns_add_thread(ThreadId parent, ThreadId tid)
{
	lock_table();
	threads[tid].cleared = next_cleared;
	sync_wake(events_number(parent), join(tid, NO_SLOT)->number);
	ring_unlock();
}

static ULong name_of(Addr futex)
{
	return turns_timed ? sync_object_at(futex) : futex;
}

/* Those that have waited longest. */
static void wake_waiters(ThreadId self, Addr futex, UInt most)
{
	for (ULong name = name_of(futex); most; most--) {
		struct turn_slot *first = NULL;

		for_each_slot(i) {
			struct turn_slot *thread = &table->slots[i];

			if (thread->state == WAITING && thread->futex == name &&
			    (!first || thread->passed > first->passed))
				first = thread;
		}
		if (!first)
			return;
		first->state = READY;
		first->clock = VG_MAX(first->clock, clocks_present());
		first->slept = False;
		sync_wake(events_number(self), first->number);
	}
}

void turns_remove_thread(ThreadId tid)
{
	lock_table();
	being_cleared = threads[tid].cleared;
	if (turns_timed && being_cleared)
		watch_exit(tid, being_cleared);
	wake_waiters(tid, being_cleared, table->count);
	if (threads[tid].slot != NO_SLOT)
		leave(tid);
	ring_unlock();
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
	struct turn_slot *thread;

	if (being_cleared)
		await_exit();
	lock_table();
	/* It has no slot if its exec has failed. */
	thread = join(tid, threads[tid].slot);
	thread->state = READY;
	if (table->holder == NO_SLOT)
		give_turn(threads[tid].slot);
	blocks_left = 0;
	if (table->holder != threads[tid].slot)
		return;
	blocks_left = table->holders_blocks;
	table->progress++;
	/* Whatever it slept for, the other threads have got this far meanwhile. */
	if (thread->slept && table->last_runner != thread->number)
		sync_wake(table->last_runner, thread->number);
	thread->slept = False;
	table->last_runner = thread->number;
}

Bool turns_stop(ThreadId tid)
{
	UInt self = threads[tid].slot;
	Bool ended = turn_ended;

	turn_ended = False;
	if (table->holder != self)
		return ended;
	table->holders_blocks = blocks_left;
	if (!ended)
		return False;
	naps = table->slots[self].spins && clocks_spin_is_idle();
	pass_turn();
	return True;
}

/* The holder has not run for this many times our patience. */
static void hurry_holder(UInt times)
{
	const struct turn_slot *holder = &table->slots[table->holder];

	if (times >= LONG_PATIENCE && holder->process != process)
		for_each_slot(i)
			if (table->slots[i].process == holder->process &&
			    table->slots[i].state != GONE)
				table->slots[i].state = IN_SYSCALL;
	if (times && holder->state == IN_SYSCALL)
		pass_turn();
}

static void sleep_unlocked(ThreadId tid, struct turn_slot *thread, Long nanoseconds)
{
	struct vki_timespec patience = { nanoseconds / SECOND_NS, nanoseconds % SECOND_NS };
	UInt bell = thread->bell;

	ring_unlock();
	VG_(release_BigLock)(tid, THREAD_YIELDING, "eadr.park");
	raw_syscall(__NR_futex, (Long)&thread->bell, VKI_FUTEX_WAIT, bell, (Long)&patience);
	VG_(acquire_BigLock)(tid, "eadr.park");
	lock_table();
}

void turns_park(ThreadId tid)
{
	UInt self = threads[tid].slot, stalls = 0;
	struct turn_slot *thread = &table->slots[self];
	Bool waited = thread->state == WAITING;

	if (naps) {
		naps = False;
		sleep_unlocked(tid, thread, NAP_NS);
	}
	while (table->holder != self && !VG_(is_exiting)(tid)) {
		UInt progress = table->progress;

		/* Hundreds that each woke so often would leave the holder no time. */
		sleep_unlocked(tid, thread, PATIENCE_NS * (1 + table->count / 16));
		stalls = table->progress == progress ? stalls + 1 : 0;
		if (thread->state == IN_SYSCALL) /* its process was given up for dead */
			thread->state = READY;
		if (table->holder == NO_SLOT)
			give_turn(self);
		else
			hurry_holder(stalls);
	}
	ring_unlock();
	if (!waited || VG_(is_exiting)(tid))
		return;
	interrupts = turns_timed && thread->slept;
	VG_(poll_signals)(tid);
	interrupts = False;
}

/* A handler ends a wait that nobody has woken, as it would in the kernel. */
void turns_signal(ThreadId tid, Int signal, Bool on_other_stack)
{
	const Long result = -VKI_EINTR;
	vki_sigaction_fromK_t action;

	if (interrupts && !sr_isError(VG_(do_sys_sigaction)(signal, NULL, &action)) &&
	    !has_any(action.sa_flags, VKI_SA_RESTART))
		VG_(set_shadow_regs_area)
	(tid, 0, offsetof(VexGuestAMD64State, guest_RAX), sizeof(result), (const UChar *)&result);
	interrupts = False;
}

UWord on_syscall(UWord number, UWord address, UWord operation, UWord value, UWord timeout)
{
	struct turn_slot *thread = &table->slots[table->holder];
	Bool waits = number == __NR_futex && is_futex_wait(operation);

	if (turns_timed && number == __NR_sched_yield)
		watch_retry();
	if ((!waits && number != __NR_sched_yield) || !count_others(table->holder))
		return 0;
	if (waits) {
		if (!futex_holds(address, value) ||
		    (timeout && !(turns_timed && futex_has_time_left(operation, timeout))))
			return 0;
		thread->state = WAITING;
		thread->futex = name_of(address);
		thread->value = value;
		thread->passed = 0;
	}
	turn_ended = True;
	return 1;
}

static UInt most_woken(const UWord *args)
{
	Bool has_limit = turns_timed && (args[1] & FUTEX_OPERATION) == VKI_FUTEX_WAKE;

	return has_limit ? args[2] : table->count;
}

/* The thread keeps its turn through a call that is not meant to block, unless that takes long. */
void turns_syscall(ThreadId tid, UInt number, const UWord *args)
{
	if (number == __NR_clone)
		next_cleared = has_any(args[0], VKI_CLONE_CHILD_CLEARTID) ? args[3] : 0;
	if (!turns_are_taken())
		return;
	lock_table();
	/* So that the child's first turn does not depend on how long it takes to start. */
	childs_slot = turns_timed && is_plain_fork(number, args) ? take_slot(1) : NO_SLOT;
	if (number == __NR_futex && !is_futex_wait(args[1]))
		wake_waiters(tid, args[0], most_woken(args));
	/* Or the order would change whenever the host was slow over one. */
	if (!never_blocks(number, args))
		table->slots[threads[tid].slot].state = IN_SYSCALL;
	if (turns_timed && is_exec(number))
		leave(tid);
	else if (table->count > 1 && table->holder == threads[tid].slot &&
		 is_meant_to_block(number, args))
		pass_turn();
	ring_unlock();
}
