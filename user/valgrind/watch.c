// SPDX-License-Identifier: GPL-2.0-or-later
#include "events.h"
#include "logical_clocks.h"
#include "mappings.h"
#include "ring.h"
#include "sync.h"
#include "turn_table.h"
#include "watch.h"

#include <libvex_guest_amd64.h>
#include <pub_tool_hashtable.h>

#define FILTER_SIZE 65536
#define RECENT 12 /* loads: whole rounds of a spin that has 1, 2, 3, 4 or 6 in each */
/*
 * A ticket lock or a queue lock is taken by a load that follows its atomic. That load need never
 * spin here, where the holder runs ahead. So the loads after a word's first atomics are watched.
 */
#define LESSONS 64
#define LESSON_LOADS 4
#define OWN_FRAME 256 /* bytes around the stack pointer, which are left out */
/* Round figures for any machine. They only decide the order, and are never charged. */
#define CACHED_LINES 65536
#define MISS_INSTRUCTIONS 200

struct word {
	struct word *next; /* this and the address are the hash table's */
	Addr address;
	UInt user; /* the thread that came to it last */
	Bool shared, released;
	UChar lessons;
};

static VgHashTable *words;
static Bool filter[FILTER_SIZE]; /* spares most accesses the table */

static Addr recent_loads[RECENT];
static UInt newest, loads_to_learn;
static ULong loads, stores;
static UInt repeats; /* loads in a row, with no store, that were as RECENT loads before */

static Bool *filter_of(Addr address)
{
	return &filter[address / sizeof(UWord) % FILTER_SIZE];
}

static inline struct word *find(Addr address)
{
	if (LIKELY(!*filter_of(address)))
		return NULL;
	return VG_(HT_lookup)(words, VG_ROUNDDN(address, sizeof(UWord)));
}

static UInt self(void)
{
	return events_number(VG_(get_running_tid)());
}

static struct word *watch(Addr address)
{
	struct word *word = find(address);

	if (word)
		return word;
	if (!words)
		words = VG_(HT_construct)("eadr.words");
	word = VG_(malloc)("eadr.word", sizeof(*word));
	*word = (struct word){ .address = VG_ROUNDDN(address, sizeof(UWord)), .user = self() };
	VG_(HT_add_node)(words, word);
	*filter_of(address) = True;
	return word;
}

/* Returns whether another thread came to it last. Of another process that is never known. */
static Bool take(struct word *word)
{
	if (sync_is_shared(word->address))
		word->released = True;
	else if (word->user == self())
		return False;
	word->user = self();
	word->shared = True;
	return True;
}

static void acquire(struct word *word, UWord ahead)
{
	if (take(word) && word->released)
		on_mark(CAPTURE_ACQUIRE, sync_object_at(word->address), ahead);
}

/* Words that come to have the same bit only cost a spin a round too many. */
static ULong bit_of(const struct word *word)
{
	return 1ULL << sync_object_at(word->address) % 61;
}

static void release(struct word *word, UWord ahead)
{
	take(word);
	word->released = True;
	on_mark(CAPTURE_RELEASE, sync_object_at(word->address), ahead);
	if (word->shared)
		clocks_released(bit_of(word), ahead);
}

/* Which of its loads the thread waits on is not known. */
static void spin(void)
{
	ULong bits = 0;

	for (UInt i = 0; i < RECENT; i++)
		bits |= bit_of(watch(recent_loads[i]));
	clocks_spin(bits);
}

/* A thread that is back where it just was, with every register the same, has done no work. */
void watch_retry(void)
{
	static VexGuestAMD64State before, now;
	static ULong accesses;
	SizeT first = offsetof(VexGuestAMD64State, guest_RAX);

	before = now;
	VG_(get_shadow_regs_area)
	(VG_(get_running_tid)(), (UChar *)&now + first, 0, first, sizeof(now) - first);
	if (loads + stores - accesses <= RECENT && !VG_(memcmp)(&before, &now, sizeof(now))) {
		repeats = 0;
		spin();
	}
	accesses = loads + stores;
}

/* It may count its tries. A run of pauses with no load is a delay, which the program meant. */
void watch_pause(void)
{
	static ULong loads_before, stores_before;

	if (loads != loads_before && stores == stores_before)
		spin();
	else if (loads != loads_before)
		watch(recent_loads[newest]);
	loads_before = loads;
	stores_before = stores;
}

/* Or a thread that waits for memory would hold back, at each lock, one that does not. */
static inline void count_miss(Addr address)
{
	static UInt tags[CACHED_LINES];
	Addr line = address / LINE_BYTES;

	if (!(ring->flags & RING_ALL_MEMORY) && address - window.start >= window.length)
		return;
	if (tags[line % CACHED_LINES] != (UInt)(line / CACHED_LINES)) {
		tags[line % CACHED_LINES] = line / CACHED_LINES;
		blocks_left -= MISS_INSTRUCTIONS;
	}
}

/* Returns the address that it displaces. */
static inline Addr note_load(Addr address)
{
	Addr oldest;

	newest = newest + 1 == RECENT ? 0 : newest + 1;
	oldest = recent_loads[newest];
	recent_loads[newest] = address;
	loads++;
	return oldest;
}

static void learn(Addr address)
{
	loads_to_learn--;
	if (address - VG_(get_SP)(VG_(get_running_tid)()) + OWN_FRAME > 2 * OWN_FRAME)
		watch(address);
}

void watch_load(Addr address, UWord ahead)
{
	struct word *word;

	if (UNLIKELY(loads_to_learn))
		learn(address);
	word = find(address);
	if (UNLIKELY(word != NULL))
		acquire(word, ahead);
	count_miss(address);
	repeats = address == note_load(address) ? repeats + 1 : 0;
	if (UNLIKELY(repeats == RECENT || repeats == 2 * RECENT))
		watch_retry();
}

void watch_store(Addr address, UWord ahead)
{
	struct word *word = find(address);

	count_miss(address);
	stores++;
	repeats = 0;
	if (UNLIKELY(word != NULL))
		release(word, ahead);
}

UWord watch_before_atomic(Addr address, UWord ahead)
{
	struct word *word = watch(address);

	if ((word->shared || word->user != self()) && clocks_give_way(ahead))
		return 1;
	acquire(word, ahead);
	if (word->shared && word->lessons < LESSONS) {
		word->lessons++;
		loads_to_learn = LESSON_LOADS;
	}
	return 0;
}

/* One that leaves its word as it was is only a load, and may be a try at a lock. */
void watch_after_atomic(Addr address, UWord ahead, UWord changed)
{
	if (changed) {
		watch_store(address, ahead);
		return;
	}
	note_load(address);
	watch_retry();
}

void watch_exit(ThreadId tid, Addr cleared)
{
	struct word *word = watch(cleared);

	take(word);
	word->released = True;
	events_switch_to(tid);
	event_send(CAPTURE_RELEASE, 0, sync_object_at(word->address), 0, NULL);
}
