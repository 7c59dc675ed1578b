/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * One core's instruction window. No cycle is ever stepped through. The times at which an
 * instruction is dispatched, is done and retires follow from those of older instructions, so each
 * is worked out once, in program order, and a queue is a ring of the times at which its entries
 * come free.
 *
 * An instruction's accesses arrive after it. It is first timed as if it had none, and each access
 * can only make it later, so the window is consistent after every operation.
 */
#ifndef EADR_OOO_WINDOW_H
#define EADR_OOO_WINDOW_H

#include "../cpu/operation.h"
#include "causes.h"
#include "ooo.h"
#include "plain_hit.h"
#include "predictor.h"

/* These two are ChampSim's: a load's stages around the cache, and the refill of the front end. */
#define LOAD_TO_USE 4
#define MISPREDICT_CYCLES 16

#define PORT_WORDS 256
#define MAX_TRACKED_LINES 4096

struct queue {
	u64 *first, *end, *newest;
};

/* What is under way in one line of L1. */
struct pending_line {
	u64 address;
	u64 miss_ends, miss_takes;
	u64 written; /* the latest of the words' */
	u8 first_words; /* a bit for each word in which its last store began */
	u8 bytes[EADR_LINE_WORDS]; /* for each word, those that its stores have */
	struct {
		u64 data; /* when a load can take it from the store */
		u64 written; /* from when a load must read the cache */
	} words[EADR_LINE_WORDS];
};

/* All times are in ticks. */
struct window {
	u64 clock; /* the core's, in cycles, as this window last set it */

	/* The last instruction. */
	u64 dispatched, address_ready, done, retired;
	struct eadr_instruction last;

	u64 barrier; /* no load starts before it */
	u64 commits; /* when the next store can leave the store queue */
	u64 stores_done;
	u64 held_until; /* when the last store left that waited for more than its turn */
	struct causes last_miss, slow_store, held_by;
	const struct causes *last_store; /* those of the store that is done last */
	u64 ready[UINT8_MAX + 1]; /* by register */

	/* L1 starts one load in a cycle. They come out of order, so this is a calendar. */
	struct {
		u64 first_cycle;
		u64 taken;
	} port[PORT_WORDS];

	/* From here on, only what the pointers lead to is emptied with the statistics. */
	struct queue rob, loads, stores, mshrs;
	struct pending_line *lines; /* by slot */
	u32 core;
	struct plain_hits hits;
	struct predictor predictor;
};

struct eadr_ooo {
	struct eadr_machine *m;
	u64 step; /* between instructions, at the full width */
	u32 line_mask;
	u32 hit_cycles;
	bool micro_ops; /* otherwise it uses no more of an instruction than ChampSim knows */
	bool executing; /* it has had instructions, so accesses belong to them */
	struct causes hit; /* of a load that hits */
	struct stalls stalls;
	struct window *windows[EADR_MAX_CORES];
};

enum commit_kind {
	COMMIT_STORE,
	COMMIT_CLWB,
	COMMIT_CLFLUSHOPT,
	COMMIT_CLFLUSH,
};

/* Readies the core's window for a run of operations, after which it needs set_clock(). */
int eadr_window_open(struct eadr_ooo *ooo, u32 core);
/* As their namesakes in machine.h, on behalf of the window's last instruction. */
int eadr_window_load(struct eadr_ooo *ooo, struct window *w, u64 offset, void *data, u64 length);
int eadr_window_store(struct eadr_ooo *ooo, struct window *w, u64 offset, void *data, u64 length);
int eadr_window_flush(struct eadr_ooo *ooo, struct window *w, u64 offset, u64 length,
		      enum commit_kind kind);
int eadr_window_fence(struct eadr_ooo *ooo, struct window *w);

/* A core's clock is the retirement of its last instruction. */
static __always_inline void set_clock(struct eadr_ooo *ooo, struct window *w)
{
	w->clock = cycles_of(w->retired);
	ooo->m->cores[w->core].clock = w->clock;
}

static __always_inline u64 *queue_after(const struct queue *queue, u64 *entry)
{
	return entry + 1 == queue->end ? queue->first : entry + 1;
}

/* Takes the oldest entry, which holds the time at which it is free. */
static __always_inline u64 *queue_take(struct queue *queue)
{
	queue->newest = queue_after(queue, queue->newest);
	return queue->newest;
}

static __always_inline bool has_more_than_two(const u8 registers[EADR_OPERANDS])
{
	return memcmp(registers + 2, "\0", 2);
}

static __always_inline void write_results(struct window *w, const struct eadr_instruction *insn,
					  u64 done)
{
	w->ready[insn->destinations[0]] = done;
	w->ready[insn->destinations[1]] = done;
	if (unlikely(has_more_than_two(insn->destinations))) {
		w->ready[insn->destinations[2]] = done;
		w->ready[insn->destinations[3]] = done;
	}
	w->ready[0] = 0;
}

/* The last instruction is not done before @time. Returns how much later it retires for that. */
static __always_inline u64 delay_last(struct window *w, u64 time)
{
	u64 stall = max(time, w->retired) - w->retired;

	w->done = max(w->done, time);
	write_results(w, &w->last, w->done);
	w->retired += stall;
	*w->rob.newest = w->retired;
	return stall;
}

#endif
