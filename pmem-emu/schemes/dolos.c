// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Dolos (Han, Tuck and Awad, MICRO 2021): under ADR, a write is durable once a minor security
 * unit has put it in a queue. The controller's own counter mode and tree come afterwards. A
 * failure dumps the queue to the shadow area, each line under its entry's pad and with a MAC.
 *
 * Hardware makes those pads at power-on and the MACs on the way in, so its dump only copies.
 * They depend on nothing but the entry and its line, so the host computes them in the dump.
 */
#include "../controller.h"
#include "../drain.h"
#include "../pad.h"

/* ADR's reserve is fixed, so MACs that it has to write or to compute take the place of entries. */
static const struct {
	u32 sixteenths; /* of wpq.entries */
	u32 macs;
} units[] = {
	[EADR_DOLOS_PARTIAL] = { 13, 1 },
	[EADR_DOLOS_FULL] = { 16, 2 },
	[EADR_DOLOS_POST] = { 10, 0 },
};

static int dolos_plan(struct eadr_settings *settings, struct eadr_geometry *geometry,
		      struct eadr_error *error)
{
	u64 *param = settings->param, unit = param[EADR_DOLOS_UNIT];

	if (settings->model != EADR_MODEL_ADR)
		return eadr_refuse(
			error, -EINVAL,
			"dolos has no drain for the caches, so it needs the adr model, not %s",
			eadr_model_word(settings->model));
	if (param[EADR_INTEGRITY] == EADR_INTEGRITY_NONE)
		param[EADR_INTEGRITY] = EADR_INTEGRITY_BMT;
	geometry->encrypts = true;
	geometry->queue_entries = max(param[EADR_WPQ_ENTRIES] * units[unit].sixteenths / 16, 1ULL);
	geometry->queue_macs = units[unit].macs;
	geometry->route = EADR_ROUTE_SHADOW;
	geometry->vault = true;
	geometry->register_step = 1;
	return 0;
}

static u32 dolos_source(struct eadr_machine *m, u32 n)
{
	return eadr_queue_slot(m, n);
}

const struct eadr_scheme eadr_scheme_dolos = {
	.name = "dolos",
	.default_model = EADR_MODEL_ADR,
	.plan = dolos_plan,
	.drain = eadr_drain_encrypt,
	.shadow_source = dolos_source,
	.shadow_seeds = eadr_cotp_seeds,
};
