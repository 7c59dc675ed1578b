// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Separate Encryption: half of each cache holds C-OTPs, made at power-on, and each line
 * is held XORed with that of its slot. A C-OTP covers many lines in its time, but
 * leaves the chip only in a drain, after which the crash counter has moved on.
 */
#include "../drain.h"
#include "../pad.h"

static int sepencr_plan(struct eadr_settings *settings, struct eadr_geometry *geometry,
			struct eadr_error *error)
{
	int level;

	for (level = 0; level < EADR_LEVELS; level++) {
		struct eadr_level_shape *shape = &geometry->level[level];

		if (shape->sets % 2)
			return eadr_refuse(
				error, -EINVAL,
				"sepencr gives half of the sets to pads, so l%d.size must be a multiple of %u",
				level + 1, 2 * shape->ways * EADR_LINE);
		shape->sets /= 2;
		shape->pads = shape->sets * shape->ways;
		geometry->private_bytes += (size_t)shape->copies * shape->pads * EADR_LINE;
	}
	geometry->encrypts = true;
	geometry->route = EADR_ROUTE_SHADOW;
	geometry->needs = EADR_CAN_WRITE;
	geometry->fixed_pads = true;
	geometry->xor_latency = settings->param[EADR_XOR_LATENCY];
	geometry->register_step = 1;
	return 0;
}

static void sepencr_power_on(struct eadr_machine *m)
{
	eadr_make_cotps(m, m->scheme_data, m->image.geometry.pads);
}

const struct eadr_scheme eadr_scheme_sepencr = {
	.name = "sepencr",
	.default_model = EADR_MODEL_WRITE_ONLY,
	.plan = sepencr_plan,
	.power_on = sepencr_power_on,
	.drain = eadr_drain_write_only,
	.shadow_seeds = eadr_cotp_seeds,
};
