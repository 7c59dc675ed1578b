/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The state of a machine, and the small steps that all of its parts take. */
#ifndef EADR_CHIP_H
#define EADR_CHIP_H

#include "directory.h"
#include "../host.h"
#include "../image/image.h"
#include "../scheme.h"

/* How many flushes of one core, and uncached stores of all, can be under way. */
#define EADR_PENDING_FLUSHES 64
#define EADR_POSTED_STORES 32

struct eadr_cache {
	struct eadr_directory dir;
	struct eadr_cache *below; /* NULL for L3 */
	u64 cleaner_free_at; /* when it can start another early write-back */
	u32 first_slot;
	u32 latency;
	u32 index; /* in eadr_machine.caches: the L1s, L2, L3 */
	enum eadr_level level;
};

/* The part of a write's time that an integrity tree added: it would have been done at @from. */
struct eadr_hashing {
	u64 from, until;
};

struct eadr_core {
	u64 clock;
	u64 flushes_done; /* when the controller will have all that the core flushed */
	struct eadr_hashing flushes_hashing; /* the latest of theirs */
	u32 pending;
	bool awaits_pads; /* its flushes finish with time, and need no fence */
	struct {
		u64 address;
		u64 start; /* when the controller could start on it */
		u64 verifying; /* how much earlier that would have been with no tree */
		bool evicts;
	} flush[EADR_PENDING_FLUSHES];
};

/* What the controller is waiting for. */
struct eadr_in_flight {
	u64 victim_known_at; /* since when it has known of the next eviction */
	u64 counter_key, counter_arrives_at; /* of the last counter miss */
	u64 store_done_at[EADR_POSTED_STORES];
	u32 next_store;
	struct eadr_hashing hashing; /* of the last write */
	struct eadr_hashing store_hashing[EADR_POSTED_STORES];
	u64 verifying; /* what the tree added to the last lookup of counters */
};

/* A page of lines on their way through the AES engine. */
struct eadr_batch {
	struct eadr_line lines[EADR_PAGE_LINES];
	struct eadr_seed seeds[EADR_PAGE_LINES];
};

/* The controller's buffer for a counter overflow. Like the WPQ, it always drains. */
struct eadr_overflow {
	struct eadr_batch sealed;
	struct eadr_line plain[EADR_PAGE_LINES];
	u64 page;
	u64 sends_at;
	u32 unsent;
};

#define EADR_PADS_AHEAD 16

/* M-OTPs made in one call for the writes that seem to come next. Only the host gains. */
struct eadr_pad_prefetch {
	struct eadr_line pads[EADR_PADS_AHEAD];
	struct eadr_seed seeds[EADR_PADS_AHEAD];
	u32 next, count;
	u64 last_address;
};

/* Tags and notes of EADR_PAGE_LINES shadow slots. */
struct eadr_tag_chunk {
	__le64 tags[EADR_PAGE_LINES];
	__le64 notes[EADR_PAGE_LINES];
};

struct eadr_drain {
	u64 spent_fj;
	u64 lines;
	bool found_tampering; /* in recovery; the reason says where */
	struct eadr_work uncharged; /* what the host did in place of a scan of the tree */
	u64 *drained; /* a bit for each shadow slot */
};

struct eadr_machine {
	struct eadr_host *host;
	struct eadr_observer *observer;
	struct eadr_scheme scheme;
	struct eadr_image image;
	size_t bytes; /* of the block that starts with this structure */

	bool powered;
	bool adr;
	bool shortcuts; /* only a test turns them off, and @simple with them */
	bool simple; /* see EADR_SIMPLE */
	u64 now; /* the clock of the core that is running */
	u64 events_until_crash; /* counting the armed one */
	u64 seed;
	u64 stats[EADR_STATS];

	u32 nr_cores;
	u64 busy_cores; /* those whose L1 has been used since power-on */
	struct eadr_core *cores;
	struct eadr_cache *caches, *l2, *l3;
	u64 *tags; /* these three by slot */
	u64 *notes;
	struct eadr_line *lines;
	void *scheme_data;
	const struct eadr_line *fixed_pads; /* by slot, or NULL */

	struct eadr_directory counter_cache;
	struct eadr_line *counters_in_nvm; /* by slot of the counter cache, while that is dirty */
	struct eadr_tree *tree; /* or NULL */
	struct eadr_seal *seals[2];
	struct eadr_wpq *wpq, *wpq_copy;
	struct eadr_latencies *read_latencies;
	struct eadr_persist_queue *queue; /* or NULL */
	struct eadr_in_flight in_flight;
	struct eadr_overflow *overflow;
	struct eadr_pad_prefetch *pad_prefetch;
	struct eadr_stream *stream; /* the buffers of fast/ */
	size_t stream_used; /* how much of them may hold plaintext */

	struct eadr_drain drain;
	struct eadr_batch *batch;
	struct eadr_tag_chunk *chunk;
	struct eadr_error reason;
};

#define EADR_DISARMED U64_MAX

static __always_inline u64 eadr_param(const struct eadr_machine *m, enum eadr_param param)
{
	return m->image.settings.param[param];
}

static __always_inline void eadr_spend(struct eadr_machine *m, enum eadr_stat_id cause, u64 cycles)
{
	m->now += cycles;
	m->stats[cause] += cycles;
}

static __always_inline void eadr_wait_until(struct eadr_machine *m, enum eadr_stat_id cause,
					    u64 time)
{
	eadr_spend(m, cause, max(time, m->now) - m->now);
}

/* The same for a wait for writes, of which @hashing is the tree's doing. */
static inline void eadr_wait_for_writes(struct eadr_machine *m, enum eadr_stat_id cause, u64 time,
					struct eadr_hashing hashing)
{
	if (unlikely(m->tree)) {
		eadr_wait_until(m, cause, min(hashing.from, time));
		eadr_wait_until(m, EADR_STAT_CYCLES_INTEGRITY, min(hashing.until, time));
	}
	eadr_wait_until(m, cause, time);
}

/* The same for a wait for the counters that were looked up last. */
static __always_inline void eadr_wait_for_counters(struct eadr_machine *m, u64 time)
{
	eadr_wait_until(m, EADR_STAT_CYCLES_COUNTER, time - min(time, m->in_flight.verifying));
	if (unlikely(m->tree))
		eadr_wait_until(m, EADR_STAT_CYCLES_INTEGRITY, time);
}

static inline void eadr_hashing_extend(struct eadr_hashing *all, struct eadr_hashing one)
{
	all->from = max(all->from, one.from);
	all->until = max(all->until, one.until);
}

/* All that the machine has done so far. */
static inline struct eadr_work eadr_work_done(const struct eadr_machine *m)
{
	return (struct eadr_work){ m->stats[EADR_STAT_NVM_READS], m->stats[EADR_STAT_NVM_WRITES],
				   m->stats[EADR_STAT_HASHES] };
}

static inline struct eadr_work eadr_work_less(struct eadr_work a, struct eadr_work b)
{
	return (struct eadr_work){ a.reads - b.reads, a.writes - b.writes, a.hashes - b.hashes };
}

static __always_inline const struct eadr_scheme *eadr_hooks(const struct eadr_machine *m)
{
	static const struct eadr_scheme none;

	return EADR_SIMPLE ? &none : &m->scheme;
}

int eadr_armed_event(struct eadr_machine *m, enum eadr_event event);

/*
 * A crash point. The machine must be fit to drain here, and on
 * -ECANCELED its callers must return without changing anything.
 */
static __always_inline int eadr_event(struct eadr_machine *m, enum eadr_event event)
{
	m->stats[EADR_STAT_EVENTS]++;
	return likely(--m->events_until_crash) ? 0 : eadr_armed_event(m, event);
}

/* Events of which none is the armed one. */
static __always_inline void eadr_count_events(struct eadr_machine *m, u64 count)
{
	m->events_until_crash -= count;
	m->stats[EADR_STAT_EVENTS] += count;
}

/* No run of evictions has this many events, so no failure can come in the middle of one. */
static __always_inline bool eadr_is_disarmed(const struct eadr_machine *m)
{
	return m->events_until_crash > U32_MAX;
}

/* False, and the drain has failed, if the execution model does not allow this now. */
static __always_inline bool eadr_use(struct eadr_machine *m, enum eadr_capability capability)
{
	return eadr_host_allows(m->host, capability);
}

static __always_inline unsigned int eadr_violated(const struct eadr_machine *m)
{
	return m->host->violated;
}

#endif
