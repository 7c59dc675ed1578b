// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Battery-Backed Encryption: the battery keeps AES alive, and the incr-counter feeds it. */
#include "../drain.h"
#include "../pad.h"

static int bbe_plan(struct eadr_settings *settings, struct eadr_geometry *geometry,
		    struct eadr_error *error)
{
	const struct eadr_level_shape *shape;

	geometry->encrypts = true;
	geometry->route = EADR_ROUTE_SHADOW;
	geometry->needs = EADR_CAN_WRITE | EADR_CAN_COMPUTE;
	for (shape = geometry->level; shape < geometry->level + EADR_LEVELS; shape++)
		geometry->register_step += (u64)shape->copies * shape->sets * shape->ways;
	return 0;
}

/* The incr-counter follows the slot, clean or dirty, so recovery can work it out. */
static void bbe_seeds(struct eadr_machine *m, const struct eadr_run *run, struct eadr_seed *seeds)
{
	u64 incr_counter = m->image.status.sealed_counter + run->first;
	u32 i;

	for (i = 0; i < run->count; i++)
		seeds[i] = eadr_drain_seed(m, run->first + i, incr_counter + i);
}

static void bbe_drain(struct eadr_machine *m)
{
	eadr_drain_counters(m);
	eadr_drain_encrypt(m);
}

const struct eadr_scheme eadr_scheme_bbe = {
	.name = "bbe",
	.default_model = EADR_MODEL_WRITE_COMPUTE,
	.plan = bbe_plan,
	.drain = bbe_drain,
	.shadow_seeds = bbe_seeds,
};
