// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "../cache/caches.h"
#include "../controller/controller.h"
#include "../controller/counters.h"
#include "../controller/integrity/hash_engine.h"
#include "../energy.h"
#include "../image/chip_checksum.h"
#include "metadata.h"
#include "power.h"
#include "pending_flushes.h"
#include "seal.h"
#include "counter_recovery.h"

void eadr_power_on(struct eadr_machine *m)
{
	u32 core;

	eadr_caches_reset(m);
	eadr_wpq_reset(m->wpq, &m->image.settings);
	memset(&m->in_flight, 0, sizeof(m->in_flight));
	eadr_hash_engine_reset(m);
	for (core = 0; core < m->nr_cores; core++) {
		m->cores[core].pending = 0;
		m->cores[core].awaits_pads = false;
	}
	if (m->queue)
		eadr_queue_forget(m);
	if (eadr_seals_lines(m))
		eadr_seal_make_keys(m, EADR_SEAL_LINES, false);
	if (m->scheme.power_on)
		m->scheme.power_on(m);
	eadr_image_commit(&m->image, m->host, EADR_PHASE_RUNNING);
	m->powered = true;
}

void eadr_power_off(struct eadr_machine *m)
{
	m->powered = false;
	if (m->tree)
		eadr_seal_wipe(m);
	eadr_counters_discard(m);
	/* Lines under fixed pads are ciphertext once the pads are gone. */
	if (!m->fixed_pads)
		memzero_explicit(m->lines, (size_t)m->image.geometry.lines * EADR_LINE);
	memzero_explicit(m->scheme_data, m->image.geometry.private_bytes);
	if (m->queue)
		eadr_queue_wipe(m);
	eadr_controller_wipe(m);
}

void eadr_commit_power_off(struct eadr_machine *m, enum eadr_phase phase)
{
	eadr_image_commit(&m->image, m->host, phase);
	eadr_chip_checksum_store(&m->image, m->host, m->batch->lines);
}

static int host_result(struct eadr_machine *m)
{
	int err = eadr_host_error(m->host);

	if (!err)
		return 0;
	return eadr_refuse(&m->reason, err, "I/O on the image failed with error %d", -err);
}

/* The new value of the crash counter becomes durable with the next commit of the status. */
static void run_drain(struct eadr_machine *m)
{
	struct eadr_status *status = &m->image.status;

	status->sealed_counter = status->next_counter;
	status->next_counter += m->image.geometry.register_step;
	status->shadow_lines = 0;
	status->lost_lines = 0;
	m->drain.spent_fj = 0;
	m->drain.lines = 0;
	if (m->adr && !m->queue)
		return;
	m->host->denied = m->adr ? EADR_CAN_READ :
				   EADR_CAN_ALL & ~eadr_model_capabilities(m->image.settings.model);
	m->scheme.drain(m);
	m->host->denied = 0;
}

/* The WPQ and the overflow buffer drain on ADR's reserve: charged, but not to the battery. */
static void drain_and_account(struct eadr_machine *m)
{
	u64 reads = m->stats[EADR_STAT_NVM_READS], writes = m->stats[EADR_STAT_NVM_WRITES];
	u64 queued = m->wpq->queued, energy_pj;

	eadr_controller_finish(m);
	/* A flush that has not reached a persist queue has no way past it. */
	if (m->adr && !m->queue)
		eadr_pending_flushes_resolve(m);
	energy_pj = (queued + m->stats[EADR_STAT_NVM_WRITES] - writes) * EADR_LINE_FJ;
	run_drain(m);
	energy_pj = (energy_pj + m->drain.spent_fj) / EADR_FJ_PER_PJ;

	m->stats[EADR_STAT_DRAINS]++;
	m->stats[EADR_STAT_DRAIN_LINES] += m->drain.lines;
	m->stats[EADR_STAT_DRAIN_LOST_LINES] += m->image.status.lost_lines;
	m->stats[EADR_STAT_DRAIN_PJ] += energy_pj;
	m->stats[EADR_STAT_DRAIN_CYCLES] +=
		eadr_banks_stream(&m->wpq->banks, m->stats[EADR_STAT_NVM_READS] - reads,
				  m->stats[EADR_STAT_NVM_WRITES] - writes + queued);
	eadr_trace_drain(m->host, m->drain.lines, m->image.status.lost_lines, energy_pj);
}

/* The image is left as by a kill, which loses the caches and corrupts nothing. */
static int abandon_drain(struct eadr_machine *m)
{
	unsigned int violated = eadr_violated(m);

	m->host->violated = 0;
	/* A tree's dirty blocks stay in the chip file. */
	if (m->tree)
		eadr_directory_reset(&m->counter_cache);
	eadr_counters_write_back(m);
	eadr_power_off(m);
	return eadr_refuse(&m->reason, -EPERM,
			   "the drain of %s used the %s capability, which the %s model lacks",
			   m->scheme.name, eadr_capability_words(violated),
			   eadr_model_word(m->image.settings.model));
}

/* The power cannot fail again on the way down, and an armed failure is used up. */
static u64 start_power_down(struct eadr_machine *m)
{
	m->powered = false;
	m->events_until_crash = EADR_DISARMED;
	return m->stats[EADR_STAT_EVENTS];
}

int eadr_machine_power_fail(struct eadr_machine *m)
{
	u64 events;

	if (!m->powered)
		return 0;
	events = start_power_down(m);
	drain_and_account(m);
	m->stats[EADR_STAT_EVENTS] = events;
	if (eadr_violated(m))
		return abandon_drain(m);
	/* As on an NVDIMM, a failed flush is counted: the next drain resets lost_lines. */
	if (m->image.status.lost_lines)
		m->image.status.unsafe_shutdowns++;
	if (m->image.geometry.counter_lag)
		eadr_counter_recovery_prepare(m);
	if (m->tree)
		eadr_metadata_lose(m);
	eadr_power_off(m);
	eadr_commit_power_off(m, EADR_PHASE_FAILED);
	return host_result(m);
}

int eadr_machine_shutdown(struct eadr_machine *m)
{
	u64 events;
	u32 slot;

	if (!m->powered)
		return 0;
	events = start_power_down(m);
	if (m->queue)
		eadr_queue_empty(m);
	for (slot = 0; slot < m->image.geometry.lines; slot++) {
		if (m->tags[slot] & EADR_TAG_DIRTY)
			eadr_caches_write_back(m, eadr_tag_address(m->tags[slot]), NULL);
		if (!(slot % EADR_PAGE_LINES))
			eadr_host_yield(m->host);
	}
	eadr_counters_write_back(m);
	m->stats[EADR_STAT_EVENTS] = events;
	eadr_power_off(m);
	eadr_commit_power_off(m, EADR_PHASE_CLEAN);
	return host_result(m);
}

bool eadr_machine_powered(const struct eadr_machine *m)
{
	return m->powered;
}

void eadr_machine_arm(struct eadr_machine *m, u64 events, u64 seed)
{
	m->events_until_crash = events ? events : EADR_DISARMED;
	m->seed = seed;
}

int eadr_conclude(struct eadr_machine *m, int err)
{
	int failed = err == -ECANCELED ? eadr_machine_power_fail(m) : 0;

	if (!failed)
		failed = host_result(m);
	if (failed)
		return failed;
	if (err == -ECANCELED)
		return eadr_refuse(&m->reason, err, "the power failed, as armed");
	if (err == -EINTR)
		return eadr_refuse(&m->reason, err, "interrupted by a signal");
	return err;
}
