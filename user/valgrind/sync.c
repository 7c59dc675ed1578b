// SPDX-License-Identifier: GPL-2.0-or-later
#include "events.h"
#include "ring.h"
#include "sync.h"

/* An object's number has its kind, the process that it belongs to if any, and an index. */
#define KIND_SHIFT 62
#define PROCESS_SHIFT 44
#define PROCESS_MASK 0x3ffff

enum object_kind {
	WORD,
	THREAD,
	FORK,
	PROCESS_END,
};

static ULong process, forks;

static ULong object(enum object_kind kind, ULong index)
{
	return (ULong)kind << KIND_SHIFT | index;
}

/* With no @tid, for the thread that ran last. */
static void send(ThreadId tid, UInt kind, ULong number)
{
	if (!(ring->flags & RING_TIMED))
		return;
	if (tid != VG_INVALID_THREADID)
		events_switch_to(tid);
	event_send(kind, 0, number, 0, NULL);
	ring_unlock();
}

void sync_word(UInt kind, Addr word, UWord ahead)
{
	on_mark(kind, object(WORD, process | word / sizeof(UWord)), ahead);
}

void sync_start(UInt thread)
{
	process = (ULong)(thread & PROCESS_MASK) << PROCESS_SHIFT;
}

void sync_wake(ThreadId waker, ThreadId woken)
{
	ULong thread = object(THREAD, events_number(waker));

	send(waker, CAPTURE_RELEASE, thread);
	send(woken, CAPTURE_ACQUIRE, thread);
}

void sync_syscall_starts(ThreadId tid, UInt number, const UWord *args)
{
	if (number == __NR_fork || number == __NR_vfork ||
	    (number == __NR_clone && !has_any(args[0], VKI_CLONE_THREAD)))
		send(tid, CAPTURE_RELEASE, object(FORK, process | ++forks));
}

void sync_forked(ThreadId tid)
{
	send(tid, CAPTURE_ACQUIRE, object(FORK, process | forks));
	sync_start(events_number(tid));
}

void sync_syscall_done(ThreadId tid, UInt number, const UWord *args, UWord result)
{
	UWord child = number == __NR_wait4 ? result : 0;

	if (number == __NR_waitid && args[2])
		child = ((vki_siginfo_t *)args[2])->_sifields._sigchld._pid;
	if (child)
		send(tid, CAPTURE_ACQUIRE, object(PROCESS_END, child));
}

/* Nobody in the program can wait for its first process. */
void sync_process_ends(void)
{
	if (process)
		send(VG_INVALID_THREADID, CAPTURE_RELEASE, object(PROCESS_END, VG_(getpid)()));
}
