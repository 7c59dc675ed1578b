// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Sepencr with pads for dirty lines only, in a pool for each cache. docs/reference/pool.md has
 * the design.
 */
#include "../drain.h"
#include "pool.h"

static int pool_plan(struct eadr_settings *settings, struct eadr_geometry *geometry,
		     struct eadr_error *error)
{
	int err = eadr_pool_share(settings, geometry, EADR_L3, error);

	geometry->private_bytes = eadr_pool_bytes(geometry);
	return err;
}

static void pool_power_on(struct eadr_machine *m)
{
	eadr_pool_reset(m, m->image.geometry.pads);
}

const struct eadr_scheme eadr_scheme_sepencr_pool = {
	.name = "sepencr-pool",
	.default_model = EADR_MODEL_WRITE_ONLY,
	.plan = pool_plan,
	.power_on = pool_power_on,
	.pad = eadr_pool_pad,
	.must_clean = eadr_pool_must_clean,
	.dirtied = eadr_pool_dirtied,
	.cleaned = eadr_pool_cleaned,
	.stored = eadr_pool_stored,
	.drain = eadr_drain_write_only,
	.shadow_source = eadr_pool_shadow_source,
	.shadow_seeds = eadr_cotp_seeds,
};
