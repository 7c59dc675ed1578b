// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The load and store queues, and L1's MSHRs. An access takes an entry for each line that it touches.
 * A load starts once its sources are ready, and passes any older store to other bytes. A store or a
 * flush leaves its queue after it retires, in order. L1 is pipelined, with its AES or XOR.
 */
#include "window.h"

/* The part of an access that falls in one line. */
struct access {
	u32 core;
	u32 length;
	u64 offset;
	u8 *data;
	bool served; /* by plain_hit(), which has found the line too */
	struct pending_line *line; /* NULL while L1 lacks it */
	u64 start, end;
	const struct causes *causes;
};

static __always_inline struct pending_line *line_at(struct eadr_ooo *ooo, struct window *w,
						    u32 index, u64 offset)
{
	struct pending_line *line = &w->lines[index & ooo->line_mask];
	u64 address = ALIGN_DOWN(offset, EADR_LINE);

	if (unlikely(line->address != address))
		*line = (struct pending_line){ address };
	return line;
}

static __always_inline struct pending_line *find_line(struct eadr_ooo *ooo, struct window *w,
						      const struct access *access)
{
	const struct eadr_directory *l1 = &ooo->m->caches[access->core].dir;
	u64 address = ALIGN_DOWN(access->offset, EADR_LINE);
	struct eadr_set set = eadr_set_of(l1, address);
	int way = eadr_set_find(l1, set, address);

	return way < 0 ? NULL : line_at(ooo, w, set.first + way, address);
}

/* Has the machine do a load or a store from the access's start, and notes when that ends. */
static __always_inline int transfer(struct eadr_machine *m, struct access *access, bool store)
{
	u64 *clock = &m->cores[access->core].clock, first = cycles_of(access->start);
	int err;

	*clock = first;
	if (store)
		err = eadr_machine_store(m, access->core, access->offset, access->data,
					 access->length);
	else
		err = eadr_machine_load(m, access->core, access->offset, access->data,
					access->length);
	access->end = access->start + (*clock - first) * CYCLE;
	return err;
}

/* An MSHR is busy from the end of L1's lookup until the line arrives. */
static noinline int miss(struct eadr_ooo *ooo, struct window *w, struct access *access, bool store)
{
	u64 lookup = ooo->m->caches->latency * CYCLE, *mshr = w->mshrs.first, *other, takes;
	int err;

	for (other = mshr + 1; other < w->mshrs.end; other++)
		mshr = *other < *mshr ? other : mshr;
	access->start = max(access->start + lookup, *mshr) - lookup;
	err = transfer(ooo->m, access, store);
	take_charges(ooo->m, &w->last_miss);
	access->causes = &w->last_miss;
	takes = access->end - access->start;
	*mshr = access->start + lookup + takes - min(takes, ooo->hit_cycles * CYCLE);

	/* An error, or a flush that ended meanwhile, may have left L1 without it. */
	access->line = find_line(ooo, w, access);
	if (access->line) {
		access->line->miss_ends = access->end;
		access->line->miss_takes = takes;
	}
	return err;
}

/* @other takes the causes if they are not those of every hit. */
static __always_inline int hit(struct eadr_ooo *ooo, struct access *access, bool store,
			       struct causes *other)
{
	int err;

	access->causes = &ooo->hit;
	if (access->served) {
		access->end = access->start + ooo->hit_cycles * CYCLE;
		return 0;
	}
	err = transfer(ooo->m, access, store);
	if (likely(access->end - access->start == ooo->hit_cycles * CYCLE)) {
		forget_hit(ooo->m);
	} else {
		take_charges(ooo->m, other);
		access->causes = other;
	}
	return err;
}

/*
 * The machine has a line as soon as it is asked for, so a hit must wait for an older miss that is
 * still under way. If it starts before that miss did, it would have been the miss itself.
 */
static __always_inline void await_fill(struct window *w, struct access *access)
{
	const struct pending_line *line = access->line;
	u64 filled = min(line->miss_ends, access->start + line->miss_takes);

	if (unlikely(filled > access->end)) {
		access->end = filled;
		access->causes = &w->last_miss;
	}
}

static __always_inline void stall_for(struct eadr_ooo *ooo, const struct causes *causes, u64 ticks)
{
	if (likely(causes == &ooo->hit))
		ooo->stalls.hits += ticks;
	else
		charge_stall(&ooo->stalls, causes, ticks);
}

/* A bit for each byte of its line. */
static __always_inline u64 bytes_of(const struct access *access)
{
	return U64_MAX >> (EADR_LINE - access->length) << access->offset % EADR_LINE;
}

static __always_inline u64 take_port(struct window *w, u64 time)
{
	u64 cycle = time / CYCLE;

	for (;; cycle = ALIGN_DOWN(cycle, 64) + 64) {
		typeof(*w->port) *word = &w->port[cycle / 64 % PORT_WORDS];
		u64 first = ALIGN_DOWN(cycle, 64), idle;

		if (word->first_cycle != first)
			*word = (typeof(*word)){ first };
		idle = ~word->taken & U64_MAX << cycle % 64;
		if (likely(idle)) {
			word->taken |= idle & -idle;
			return max(time, (first + __ffs64(idle)) * CYCLE);
		}
	}
}

/*
 * A load waits for the data of the stores that it overlaps. If they have it all, it does not wait
 * for the cache. ChampSim matches addresses alone, so without micro-ops one must begin in its word.
 */
static __always_inline void forward(const struct eadr_ooo *ooo, struct access *load)
{
	const struct pending_line *line = load->line;
	u64 bytes = bytes_of(load), data = load->start;
	u32 i = load->offset % EADR_LINE / EADR_WORD;
	bool whole = ooo->micro_ops || (line->first_words >> i & 1);

	for (bytes >>= i * EADR_WORD; bytes; bytes >>= EADR_WORD, i++) {
		u8 stored = load->start < line->words[i].written ? line->bytes[i] : 0;

		if (stored & bytes)
			data = max(data, line->words[i].data);
		whole &= !(u8)(bytes & ~stored);
	}
	if (whole || data > load->end) {
		load->end = data;
		load->causes = NULL;
	}
}

static __always_inline int load_line(struct eadr_ooo *ooo, struct window *w, struct access *load)
{
	u64 *entry = queue_take(&w->loads), ready = max(w->address_ready, w->barrier), stall;
	struct causes other;
	int err;

	w->dispatched = max(w->dispatched, *entry);
	load->start = take_port(w, max(ready, w->dispatched));
	if (!load->served)
		load->line = find_line(ooo, w, load);
	if (load->served || load->line) {
		err = hit(ooo, load, false, &other);
		await_fill(w, load);
		if (load->start < load->line->written)
			forward(ooo, load);
	} else {
		err = miss(ooo, w, load, false);
	}
	stall = delay_last(w, load->end + LOAD_TO_USE * CYCLE);
	if (load->causes)
		stall_for(ooo, load->causes, stall);
	*entry = w->retired;
	return err;
}

static __always_inline void note_store(struct window *w, const struct access *store)
{
	struct pending_line *line = store->line;
	u32 first = store->offset % EADR_LINE / EADR_WORD, i = first;
	u64 bytes = bytes_of(store) >> i * EADR_WORD;

	line->written = max(line->written, store->end);
	for (; bytes; bytes >>= EADR_WORD, i++) {
		bool joins = line->words[i].written > w->dispatched && (line->bytes[i] & ~bytes);

		line->bytes[i] = joins ? line->bytes[i] | bytes : bytes;
		line->words[i].data = joins ? max(line->words[i].data, w->done) : w->done;
		line->words[i].written = store->end;
		line->first_words &= ~(1 << i);
	}
	line->first_words |= 1 << first;
}

/* The stores behind this one cannot leave the queue before @time. */
static void hold_stores(struct window *w, const struct causes *causes, u64 time)
{
	w->commits = time;
	w->held_until = time;
	w->held_by = *causes;
}

/* A miss goes on in its MSHR. Any other wait is in the queue. */
static __always_inline int store_line(struct eadr_ooo *ooo, struct window *w, struct access *store)
{
	u64 pipelined = (ooo->hit_cycles + ooo->m->image.geometry.seal_latency) * CYCLE;
	int err;

	if (store->served || store->line) {
		err = hit(ooo, store, true, &w->slow_store);
		if (unlikely(store->end - store->start > pipelined))
			hold_stores(w, store->causes, store->end - pipelined);
		await_fill(w, store);
	} else {
		err = miss(ooo, w, store, true);
		if (store->start > w->commits)
			hold_stores(w, store->causes, store->start);
	}
	if (store->line)
		note_store(w, store);
	return err;
}

/* It waits for the older stores to its line. A fence waits for the rest, in the machine. */
static int flush_line(struct eadr_ooo *ooo, struct window *w, struct access *flush,
		      enum commit_kind kind)
{
	struct eadr_machine *m = ooo->m;
	u64 first, pipelined = m->caches->latency * CYCLE, waits;
	int err;

	if (flush->line)
		flush->start = max(flush->start, flush->line->written);
	first = cycles_of(flush->start);
	m->cores[flush->core].clock = first;
	if (kind == COMMIT_CLWB)
		err = eadr_machine_flush(m, flush->core, flush->offset, flush->length);
	else
		err = eadr_machine_evict(m, flush->core, flush->offset, kind == COMMIT_CLFLUSH);
	waits = (m->cores[flush->core].clock - first) * CYCLE;
	flush->end = flush->start + waits;
	take_charges(m, &w->slow_store);
	flush->causes = &w->slow_store;
	if (waits > pipelined)
		hold_stores(w, flush->causes, flush->end - pipelined);
	return err;
}

static __always_inline int commit_line(struct eadr_ooo *ooo, struct window *w,
				       struct access *access, enum commit_kind kind)
{
	u64 *entry = queue_take(&w->stores);
	int err;

	if (unlikely(*entry > w->dispatched)) {
		u64 stall = delay_last(w, *entry + CYCLE);

		w->dispatched = *entry;
		if (*entry <= w->held_until)
			charge_stall(&ooo->stalls, &w->held_by, stall);
	}
	w->commits = max(w->commits, w->retired);
	access->start = w->commits;
	if (!access->served)
		access->line = find_line(ooo, w, access);
	err = kind == COMMIT_STORE ? store_line(ooo, w, access) : flush_line(ooo, w, access, kind);
	*entry = w->commits;
	w->commits += CYCLE;
	if (access->end > w->stores_done) {
		w->stores_done = access->end;
		w->last_store = access->causes;
	}
	if (unlikely(w->last.kind == EADR_LOCKED))
		stall_for(ooo, access->causes, delay_last(w, access->end));
	return err;
}

static noinline int access_lines(struct eadr_ooo *ooo, struct window *w, u64 offset, u8 *data,
				 u64 length, bool load, enum commit_kind kind)
{
	int err = 0;

	while (length && !err) {
		struct access access = {
			.core = w->core,
			.length = min_t(u64, length, EADR_LINE - offset % EADR_LINE),
			.offset = offset,
			.data = data,
		};

		err = load ? load_line(ooo, w, &access) : commit_line(ooo, w, &access, kind);
		offset += access.length;
		length -= access.length;
		if (kind == COMMIT_STORE)
			data += access.length;
	}
	plain_hits_update(&w->hits, ooo->m, w->core);
	return err;
}

static __always_inline int access_bytes(struct eadr_ooo *ooo, struct window *w, u64 offset,
					u8 *data, u64 length, bool load)
{
	struct access access = { .length = length, .offset = offset, .served = true };
	int index = plain_hit(&w->hits, ooo->m, offset, data, length, !load);

	if (unlikely(index < 0))
		return access_lines(ooo, w, offset, data, length, load, COMMIT_STORE);
	access.line = line_at(ooo, w, index, offset);
	return load ? load_line(ooo, w, &access) : commit_line(ooo, w, &access, COMMIT_STORE);
}

/* An aligned word is so common that it has its own code. */
int eadr_window_load(struct eadr_ooo *ooo, struct window *w, u64 offset, void *data, u64 length)
{
	if (length == EADR_WORD && !(offset % EADR_WORD))
		return access_bytes(ooo, w, ALIGN_DOWN(offset, EADR_WORD), data, EADR_WORD, true);
	return access_bytes(ooo, w, offset, data, length, true);
}

int eadr_window_store(struct eadr_ooo *ooo, struct window *w, u64 offset, void *data, u64 length)
{
	if (length == EADR_WORD && !(offset % EADR_WORD))
		return access_bytes(ooo, w, ALIGN_DOWN(offset, EADR_WORD), data, EADR_WORD, false);
	return access_bytes(ooo, w, offset, data, length, false);
}

int eadr_window_flush(struct eadr_ooo *ooo, struct window *w, u64 offset, u64 length,
		      enum commit_kind kind)
{
	return access_lines(ooo, w, offset, NULL, length, false, kind);
}

/* It does not retire until the older stores and flushes are done. Younger loads may pass it. */
int eadr_window_fence(struct eadr_ooo *ooo, struct window *w)
{
	struct eadr_machine *m = ooo->m;
	struct causes causes;
	int err;

	stall_for(ooo, w->last_store, delay_last(w, w->stores_done));
	set_clock(ooo, w);
	err = eadr_machine_fence(m, w->core);
	plain_hits_update(&w->hits, m, w->core);
	take_charges(m, &causes);
	charge_stall(&ooo->stalls, &causes,
		     delay_last(w, w->retired + (m->cores[w->core].clock - w->clock) * CYCLE));
	return err;
}
