// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Horus (Han, Tuck and Awad, MICRO 2022). Home addresses are under an integrity tree, which
 * a drain could update only by reading it. So the drain encrypts and MACs each line into a
 * vault, under a drain counter. That counter is BBE's, and the vault is the shadow area.
 */
#include "../drain.h"

static int horus_plan(struct eadr_settings *settings, struct eadr_geometry *geometry,
		      struct eadr_error *error)
{
	if (settings->param[EADR_INTEGRITY] == EADR_INTEGRITY_NONE)
		settings->param[EADR_INTEGRITY] = EADR_INTEGRITY_BMT;
	geometry->vault = true;
	return eadr_scheme_bbe.plan(settings, geometry, error);
}

static void horus_seeds(struct eadr_machine *m, const struct eadr_run *run, struct eadr_seed *seeds)
{
	eadr_scheme_bbe.shadow_seeds(m, run, seeds);
}

static void horus_drain(struct eadr_machine *m)
{
	eadr_drain_counters(m);
	eadr_drain_encrypt(m);
}

const struct eadr_scheme eadr_scheme_horus = {
	.name = "horus",
	.default_model = EADR_MODEL_WRITE_COMPUTE,
	.plan = horus_plan,
	.drain = horus_drain,
	.shadow_seeds = horus_seeds,
};
