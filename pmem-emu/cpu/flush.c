// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "../cache/caches.h"
#include "../cache/timing.h"
#include "../controller/controller.h"
#include "flush.h"

static u64 due(const struct eadr_machine *m, const struct eadr_core *core, u32 i)
{
	return core->flush[i].start + eadr_controller_latency(m);
}

static int send(struct eadr_machine *m, struct eadr_core *core, u64 address, u64 time,
		u64 verifying)
{
	struct eadr_hashing *hashing = &m->in_flight.hashing;
	int err;

	*hashing = (struct eadr_hashing){};
	err = eadr_caches_write_back(m, address, &time);
	if (err)
		return err;
	core->flushes_done = max(core->flushes_done, time);
	if (unlikely(m->tree)) {
		hashing->from -= min(hashing->from, verifying);
		eadr_hashing_extend(&core->flushes_hashing, *hashing);
	}
	return 0;
}

/* The list stays whole until the end, since the power can fail at each of them. */
static int finish_oldest(struct eadr_machine *m, struct eadr_core *core, u32 count)
{
	u32 i;

	for (i = 0; i < count; i++) {
		int err = send(m, core, core->flush[i].address, core->flush[i].start,
			       core->flush[i].verifying);

		if (err)
			return err;
		if (core->flush[i].evicts)
			eadr_caches_invalidate(m, core->flush[i].address);
	}
	core->pending -= count;
	memmove(core->flush, core->flush + count, core->pending * sizeof(*core->flush));
	core->awaits_pads = core->pending && !m->adr;
	return 0;
}

/* The core waits for the pads, so that no later failure is before they exist. */
static int await_oldest(struct eadr_machine *m, struct eadr_core *core, u32 count,
			enum eadr_stat_id cause)
{
	u32 i;

	for (i = 0; i < count && !m->adr; i++) {
		u64 until = due(m, core, i);
		u64 added = eadr_controller_hash_latency(m) + core->flush[i].verifying;

		eadr_wait_for_writes(m, cause, until,
				     (struct eadr_hashing){ until - added, until });
	}
	return finish_oldest(m, core, count);
}

int eadr_flush_catch_up(struct eadr_machine *m, struct eadr_core *core)
{
	u32 count = 0;

	while (count < core->pending && due(m, core, count) <= m->now)
		count++;
	return count ? finish_oldest(m, core, count) : 0;
}

int eadr_flush_await(struct eadr_machine *m, struct eadr_core *core, u64 address)
{
	u32 count = core->pending;

	while (count && core->flush[count - 1].address != address)
		count--;
	return count ? await_oldest(m, core, count, EADR_STAT_CYCLES_AES) : 0;
}

int eadr_flush_line(struct eadr_machine *m, struct eadr_core *core, u64 address)
{
	u64 start, verifying;
	int err;

	m->stats[EADR_STAT_FLUSHES]++;
	eadr_charge_words(m, 1);
	if (!eadr_caches_dirty(m, address))
		return 0;
	start = eadr_controller_announce(m, address, m->now + m->l2->latency + m->l3->latency);
	verifying = m->in_flight.verifying;
	if (!m->adr && !m->image.geometry.encrypts)
		return send(m, core, address, start, 0);
	if (core->pending == EADR_PENDING_FLUSHES) {
		err = await_oldest(m, core, m->adr ? core->pending : 1, EADR_STAT_CYCLES_AES);
		if (err)
			return err;
	}
	core->flush[core->pending].address = address;
	core->flush[core->pending].verifying = verifying;
	core->flush[core->pending].evicts = false;
	core->flush[core->pending++].start = start;
	core->awaits_pads = !m->adr;
	return 0;
}

/* clflush is ordered with stores, but not with the flushes of other lines, so it goes first. */
static int finish_newest(struct eadr_machine *m, struct eadr_core *core)
{
	typeof(*core->flush) newest = core->flush[core->pending - 1];

	memmove(core->flush + 1, core->flush, (core->pending - 1) * sizeof(newest));
	core->flush[0] = newest;
	return await_oldest(m, core, 1, EADR_STAT_CYCLES_FENCE);
}

int eadr_flush_evict(struct eadr_machine *m, struct eadr_core *core, u64 address, bool ordered)
{
	int err = eadr_flush_line(m, core, address);

	if (err)
		return err;
	if (eadr_caches_dirty(m, address)) {
		core->flush[core->pending - 1].evicts = true;
		err = ordered ? finish_newest(m, core) : 0;
	} else {
		eadr_caches_invalidate(m, address);
	}
	if (!err && ordered)
		eadr_wait_for_writes(m, EADR_STAT_CYCLES_FENCE, core->flushes_done,
				     core->flushes_hashing);
	return err;
}

int eadr_flush_fence(struct eadr_machine *m, struct eadr_core *core)
{
	int err = eadr_event(m, EADR_EVENT_FENCE);

	if (!err)
		err = await_oldest(m, core, core->pending, EADR_STAT_CYCLES_FENCE);
	if (err)
		return err;
	m->stats[EADR_STAT_FENCES]++;
	eadr_wait_for_writes(m, EADR_STAT_CYCLES_FENCE, core->flushes_done, core->flushes_hashing);
	return 0;
}
