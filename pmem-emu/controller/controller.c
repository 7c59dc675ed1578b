// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "pad_prefetch.h"
#include "controller.h"
#include "integrity/hash_engine.h"
#include "integrity/transaction.h"
#include "journal.h"
#include "overflow.h"

/* No byte is used before its MAC is verified, which needs the line, its counters and the MAC. */
static noinline int check_line(struct eadr_machine *m, u64 address, u64 start, u64 parts_ready)
{
	struct eadr_tree *tree = m->tree;
	bool genuine = eadr_tree_read_line(m, address, &tree->received, &start);

	eadr_wait_until(m, EADR_STAT_CYCLES_INTEGRITY,
			max(start, parts_ready) + eadr_param(m, EADR_HASH_LATENCY));
	return genuine ? 0 : eadr_tree_refuse(m, address);
}

static __always_inline bool is_queued(const struct eadr_machine *m, u64 address)
{
	return unlikely(m->queue) && eadr_queue_find(m, address) >= 0;
}

int eadr_controller_request(struct eadr_machine *m, u64 address, bool wait_for_pad)
{
	u64 data_ready, start = m->now, counter_ready = start;

	if (is_queued(m, address)) {
		m->stats[EADR_STAT_WPQ_HITS]++;
		eadr_spend(m, EADR_STAT_CYCLES_NVM, eadr_param(m, EADR_NVM_CLOCK));
		return 0;
	}
	data_ready = eadr_bus_read(m, EADR_BUS_DATA, address, start);
	if (!m->image.geometry.encrypts) {
		eadr_wait_until(m, EADR_STAT_CYCLES_NVM, data_ready);
		return 0;
	}
	eadr_counters_look_up(m, address, &counter_ready);
	eadr_wait_until(m, EADR_STAT_CYCLES_NVM, data_ready);
	eadr_wait_for_counters(m, counter_ready);
	if (wait_for_pad)
		eadr_wait_until(m, EADR_STAT_CYCLES_AES,
				counter_ready + eadr_param(m, EADR_AES_LATENCY));
	if (unlikely(m->tree))
		return check_line(m, address, start, max(data_ready, counter_ready));
	return 0;
}

u64 eadr_controller_receive(struct eadr_machine *m, u64 address, struct eadr_line *plain)
{
	struct eadr_counter counter;
	struct eadr_seed seed;

	if (!m->image.geometry.encrypts) {
		eadr_host_read(m->host, eadr_data_offset(m, address), plain, sizeof(*plain));
		return 0;
	}
	if (is_queued(m, address)) {
		*plain = m->lines[eadr_queue_slot(m, eadr_queue_find(m, address))];
		return 0;
	}
	counter = eadr_counter_get(m, address);
	if (!counter.major && !counter.minor) {
		memset(plain, 0, sizeof(*plain));
		return 0;
	}
	seed = eadr_seed(address, counter);
	if (unlikely(m->tree))
		*plain = m->tree->received;
	else
		eadr_host_read(m->host, eadr_data_offset(m, address), plain, sizeof(*plain));
	eadr_xor_pads(m, plain, plain, &seed, 1);
	return eadr_stamp(counter);
}

void eadr_controller_wipe(struct eadr_machine *m)
{
	memzero_explicit(m->overflow, sizeof(*m->overflow));
	memzero_explicit(m->pad_prefetch, sizeof(*m->pad_prefetch));
	memzero_explicit(m->batch, sizeof(*m->batch));
	memzero_explicit(m->stream, m->stream_used);
	m->stream_used = 0;
	if (m->tree)
		m->tree->leaf_page = U64_MAX;
}

static noinline void write_with_tree(struct eadr_machine *m, u64 address,
				     const struct eadr_line *plain, const struct eadr_line *sealed,
				     u32 minor, struct eadr_write_times *times)
{
	static const struct eadr_line nothing;
	u64 in_tree = times->counter, hashed, blocks_entered;

	/*
	 * A poisoned line is written as zeros, under no pad. Its pad may already have left the
	 * chip over the line's true contents, and using it again would disclose them.
	 */
	if (m->tree->poisons) {
		sealed = &nothing;
		plain = NULL;
	}
	if (m->tree->ops.pad_time)
		times->pad = m->tree->ops.pad_time(m, address, times->pad);
	eadr_tree_write_line(m, address, sealed, minor, &in_tree);
	hashed = eadr_mac_time(m, 1, max(times->pad, times->counter));
	hashed = max(hashed, in_tree);
	m->in_flight.hashing =
		(struct eadr_hashing){ times->pad - min(times->pad, m->in_flight.verifying),
				       hashed };
	times->sealed = max(hashed, m->now);
	times->pad = max(times->pad, m->now);
	blocks_entered = eadr_txn_commit(m, times->sealed);
	times->entered = eadr_bus_write(m, EADR_BUS_DATA, address, plain, blocks_entered);
	eadr_tree_settle(m);
}

static __always_inline void write_alone(struct eadr_machine *m, u64 address,
					const struct eadr_line *plain,
					const struct eadr_line *sealed, u32 minor, u32 slot,
					struct eadr_write_times *times)
{
	times->pad = max(times->pad, m->now);
	times->sealed = times->pad;
	eadr_counters_will_change(m, slot);
	eadr_journal_write_line(m, address, sealed, minor);
	times->entered = eadr_bus_write(m, EADR_BUS_DATA, address, plain, times->pad);
	if (!(minor & m->image.geometry.counter_lag))
		times->entered = eadr_counters_changed(m, slot, times->entered);
}

static __always_inline int write_encrypted(struct eadr_machine *m, u64 address,
					   const struct eadr_line *plain,
					   struct eadr_write_times *times)
{
	u32 slot = eadr_counters_look_up(m, address, &times->counter);
	struct eadr_counter counter = eadr_counter_get(m, address);
	struct eadr_line sealed;

	if (unlikely(m->tree) && eadr_controller_drops_write(m, address))
		return 0;
	if (unlikely(counter.minor++ == EADR_MINOR_MAX)) {
		eadr_trace_writeback(m->host, address, counter.major + 1, 0);
		return eadr_overflow_write(m, address, plain, counter.major + 1, slot, times);
	}
	eadr_encrypt_line(m, &sealed, plain, address, counter);
	if (unlikely(eadr_violated(m)))
		return -EPERM;
	times->pad = times->counter + eadr_param(m, EADR_AES_LATENCY);
	if (unlikely(m->tree))
		write_with_tree(m, address, plain, &sealed, counter.minor, times);
	else
		write_alone(m, address, plain, &sealed, counter.minor, slot, times);
	eadr_trace_writeback(m->host, address, counter.major, counter.minor);
	return 0;
}

static __always_inline void write_plain(struct eadr_machine *m, u64 address,
					const struct eadr_line *plain,
					struct eadr_write_times *times)
{
	times->pad = max(times->counter, m->now);
	times->sealed = times->pad;
	eadr_journal_write_line(m, address, plain, 0);
	times->entered = eadr_bus_write(m, EADR_BUS_DATA, address, plain, times->pad);
	eadr_trace_writeback(m->host, address, 0, 0);
}

/* A WPQ that does not admit a write stalls the core, even if the write is in the background. */
static __always_inline void charge_write(struct eadr_machine *m,
					 const struct eadr_write_times *times, u64 *time)
{
	if (time)
		*time = times->entered;
	if (unlikely(!m->powered) || (time && times->entered == times->sealed))
		return;
	if (!time) {
		eadr_wait_for_counters(m, times->counter);
		eadr_wait_until(m, EADR_STAT_CYCLES_AES, times->pad);
		if (unlikely(m->tree))
			eadr_wait_until(m, EADR_STAT_CYCLES_INTEGRITY, times->sealed);
	}
	eadr_wait_for_writes(m, EADR_STAT_CYCLES_WPQ, times->entered, m->in_flight.hashing);
}

int eadr_controller_write(struct eadr_machine *m, u64 address, const struct eadr_line *plain,
			  u64 *time)
{
	u64 start = time ? *time : min(m->in_flight.victim_known_at, m->now);
	struct eadr_write_times times = { .counter = start };
	int err = eadr_event(m, EADR_EVENT_WRITEBACK);

	if (err)
		return err;
	if (m->image.geometry.encrypts)
		err = write_encrypted(m, address, plain, &times);
	else
		write_plain(m, address, plain, &times);
	if (!err)
		charge_write(m, &times, time);
	return err;
}

int eadr_controller_write_behind(struct eadr_machine *m, u64 address, const struct eadr_line *plain,
				 u64 *time)
{
	struct eadr_write_times times = { .counter = *time };
	int err = eadr_event(m, EADR_EVENT_WRITEBACK);

	if (!err)
		err = write_encrypted(m, address, plain, &times);
	if (!err)
		*time = max(*time, times.entered);
	return err;
}

u64 eadr_controller_announce(struct eadr_machine *m, u64 address, u64 start)
{
	if (!m->image.geometry.encrypts || m->queue)
		return start;
	eadr_counters_look_up(m, address, &start);
	return start - eadr_param(m, EADR_COUNTER_CACHE_LATENCY);
}

bool eadr_controller_takes_hints(const struct eadr_machine *m)
{
	return m->tree && m->tree->ops.announce;
}

void eadr_controller_hint(struct eadr_machine *m, u64 address, u64 start)
{
	m->tree->ops.announce(m, address, start);
}

/* The line's MAC follows its pad, and the tree's hashes run beside both. */
u64 eadr_controller_hash_latency(const struct eadr_machine *m)
{
	u64 hash = eadr_param(m, EADR_HASH_LATENCY), aes = eadr_param(m, EADR_AES_LATENCY);

	if (likely(!m->tree))
		return 0;
	return max(aes + hash, eadr_shape(m)->write_hashes * hash) - aes;
}

u64 eadr_controller_latency(const struct eadr_machine *m)
{
	if (!m->image.geometry.encrypts)
		return 0;
	return eadr_param(m, EADR_COUNTER_CACHE_LATENCY) + eadr_param(m, EADR_AES_LATENCY) +
	       eadr_controller_hash_latency(m);
}
