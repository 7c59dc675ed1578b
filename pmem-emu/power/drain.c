// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "../cache/slot.h"
#include "../controller/controller.h"
#include "../controller/counters.h"
#include "drain.h"
#include "../energy.h"
#include "shadow_auth.h"
#include "metadata.h"
#include "shadow.h"

static u64 battery_left_fj(const struct eadr_machine *m)
{
	u64 battery = eadr_param(m, EADR_BATTERY);

	if (battery == EADR_UNSET || m->adr)
		return U64_MAX;
	return battery * EADR_FJ_PER_PJ - min(battery * EADR_FJ_PER_PJ, m->drain.spent_fj);
}

static __always_inline u64 line_fj(const struct eadr_machine *m, u32 slot)
{
	return eadr_drained_line_fj(&m->image.geometry,
				    slot < m->l2->first_slot ? EADR_L1 : EADR_L2);
}

static __always_inline u32 source_of(struct eadr_machine *m, u32 n)
{
	return m->scheme.shadow_source ? m->scheme.shadow_source(m, n) : n;
}

void eadr_drain_counters(struct eadr_machine *m)
{
	m->drain.spent_fj +=
		(m->tree ? eadr_metadata_drain(m) : eadr_counters_write_back(m)) * EADR_LINE_FJ;
	/*
	 * The dirty blocks are in the shadow area, so the tree at its home addresses is stale.
	 * Any further write through it must fail the drain, which denying reads brings about.
	 */
	if (m->image.geometry.tree.table == EADR_TABLE_DRAINED)
		m->host->denied |= EADR_CAN_READ;
}

/* A chunk's lines share one word of the seal, so it is drained whole or not at all. */
static bool can_seal_chunk(struct eadr_machine *m, u32 first)
{
	u64 needed = 0;
	u32 i;

	for (i = 0; i < eadr_chunk_slots(m, first); i++) {
		u32 slot = source_of(m, first + i);

		if (slot != EADR_NO_SLOT && m->tags[slot] & EADR_TAG_DIRTY)
			needed += line_fj(m, slot);
	}
	return needed <= battery_left_fj(m);
}

/*
 * Tags the dirty lines of one chunk, as drained while @powered and the battery lasts,
 * and then as lost. Hardware would know only that the drain was cut short; the
 * emulator names the lost lines, free of charge, so that recovery can.
 */
static void tag_chunk(struct eadr_machine *m, u32 first, bool *powered)
{
	u32 i, count = eadr_chunk_slots(m, first);
	struct eadr_status *status = &m->image.status;
	u64 used = 0, drained = 0;

	memset(m->chunk, 0, sizeof(*m->chunk));
	if (m->tree && !m->image.geometry.vault)
		*powered = *powered && can_seal_chunk(m, first);
	for (i = 0; i < count; i++) {
		u32 slot = source_of(m, first + i);
		u64 address;

		if (slot == EADR_NO_SLOT || !(m->tags[slot] & EADR_TAG_DIRTY))
			continue;
		address = eadr_tag_address(m->tags[slot]);
		used |= 1ULL << i;
		*powered = *powered && line_fj(m, slot) <= battery_left_fj(m);
		if (!*powered) {
			m->chunk->tags[i] = cpu_to_le64(address | EADR_SHADOW_LOST);
			status->lost_lines++;
			continue;
		}
		m->chunk->tags[i] = cpu_to_le64(address | EADR_SHADOW_DRAINED);
		if (m->image.geometry.drains_notes)
			m->chunk->notes[i] = cpu_to_le64(m->notes[slot]);
		m->drain.spent_fj += line_fj(m, slot);
		drained |= 1ULL << i;
		status->shadow_lines++;
	}
	m->drain.drained[first / EADR_PAGE_LINES] = drained;
	eadr_shadow_write_tags(m, first, used);
}

/* Tags every line of a chunk as drained, and returns the flags that they all have. */
static u64 copy_tags(__le64 *__restrict out, const u64 *__restrict tags)
{
	u64 common = ~0ULL;
	u32 i;

	for (i = 0; i < EADR_PAGE_LINES; i++) {
		out[i] = cpu_to_le64(eadr_tag_address(tags[i]) | EADR_SHADOW_DRAINED);
		common &= tags[i];
	}
	return common;
}

/* The chunk is whole, and each of its lines takes the same energy. */
static bool is_uniform(const struct eadr_machine *m, u32 first)
{
	return eadr_chunk_slots(m, first) == EADR_PAGE_LINES &&
	       line_fj(m, first) == line_fj(m, first + EADR_PAGE_LINES - 1);
}

/* As tag_chunk(), for a uniform run of slots of which none can be lost. */
static void tag_plain_chunk(struct eadr_machine *m, u32 first)
{
	const u64 *tags = &m->tags[first];
	__le64 *out = m->chunk->tags;
	u64 dirty = ~0ULL;
	bool full = copy_tags(out, tags) & EADR_TAG_DIRTY;
	u32 i;

	for (i = 0; i < EADR_PAGE_LINES && !full; i++) {
		if (!(tags[i] & EADR_TAG_DIRTY)) {
			out[i] = 0;
			dirty ^= 1ULL << i;
		}
	}
	m->drain.spent_fj += hweight64(dirty) * line_fj(m, first);
	m->image.status.shadow_lines += hweight64(dirty);
	m->drain.drained[first / EADR_PAGE_LINES] = dirty;
	eadr_shadow_write_tags(m, first, dirty);
}

static void tag_lines(struct eadr_machine *m, bool powered)
{
	bool plain = m->shortcuts && powered && eadr_param(m, EADR_BATTERY) == EADR_UNSET &&
		     !m->scheme.shadow_source && !m->image.geometry.drains_notes;
	u32 first;

	if (m->tree) {
		eadr_seal_spend(m, m->seals[EADR_SEAL_LINES]);
		m->drain.spent_fj += eadr_seal_fj(m->image.geometry.slots);
	}
	for (first = 0; first < m->image.geometry.slots; first += EADR_PAGE_LINES) {
		if (plain && is_uniform(m, first))
			tag_plain_chunk(m, first);
		else
			tag_chunk(m, first, &powered);
		if (m->tree)
			eadr_shadow_auth_seal_tags(m, first);
		eadr_host_yield(m->host);
	}
}

/* The observer is not part of the machine, so no model limits what it sees. */
static void show_run(struct eadr_machine *m, const struct eadr_run *run)
{
	unsigned int denied = m->host->denied;
	struct eadr_line plain __wiped;
	u32 n;

	m->host->denied = 0;
	for (n = run->first; n < run->first + run->count; n++) {
		eadr_slot_read(m, source_of(m, n), &plain);
		eadr_bus_show(m, EADR_BUS_SHADOW, true, eadr_shadow_address(m, n), &plain);
	}
	m->host->denied = denied;
}

static void send_run(struct eadr_machine *m, const struct eadr_run *run, bool encrypt)
{
	const struct eadr_line *lines = &m->lines[run->first];
	struct eadr_batch *batch = m->batch;
	u32 i;

	if (m->scheme.shadow_source) {
		for (i = 0; i < run->count; i++)
			batch->lines[i] = m->lines[source_of(m, run->first + i)];
		lines = batch->lines;
	}
	if (encrypt) {
		/* The host fetches the destination while it encrypts. */
		for (i = 0; i < run->count; i++)
			eadr_host_prefetch(m->host, eadr_shadow_offset(m, run->first + i));
		m->scheme.shadow_seeds(m, run, batch->seeds);
		eadr_xor_pads(m, batch->lines, lines, batch->seeds, run->count);
		lines = batch->lines;
	}
	if (eadr_violated(m))
		return;
	eadr_host_write(m->host, eadr_shadow_offset(m, run->first), lines,
			(size_t)run->count * EADR_LINE);
	m->stats[EADR_STAT_NVM_WRITES] += run->count;
	m->drain.lines += run->count;
	if (m->tree)
		eadr_shadow_auth_add_run(m, run, lines);
	if (eadr_bus_watched(m))
		show_run(m, run);
}

static void drain_to_shadow(struct eadr_machine *m, bool encrypt)
{
	u32 first;

	tag_lines(m, true);
	/*
	 * Before any line leaves the chip, the crash counter must be durably past the value
	 * in this drain's pads, and the tags must show which lines' notes have been used.
	 * Otherwise a kill in the middle would let the next drain use the same pads again.
	 */
	eadr_image_commit(&m->image, m->host, EADR_PHASE_DRAINING);
	for (first = 0; first < m->image.geometry.slots; first += EADR_PAGE_LINES) {
		u64 drained = m->drain.drained[first / EADR_PAGE_LINES];

		while (drained) {
			struct eadr_run run = eadr_next_run(&drained, first);

			send_run(m, &run, encrypt);
		}
		if (m->tree)
			eadr_shadow_auth_seal_lines(m, first);
		eadr_host_yield(m->host);
	}
	if (m->tree)
		eadr_seal_show(m, m->seals[EADR_SEAL_LINES], true);
}

void eadr_drain_copy(struct eadr_machine *m)
{
	drain_to_shadow(m, false);
}

void eadr_drain_encrypt(struct eadr_machine *m)
{
	drain_to_shadow(m, true);
}

void eadr_drain_write_only(struct eadr_machine *m)
{
	eadr_drain_counters(m);
	eadr_drain_copy(m);
}

/* A line starts only if it can finish and still leave enough for the counter cache. */
static bool can_go_home(struct eadr_machine *m, u32 slot)
{
	u64 needed = line_fj(m, slot) + eadr_controller_fj(&m->image.settings, &m->image.geometry);

	/* With a tree, even a look at the counter costs energy. */
	if (m->image.geometry.encrypts)
		needed += eadr_worst_write_fj(
			&m->image.geometry,
			m->tree || eadr_counter_get(m, eadr_tag_address(m->tags[slot])).minor ==
					   EADR_MINOR_MAX);
	return needed <= battery_left_fj(m);
}

/* What the controller has spent on counters and the tree, on top of the lines that it was given. */
static u64 counter_traffic_fj(const struct eadr_machine *m)
{
	return (m->stats[EADR_STAT_COUNTER_MISSES] + m->stats[EADR_STAT_COUNTER_WRITES] +
		m->stats[EADR_STAT_TREE_READS] + m->stats[EADR_STAT_TREE_WRITES]) *
		       EADR_LINE_FJ +
	       m->stats[EADR_STAT_COUNTER_OVERFLOWS] * EADR_OVERFLOW_FJ +
	       m->stats[EADR_STAT_HASHES] * EADR_HASH_FJ;
}

/* The host does a write's early steps in the drain too, but the battery does not pay for them. */
static u64 late_fj(const struct eadr_machine *m, u64 fj)
{
	const struct eadr_geometry *geometry = &m->image.geometry;

	return geometry->early_steps ? min(fj, eadr_worst_write_fj(geometry, true)) : fj;
}

void eadr_drain_home(struct eadr_machine *m)
{
	struct eadr_line plain __wiped;
	u64 before;
	u32 slot;

	for (slot = 0; slot < m->image.geometry.lines; slot++) {
		if (!(slot % EADR_PAGE_LINES))
			eadr_host_yield(m->host);
		if (!(m->tags[slot] & EADR_TAG_DIRTY))
			continue;
		if (!can_go_home(m, slot)) {
			tag_lines(m, false);
			if (m->tree)
				eadr_seal_show(m, m->seals[EADR_SEAL_LINES], true);
			return;
		}
		before = counter_traffic_fj(m);
		eadr_slot_read(m, slot, &plain);
		if (eadr_violated(m) ||
		    eadr_controller_send(m, eadr_tag_address(m->tags[slot]), &plain, NULL))
			return;
		m->tags[slot] &= ~EADR_TAG_DIRTY;
		m->drain.spent_fj += line_fj(m, slot) + late_fj(m, counter_traffic_fj(m) - before);
		m->drain.lines++;
	}
}
