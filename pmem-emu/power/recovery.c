// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Recovery writes each shadow line home through the controller, and only then leaves
 * the failed state. It never changes the shadow area, and nothing else runs meanwhile,
 * so a recovery that is cut or killed is simply run again.
 */
#include "../controller/controller.h"
#include "../controller/journal.h"
#include "../energy.h"
#include "../image/chip_checksum.h"
#include "../nvm/space.h"
#include "shadow_auth.h"
#include "metadata.h"
#include "power.h"
#include "shadow.h"
#include "counter_recovery.h"

typedef int (*chunk_fn)(struct eadr_machine *m, u32 first, u64 drained);

/* Calls @fn with each chunk of tags in m->chunk. */
static int for_each_chunk(struct eadr_machine *m, chunk_fn fn)
{
	const struct eadr_status *status = &m->image.status;
	u64 drained, lost, all_drained = 0, all_lost = 0;
	u32 first;
	int err;

	if (!status->shadow_lines && !status->lost_lines)
		return 0;
	for (first = 0; first < m->image.geometry.slots; first += EADR_PAGE_LINES) {
		err = eadr_shadow_read_tags(m, first, &drained, &lost);
		if (!err && m->tree)
			err = eadr_shadow_auth_check_tags(m, first, drained, lost, all_drained);
		if (!err)
			err = fn(m, first, drained);
		if (!err)
			err = eadr_host_yield(m->host);
		if (err)
			return err;
		all_drained += hweight64(drained);
		all_lost += hweight64(lost);
	}
	if (all_drained != status->shadow_lines || all_lost != status->lost_lines)
		return eadr_refuse(
			&m->reason, -EUCLEAN,
			"the image is damaged: it has %llu shadow tags, and should have %llu",
			all_drained + all_lost, status->shadow_lines + status->lost_lines);
	return 0;
}

static int check_chunk(struct eadr_machine *m, u32 first, u64 drained)
{
	int err = eadr_shadow_check_tags(m, first);

	for (; drained && !err; drained &= drained - 1)
		err = eadr_reserve(m, eadr_chunk_address(m, __ffs64(drained)), EADR_LINE, true);
	return err;
}

static void spend_note(struct eadr_machine *m, u32 i)
{
	u64 address = eadr_chunk_address(m, i);

	if (m->scheme.spend_note && !eadr_controller_drops_write(m, address))
		m->scheme.spend_note(m, address, le64_to_cpu(m->chunk->notes[i]));
}

static int spend_chunk(struct eadr_machine *m, u32 first, u64 drained)
{
	for (; drained; drained &= drained - 1)
		spend_note(m, __ffs64(drained));
	return 0;
}

/* Announces the writes of the chunk's slots from @start, as far as @end or as many as fit. */
static void expect_writes(struct eadr_machine *m, u32 start, u32 end)
{
	u32 i, count = min_t(u32, end - start, EADR_PADS_AHEAD);
	u64 addresses[EADR_PADS_AHEAD];

	for (i = 0; i < count; i++)
		addresses[i] = eadr_chunk_address(m, start + i);
	eadr_controller_expect(m, addresses, count);
}

/*
 * A drained line that fails authentication is written with an invalid MAC. Skipping it would
 * leave the stale copy at its home address, which still verifies.
 */
static int restore_line(struct eadr_machine *m, u32 i, bool damaged)
{
	u64 address = eadr_chunk_address(m, i);
	int err;

	if (!m->tree)
		return eadr_controller_send(m, address, &m->batch->lines[i], NULL);
	if (damaged)
		memset(&m->batch->lines[i], 0, EADR_LINE);
	m->tree->poisons = damaged;
	err = eadr_controller_send(m, address, &m->batch->lines[i], NULL);
	m->tree->poisons = false;
	if (err || m->drain.found_tampering || !(damaged || eadr_is_quarantined(&m->tree->leaf)))
		return err;
	m->drain.found_tampering = true;
	eadr_refuse(&m->reason, -EILSEQ,
		    "the image was tampered with: the drained line at 0x%llx %s", address,
		    damaged ? "is among some that break their seal" :
			      "has counters that fail their integrity check");
	return 0;
}

/* The chunk's lines are in m->batch. */
static int restore_run(struct eadr_machine *m, struct eadr_run *run, u64 damaged)
{
	u32 i, start = run->first % EADR_PAGE_LINES;
	struct eadr_batch *batch = m->batch;

	run->tags = m->chunk->tags + start;
	run->notes = m->chunk->notes + start;
	if (m->scheme.shadow_seeds) {
		m->scheme.shadow_seeds(m, run, batch->seeds);
		eadr_xor_pads(m, batch->lines + start, batch->lines + start, batch->seeds,
			      run->count);
	}
	for (i = 0; i < run->count; i++) {
		int err;

		if (!(i % EADR_PADS_AHEAD))
			expect_writes(m, start + i, start + run->count);
		eadr_bus_read(m, EADR_BUS_SHADOW, eadr_shadow_address(m, run->first + i), 0);
		err = restore_line(m, start + i, damaged >> (start + i) & 1);
		if (err)
			return err;
		spend_note(m, start + i);
		m->stats[EADR_STAT_RECOVERY_LINES]++;
	}
	return 0;
}

/* Each byte is read once, so an attacker cannot change it between its check and its use. */
static int restore_chunk(struct eadr_machine *m, u32 first, u64 drained)
{
	u64 damaged = 0;
	int err = 0;

	if (!drained)
		return 0;
	eadr_shadow_show_tags(m, first, drained, false);
	eadr_host_read(m->host, eadr_shadow_offset(m, first), m->batch->lines,
		       (size_t)fls64(drained) * EADR_LINE);
	if (m->tree)
		damaged = eadr_shadow_auth_check_lines(m, first, drained, m->batch->lines);
	while (drained && !err) {
		struct eadr_run run = eadr_next_run(&drained, first);

		err = restore_run(m, &run, damaged);
	}
	return err;
}

/* Leaves the controller with nothing that NVM lacks. If the power was @cut, it can only drain. */
static void quiesce(struct eadr_machine *m, bool cut)
{
	eadr_controller_finish(m);
	if (m->tree && cut) {
		eadr_metadata_drain(m);
		eadr_metadata_lose(m);
	} else {
		eadr_counters_write_back(m);
	}
	eadr_counters_discard(m);
	eadr_controller_wipe(m);
}

/*
 * A write that was staged but not committed may have exposed a pad, so its page moves past
 * every counter that it could have used. An ordinary write or an overflow used at most the next
 * major. An earlier, interrupted repair used the one after that, as this does; but it encrypted
 * the same plaintext, so nothing new is exposed.
 */
static void repair_journal(struct eadr_machine *m, u64 head)
{
	u64 address = head & EADR_ADDRESS_MASK;

	if (head == EADR_JOURNAL_EMPTY)
		return;
	if (head % EADR_LINE != EADR_JOURNAL_OPEN)
		eadr_journal_replay(m, head);
	else if (m->image.geometry.encrypts)
		eadr_controller_advance(m, address, eadr_counter_get(m, address).major + 2);
	else
		eadr_journal_mark(m, EADR_JOURNAL_EMPTY);
}

/*
 * Turns the image of a killed host into one that is clean or failed. A journal that is not empty
 * also shows a kill, and is the only sign of it if the selector still names the earlier status.
 */
static int repair(struct eadr_machine *m, u64 head)
{
	struct eadr_status *status = &m->image.status;
	int err = 0;

	repair_journal(m, head);
	if (status->phase == EADR_PHASE_DRAINING)
		err = for_each_chunk(m, spend_chunk);
	if (!err && m->queue &&
	    (status->phase == EADR_PHASE_RUNNING || status->phase == EADR_PHASE_DRAINING))
		err = eadr_queue_replay(m);
	quiesce(m, false);
	if (err)
		return err;
	status->unsafe_shutdowns++;
	if (status->phase == EADR_PHASE_RECOVERING || status->phase == EADR_PHASE_FAILED) {
		eadr_image_commit(&m->image, m->host, EADR_PHASE_FAILED);
		return 0;
	}
	status->shadow_lines = 0;
	status->lost_lines = 0;
	eadr_image_commit(&m->image, m->host, EADR_PHASE_CLEAN);
	return 0;
}

static u64 cycles_of(const struct eadr_machine *m, struct eadr_work work)
{
	return eadr_banks_stream(&m->wpq->banks, work.reads, work.writes) +
	       eadr_recovery_hash_cycles(&m->image.settings, work.hashes);
}

/* The paper charges for reading each shadow line. All other @work is charged on top. */
static void charge_recovery(struct eadr_machine *m, u64 lines, struct eadr_work work)
{
	u64 paper = lines * EADR_RECOVERY_LINE_NS * EADR_CYCLES_PER_NS;

	work = eadr_work_less(work, m->drain.uncharged);
	work.reads -= lines;
	m->stats[EADR_STAT_RECOVERY_PAPER_CYCLES] += paper;
	m->stats[EADR_STAT_RECOVERY_CYCLES] += paper + cycles_of(m, work);
	if (eadr_shape(m)->scans)
		m->stats[EADR_STAT_RECOVERY_CYCLES] += cycles_of(m, eadr_shape(m)->recovery);
}

static int restore(struct eadr_machine *m)
{
	int err;

	eadr_image_commit(&m->image, m->host, EADR_PHASE_RECOVERING);
	err = eadr_event(m, EADR_EVENT_RECOVERY);
	if (!err && m->image.geometry.counter_lag)
		err = eadr_counter_recovery_run(m);
	if (!err)
		err = for_each_chunk(m, restore_chunk);
	if (!err)
		err = eadr_event(m, EADR_EVENT_RECOVERY);
	/* A design with a table goes on with its dirty blocks, as it was when the power failed. */
	if (!err && eadr_tree_has_table(eadr_shape(m)))
		eadr_controller_wipe(m);
	else
		quiesce(m, err == -ECANCELED);
	if (err)
		eadr_commit_power_off(m, EADR_PHASE_FAILED);
	eadr_trace_recovery(m->host, m->image.status.shadow_lines, err);
	return err;
}

/* Damaged tags and a full disk are refused before anything changes. */
static int check(struct eadr_machine *m)
{
	enum eadr_phase phase = m->image.status.phase;
	int err = m->tree ? eadr_metadata_check(m) : 0;

	if (err || phase == EADR_PHASE_CLEAN || phase == EADR_PHASE_RUNNING)
		return err;
	if (eadr_seals_lines(m)) {
		eadr_seal_make_keys(m, EADR_SEAL_LINES, true);
		eadr_seal_show(m, m->seals[EADR_SEAL_LINES], false);
	}
	eadr_shadow_start_check(m);
	err = for_each_chunk(m, check_chunk);
	if (!err && m->image.geometry.counter_lag)
		err = eadr_counter_recovery_check(m);
	return err == -EUCLEAN && m->tree ? -EILSEQ : err;
}

static int recover(struct eadr_machine *m, bool *failed)
{
	enum eadr_phase phase = m->image.status.phase;
	u64 head = EADR_JOURNAL_EMPTY;
	int err = check(m);

	if (!err)
		eadr_chip_checksum_withdraw(&m->image, m->host);
	if (!err && m->tree)
		err = eadr_metadata_restore(m);
	else if (!err)
		err = eadr_journal_read(m, &head);
	if (!err && (head != EADR_JOURNAL_EMPTY ||
		     (phase != EADR_PHASE_CLEAN && phase != EADR_PHASE_FAILED)))
		err = repair(m, head);
	*failed = m->image.status.phase == EADR_PHASE_FAILED;
	if (err || !*failed)
		return err;
	return restore(m);
}

int eadr_machine_recover(struct eadr_machine *m)
{
	struct eadr_work before = eadr_work_done(m);
	u64 lines = m->stats[EADR_STAT_RECOVERY_LINES];
	const struct eadr_status *status = &m->image.status;
	bool failed;
	int err;

	if (m->powered)
		return 0;
	m->drain.found_tampering = false;
	m->drain.uncharged = (struct eadr_work){};
	err = recover(m, &failed);
	if (failed)
		charge_recovery(m, m->stats[EADR_STAT_RECOVERY_LINES] - lines,
				eadr_work_less(eadr_work_done(m), before));
	if (!err)
		eadr_power_on(m);
	err = eadr_conclude(m, err);
	if (!err && m->drain.found_tampering)
		return -EILSEQ;
	if (err || !failed || !status->lost_lines)
		return err;
	return eadr_refuse(
		&m->reason, -ENODATA,
		"the battery ran out during the drain: %llu lines were lost and have older contents",
		status->lost_lines);
}
