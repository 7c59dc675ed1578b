// SPDX-License-Identifier: GPL-2.0-or-later
#include "blocking.h"
#include "events.h"
#include "mappings.h"
#include "ring.h"
#include "sync.h"

/* An object's number has its kind, the process that it belongs to if any, and an index. */
#define KIND_SHIFT 61
#define PROCESS_SHIFT 45
#define PROCESS_MASK 0xffff
#define SCATTER 0x9e3779b97f4a7c15ULL

enum object_kind {
	PRIVATE_WORD,
	SHARED_WORD,
	WAKER,
	FORK,
	PROCESS_END,
};

static ULong process, forks;
static Bool is_first, shares, is_counted, has_peers;

static ULong object(enum object_kind kind, ULong index)
{
	return (ULong)kind << KIND_SHIFT | index % (1ULL << KIND_SHIFT);
}

/* For the thread that ran last. */
static void send(UInt kind, ULong number)
{
	if (!(ring->flags & RING_TIMED))
		return;
	event_send(kind, 0, number, 0, NULL);
	ring_unlock();
}

void sync_start(UInt thread)
{
	process = (ULong)(thread & PROCESS_MASK) << PROCESS_SHIFT;
	is_first = !thread;
}

static void count_in(Bool wanted)
{
	if (wanted != is_counted)
		__atomic_add_fetch(&ring->sharers, wanted ? 1 : -1, __ATOMIC_SEQ_CST);
	is_counted = wanted;
}

void sync_note_sharing(void)
{
	shares = True;
	count_in(True);
}

Bool sync_has_peers(Bool fork)
{
	count_in(shares);
	has_peers |= shares && (fork || ring->sharers > 1);
	return has_peers;
}

Bool sync_is_shared(Addr word)
{
	const struct mapping *mapping = has_peers ? mappings_at(word) : NULL;

	return mapping && mapping->shared;
}

ULong sync_object_at(Addr word)
{
	const struct mapping *mapping = mappings_at(word);

	if (!mapping || !mapping->shared)
		return object(PRIVATE_WORD, process | word / sizeof(UInt));
	return object(SHARED_WORD,
		      (mapping->device * SCATTER + mapping->inode) * SCATTER +
			      (word - mapping->start + mapping->offset) / sizeof(UInt));
}

/* Each may be another process's, which has sent all that it did before it stopped. */
void sync_wake(UInt waker, UInt woken)
{
	struct capture_record record = { CAPTURE_RELEASE, .thread = waker,
					 .offset = object(WAKER, waker) };

	if (!(ring->flags & RING_TIMED))
		return;
	events_flush(True);
	ring_put(&record, NULL);
	record.kind = CAPTURE_ACQUIRE;
	record.thread = woken;
	ring_put(&record, NULL);
}

void sync_syscall_starts(UInt number, const UWord *args)
{
	if (is_fork(number, args))
		send(CAPTURE_RELEASE, object(FORK, process | ++forks));
	else if (is_exec(number))
		count_in(False);
}

void sync_forked(ThreadId tid)
{
	send(CAPTURE_ACQUIRE, object(FORK, process | forks));
	sync_start(events_number(tid));
	is_counted = False;
}

void sync_syscall_done(ThreadId tid, UInt number, const UWord *args, UWord result)
{
	UWord child = number == __NR_wait4 ? result : 0;

	if (number == __NR_waitid && args[2])
		child = ((vki_siginfo_t *)args[2])->_sifields._sigchld._pid;
	if (!child)
		return;
	events_switch_to(tid);
	send(CAPTURE_ACQUIRE, object(PROCESS_END, child));
}

/* Nobody in the program can wait for its first process. */
void sync_process_ends(void)
{
	count_in(False);
	if (!is_first)
		send(CAPTURE_RELEASE, object(PROCESS_END, VG_(getpid)()));
}
