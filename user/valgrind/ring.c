// SPDX-License-Identifier: GPL-2.0-or-later
#include "core.h"
#include "ring.h"

#define PATIENCE_NS 50000000
#define MAX_YIELDS 200
#define NAP_NS 50000
/* Fields of /proc/PID/stat. */
#define STAT_NAME 2
#define STAT_THREADS 20

#define load(field) __atomic_load_n(&ring->field, __ATOMIC_SEQ_CST)
#define store(field, value) __atomic_store_n(&ring->field, value, __ATOMIC_SEQ_CST)

struct capture_ring *ring;
static UInt self;
static Bool held, owes_turn;
static UInt last_turn;
static ThreadId caller; /* the thread of this process that holds @call_lock */
static ULong room_until; /* the head may go this far without a look at the tail */

static void give_up(const HChar *why)
{
	VG_(printf)("eadr: cannot capture process %d: %s\n", VG_(getpid)(), why);
	VG_(exit)(126);
}

void ring_attach(const HChar *path)
{
	Int fd = VG_(fd_open)(path, VKI_O_RDWR, 0);
	SysRes mapped;

	if (fd < 0)
		give_up("it cannot reach the command through /proc");
	mapped = VG_(am_shared_mmap_file_float_valgrind)(VG_PGROUNDUP(sizeof(*ring)),
							 VKI_PROT_READ | VKI_PROT_WRITE, fd, 0);
	VG_(close)(fd);
	if (sr_isError(mapped))
		give_up("out of memory");
	ring = (struct capture_ring *)sr_Res(mapped);
	if (ring->version != RING_VERSION)
		give_up("the command and its capture tool are of different versions");
	self = VG_(getpid)();
	__atomic_add_fetch(&ring->started, 1, __ATOMIC_SEQ_CST);
}

void ring_forked(void)
{
	self = VG_(getpid)();
	held = False;
	owes_turn = False;
	caller = VG_INVALID_THREADID;
}

static void wake(void *word)
{
	raw_syscall(__NR_futex, (Long)word, VKI_FUTEX_WAKE, 0x7fffffff, 0);
}

/* False if nothing happened for a long time. */
static Bool sleep_on(void *word, UInt value)
{
	struct vki_timespec patience = { .tv_nsec = PATIENCE_NS };
	Long result = raw_syscall(__NR_futex, (Long)word, VKI_FUTEX_WAIT, value, (Long)&patience);

	return !result || result == -VKI_EAGAIN || result == -VKI_EINTR;
}

/*
 * A zombie counts, since its parent may be the one who waits for the lock. But a process also looks
 * like one when only its main thread has ended.
 */
static Bool is_dead(UInt pid)
{
	HChar text[512];
	const HChar *field;
	Int fd, length;

	if (raw_syscall(__NR_kill, pid, 0, 0, 0) == -VKI_ESRCH)
		return True;
	VG_(sprintf)(text, "/proc/%u/stat", pid);
	fd = VG_(fd_open)(text, VKI_O_RDONLY, 0);
	if (fd < 0)
		return False;
	length = VG_(read)(fd, text, sizeof(text) - 1);
	VG_(close)(fd);
	text[length > 0 ? length : 0] = '\0';
	field = VG_(strrchr)(text, ')');
	if (!field || VG_(strncmp)(field, ") Z", 3))
		return False;
	for (Int i = STAT_NAME; field && i < STAT_THREADS; i++)
		field = VG_(strchr)(field + 1, ' ');
	return !field || VG_(strtoll10)(field + 1, NULL) <= 1;
}

static Bool take_from(UInt *lock, UInt holder)
{
	return __atomic_compare_exchange_n(lock, &holder, self, False, __ATOMIC_SEQ_CST,
					   __ATOMIC_SEQ_CST);
}

void ring_lock(void)
{
	if (held)
		return;
	/* Or a process that spins on a flag would keep out the one that is to set it. */
	for (Int i = 0; owes_turn && i < MAX_YIELDS && load(turns) == last_turn; i++)
		raw_syscall(__NR_sched_yield, 0, 0, 0, 0);
	while (!take_from(&ring->lock, 0)) {
		UInt holder = load(lock);

		store(contended, 1);
		if (holder && !sleep_on(&ring->lock, holder) && is_dead(holder) &&
		    take_from(&ring->lock, holder))
			break;
	}
	last_turn = ++ring->turns;
	held = True;
}

void ring_unlock(void)
{
	if (!held)
		return;
	held = False;
	store(lock, 0);
	owes_turn = __atomic_exchange_n(&ring->contended, 0, __ATOMIC_SEQ_CST);
	if (owes_turn)
		wake(&ring->lock);
}

/*
 * Valgrind runs one thread of a process at a time, so a holder in this process can finish its call
 * only if we give way to it. Any holder also needs the ring's lock, for its records.
 */
void ring_lock_calls(ThreadId tid)
{
	struct vki_timespec nap = { .tv_nsec = NAP_NS };

	for (UInt tries = 0; !take_from(&ring->call_lock, 0); tries++) {
		UInt holder = load(call_lock);

		ring_unlock();
		if (holder == self) {
			if (tries > MAX_YIELDS)
				raw_syscall(__NR_nanosleep, (Long)&nap, 0, 0, 0);
			VG_(vg_yield)();
			continue;
		}
		store(call_contended, 1);
		if (holder && !sleep_on(&ring->call_lock, holder) && is_dead(holder) &&
		    take_from(&ring->call_lock, holder))
			break;
	}
	caller = tid;
}

void ring_unlock_calls(ThreadId tid)
{
	if (caller != tid)
		return;
	caller = VG_INVALID_THREADID;
	store(call_lock, 0);
	if (__atomic_exchange_n(&ring->call_contended, 0, __ATOMIC_SEQ_CST))
		wake(&ring->call_lock);
}

static void ring_bell(void)
{
	__atomic_add_fetch(&ring->bell, 1, __ATOMIC_SEQ_CST);
	wake(&ring->bell);
}

static void wait_for_tail(ULong wanted)
{
	ULong tail;

	store(wanted, wanted);
	ring_bell();
	while ((tail = load(tail)) < wanted)
		if (!sleep_on(&ring->tail, tail) && is_dead(ring->reader))
			raw_syscall(__NR_kill, self, VKI_SIGKILL, 0, 0);
	store(wanted, 0);
}

/* Once in each batch. A full ring is left to empty by half, so that neither end is woken often. */
static void find_room(ULong end)
{
	if (end > load(tail) + RING_BYTES - RING_BATCH)
		wait_for_tail(end - RING_BYTES / 2);
	else if (room_until)
		ring_bell();
	room_until = end + RING_BATCH;
}

struct capture_record *ring_reserve(UInt size)
{
	ULong end;

	if (UNLIKELY(!held))
		ring_lock();
	end = ring->head + capture_record_bytes(size);
	if (UNLIKELY(end > room_until))
		find_room(end);
	return (struct capture_record *)(ring->bytes + ring->head % RING_BYTES);
}

void ring_drain(void)
{
	ring_lock();
	wait_for_tail(ring->head);
}

struct ring_inode *file_by_number(ULong device, ULong inode)
{
	struct ring_inode *file;

	for (UInt i = 0; i < ring->path_count; i++) {
		file = &ring->paths[i].inode;
		if (file->inode == inode && file->device == device && file->state == RING_KNOWN)
			return file;
	}
	file = ring->has_directory ? ring_inode_slot(ring, device, inode) : NULL;
	return file && file->state >= RING_KNOWN ? file : NULL;
}
