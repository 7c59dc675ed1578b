// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * eADR-CME: AES in the cache. Each line is held under the M-OTP of the counter in its
 * note: that of NVM's copy while it is clean, and a pending one once it is dirty.
 *
 * A pending counter never has minor 0. Only the line's own write-back uses any other
 * minor at its address, so an overflow, which uses minor 0 for the whole page, cannot
 * send the pending pad out over the line's old contents.
 */
#include "../controller.h"
#include "../counters.h"
#include "../drain.h"

#define RECENT_PADS 32

/* A pad that was made lately. It saves the host work; the time model does not know of it. */
struct recent_pad {
	struct eadr_line pad;
	u64 tag;
	u64 note;
};

static int eadr_cme_plan(struct eadr_settings *settings, struct eadr_geometry *geometry,
			 struct eadr_error *error)
{
	geometry->encrypts = true;
	geometry->route = EADR_ROUTE_SHADOW;
	geometry->needs = EADR_CAN_WRITE;
	geometry->drains_notes = true;
	geometry->access_latency = settings->param[EADR_AES_LATENCY];
	geometry->private_bytes = RECENT_PADS * sizeof(struct recent_pad);
	geometry->index_bytes = (settings->param[EADR_CORES] * settings->param[EADR_L1_SIZE] +
				 settings->param[EADR_L2_SIZE] + settings->param[EADR_L3_SIZE]) /
				EADR_LINE * EADR_WORD;
	return 0;
}

static const struct eadr_line *eadr_cme_pad(struct eadr_machine *m, u32 slot)
{
	u64 address = eadr_tag_address(m->tags[slot]), note = m->notes[slot];
	struct recent_pad *recent = m->scheme_data;

	recent += address / EADR_LINE % RECENT_PADS;
	if (recent->tag != (address | EADR_TAG_VALID) || recent->note != note) {
		struct eadr_seed seed = eadr_seed(address, eadr_unstamp(note));

		eadr_xor_pads(m, &recent->pad, NULL, &seed, 1);
		recent->tag = address | EADR_TAG_VALID;
		recent->note = note;
	}
	return &recent->pad;
}

static void eadr_cme_dirtied(struct eadr_machine *m, const struct eadr_cache *cache, u32 slot,
			     u32 from)
{
	u64 address = eadr_tag_address(m->tags[slot]), ready, pending;

	if (from != EADR_NO_SLOT) {
		m->notes[slot] = m->notes[from];
		return;
	}
	/* The clean line's own note may be older than an overflow or a write-back. */
	eadr_counters_fetch(m, address, true, &ready);
	eadr_wait_for_counters(m, ready);
	pending = eadr_stamp(eadr_counter_get(m, address)) + 1;
	m->notes[slot] = eadr_unstamp(pending).minor ? pending : pending + 1;
}

static void eadr_cme_seeds(struct eadr_machine *m, const struct eadr_run *run,
			   struct eadr_seed *seeds)
{
	u32 i;

	for (i = 0; i < run->count; i++)
		seeds[i] = eadr_seed(le64_to_cpu(run->tags[i]) & EADR_ADDRESS_MASK,
				     eadr_unstamp(le64_to_cpu(run->notes[i])));
}

static void eadr_cme_spend_note(struct eadr_machine *m, u64 address, u64 note)
{
	if (eadr_stamp(eadr_counter_get(m, address)) < note)
		eadr_controller_advance(m, address, eadr_unstamp(note).major + 1);
}

const struct eadr_scheme eadr_scheme_eadr_cme = {
	.name = "eadr-cme",
	.default_model = EADR_MODEL_WRITE_ONLY,
	.plan = eadr_cme_plan,
	.pad = eadr_cme_pad,
	.dirtied = eadr_cme_dirtied,
	.drain = eadr_drain_write_only,
	.shadow_seeds = eadr_cme_seeds,
	.spend_note = eadr_cme_spend_note,
};
