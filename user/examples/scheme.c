// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * An example of a scheme: BBE without the incr-counter. A drain pad's address already
 * differs from slot to slot, so one counter can serve a whole drain.
 */
#include "pmem-emu/drain.h"
#include "pmem-emu/pad.h"

static int flat_plan(struct eadr_settings *settings, struct eadr_geometry *geometry,
		     struct eadr_error *error)
{
	geometry->encrypts = true;
	geometry->route = EADR_ROUTE_SHADOW;
	geometry->needs = EADR_CAN_WRITE | EADR_CAN_COMPUTE;
	geometry->register_step = 1;
	return 0;
}

static void flat_seeds(struct eadr_machine *m, const struct eadr_run *run, struct eadr_seed *seeds)
{
	u32 i;

	for (i = 0; i < run->count; i++)
		seeds[i] = eadr_drain_seed(m, run->first + i, m->image.status.sealed_counter);
}

static void flat_drain(struct eadr_machine *m)
{
	eadr_drain_counters(m);
	eadr_drain_encrypt(m);
}

const struct eadr_scheme eadr_scheme_bbe_flat = {
	.name = "bbe-flat",
	.default_model = EADR_MODEL_WRITE_COMPUTE,
	.plan = flat_plan,
	.drain = flat_drain,
	.shadow_seeds = flat_seeds,
};
