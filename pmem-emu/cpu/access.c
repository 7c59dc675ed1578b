// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The operations of a core: loads, stores, flushes and fences. */
#include "../cache/fill.h"
#include "../controller/controller.h"
#include "flush.h"
#include "piece.h"
#include "shortcuts.h"

static __always_inline int fill(struct eadr_machine *m, struct eadr_cache *l1, u64 address,
				bool store, const struct piece *piece)
{
	return eadr_caches_fill(m, l1, address);
}

static noinline int access_lines(struct eadr_machine *m, u32 core, u64 offset, u8 *data, u64 length,
				 bool store)
{
	int err = start_access(m, core, offset, length, store);
	u32 step;

	if (err)
		return err;
	for (; length && !err; offset += step, data += step, length -= step) {
		step = min_t(u64, length, EADR_LINE - offset % EADR_LINE);
		err = access_piece(m, core, offset, data, step, store);
	}
	return finish(m, core, err);
}

int eadr_machine_load(struct eadr_machine *m, u32 core, u64 offset, void *data, u64 length)
{
	if (EADR_FAST && likely(m->simple))
		return eadr_fast_load(m, core, offset, data, length);
	return access_lines(m, core, offset, data, length, false);
}

int eadr_machine_store(struct eadr_machine *m, u32 core, u64 offset, const void *data, u64 length)
{
	if (EADR_FAST && likely(m->simple))
		return eadr_fast_store(m, core, offset, data, length);
	return access_lines(m, core, offset, (u8 *)data, length, true);
}

int eadr_machine_store_lines(struct eadr_machine *m, u32 core, const struct eadr_line_store *stores,
			     u32 count)
{
	if (EADR_FAST && m->simple)
		return eadr_fast_store_lines(m, core, stores, count);
	return 0;
}

void eadr_machine_expect(struct eadr_machine *m, const struct eadr_hint *hints, u32 count)
{
	if (EADR_FAST)
		eadr_fast_expect(m, hints, count);
}

int eadr_machine_flush(struct eadr_machine *m, u32 core, u64 offset, u64 length)
{
	int err = start(m, core, offset, length);
	u64 address = ALIGN_DOWN(offset, EADR_LINE);

	if (err || !length)
		return err;
	for (; address < offset + length && !err; address += EADR_LINE) {
		err = eadr_flush_line(m, &m->cores[core], address);
		if (!err && !((address + EADR_LINE) % EADR_MAX_ACCESS))
			err = eadr_host_yield(m->host);
	}
	return finish(m, core, err);
}

int eadr_machine_evict(struct eadr_machine *m, u32 core, u64 offset, bool ordered)
{
	int err = start(m, core, offset, 1);

	if (err)
		return err;
	return finish(m, core,
		      eadr_flush_evict(m, &m->cores[core], ALIGN_DOWN(offset, EADR_LINE), ordered));
}

int eadr_machine_announce(struct eadr_machine *m, u32 core, u64 offset, u64 length)
{
	int err = start(m, core, offset, length);
	u64 address = ALIGN_DOWN(offset, EADR_LINE);

	if (err || !length || !eadr_controller_takes_hints(m))
		return err;
	/* No controller has room for more of them. */
	length = min_t(u64, length, EADR_MAX_ACCESS);
	err = eadr_reserve(m, offset, length, false);
	for (; address < offset + length && !err; address += EADR_LINE)
		eadr_controller_hint(m, address, m->now + m->l2->latency + m->l3->latency);
	return finish(m, core, err);
}

int eadr_machine_fence(struct eadr_machine *m, u32 core)
{
	int err = start(m, core, 0, 0);

	if (err)
		return err;
	return finish(m, core, eadr_flush_fence(m, &m->cores[core]));
}

int eadr_machine_flush_all(struct eadr_machine *m, u32 core)
{
	int err = start(m, core, 0, 0);
	u32 slot;

	if (err)
		return err;
	for (slot = 0; slot < m->image.geometry.lines && !err; slot++) {
		if (m->tags[slot] & EADR_TAG_DIRTY)
			err = eadr_flush_line(m, &m->cores[core], eadr_tag_address(m->tags[slot]));
		if (!err && !((slot + 1) % EADR_PAGE_LINES))
			err = eadr_host_yield(m->host);
	}
	if (!err)
		err = eadr_flush_fence(m, &m->cores[core]);
	return finish(m, core, err);
}

int eadr_machine_compute(struct eadr_machine *m, u32 core, u64 cycles)
{
	int err = start(m, core, 0, 0);

	if (err)
		return err;
	if (cycles > EADR_MAX_COMPUTE)
		return eadr_refuse(&m->reason, -EINVAL, "%llu cycles are over the limit of %u",
				   cycles, EADR_MAX_COMPUTE);
	eadr_spend(m, EADR_STAT_CYCLES_COMPUTE, cycles);
	return finish(m, core, 0);
}

int eadr_machine_wait(struct eadr_machine *m, u32 core, u64 until)
{
	int err = start(m, core, 0, 0);

	if (err)
		return err;
	eadr_wait_until(m, EADR_STAT_CYCLES_SYNC, until);
	return finish(m, core, 0);
}

static __always_inline int start_uncached(struct eadr_machine *m, u32 core, u64 offset, bool store)
{
	if (unlikely(offset % EADR_LINE))
		return eadr_refuse(&m->reason, -EINVAL,
				   "an uncached access at offset %llu is not aligned to 64",
				   offset);
	return start_access(m, core, offset, EADR_LINE, store);
}

static int write_back_now(struct eadr_machine *m, u64 address)
{
	m->in_flight.victim_known_at = m->now;
	return eadr_caches_write_back(m, address, NULL);
}

/*
 * An uncached store stands for an eviction from a cache outside the model, which keeps the line
 * until its pad exists. The core waits only if too many such stores are in flight.
 */
static __always_inline int post_store(struct eadr_machine *m, struct eadr_core *core, u64 address,
				      const struct eadr_line *line)
{
	struct eadr_in_flight *in_flight = &m->in_flight;
	u32 i = in_flight->next_store++ % EADR_POSTED_STORES;
	u64 *time = &in_flight->store_done_at[i];
	int err;

	if (m->image.geometry.encrypts)
		eadr_wait_for_writes(m, EADR_STAT_CYCLES_COUNTER, *time,
				     in_flight->store_hashing[i]);
	*time = m->now;
	err = eadr_controller_send(m, address, line, time);
	core->flushes_done = max(core->flushes_done, *time);
	if (unlikely(m->tree)) {
		in_flight->store_hashing[i] = in_flight->hashing;
		eadr_hashing_extend(&core->flushes_hashing, in_flight->hashing);
	}
	return err;
}

int eadr_machine_load_uncached(struct eadr_machine *m, u32 core, u64 offset, void *data)
{
	int err = start_uncached(m, core, offset, false);
	struct eadr_line line __wiped;

	if (err)
		return err;
	if (m->busy_cores)
		err = write_back_now(m, offset);
	if (!err)
		err = eadr_controller_request(m, offset, true);
	if (!err) {
		eadr_controller_receive(m, offset, &line);
		memcpy(data, &line, sizeof(line));
	}
	return finish(m, core, err);
}

int eadr_machine_store_uncached(struct eadr_machine *m, u32 core, u64 offset, const void *data)
{
	int err = start_uncached(m, core, offset, true);
	struct eadr_line line __wiped;

	if (err)
		return err;
	/* First, so that a failure in the write cannot drain an older copy over it. */
	if (m->busy_cores) {
		err = write_back_now(m, offset);
		if (!err)
			eadr_caches_invalidate(m, offset);
	}
	memcpy(&line, data, sizeof(line));
	if (!err)
		err = post_store(m, &m->cores[core], offset, &line);
	return finish(m, core, err);
}
