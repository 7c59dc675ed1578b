// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Battery-Backed Buffers (Alshboul et al., HPCA 2021). Only a small buffer beside each L1
 * has a battery, so a line is dirty only while it has an entry there, and goes straight
 * to NVM when it loses that. Nothing is encrypted.
 */
#include "../drain.h"
#include "pool.h"

#define DEFAULT_ENTRIES 32

static int bbb_plan(struct eadr_settings *settings, struct eadr_geometry *geometry,
		    struct eadr_error *error)
{
	struct eadr_level_shape *l1 = &geometry->level[EADR_L1];
	u64 lines = (u64)l1->sets * l1->ways, entry_bytes = (u64)l1->copies * EADR_LINE, size;
	int err = eadr_pool_settle(settings, l1->copies * min_t(u64, DEFAULT_ENTRIES, lines / 2),
				   l1->copies, "lines for each core", error);

	if (err)
		return err;
	size = settings->param[EADR_POOL_SIZE];
	if (size % entry_bytes || size / entry_bytes > lines)
		return eadr_refuse(
			error, -EINVAL,
			"pool.size is %llu, but %s's buffers must be whole lines, one size for all %u cores, and no larger than L1",
			size, settings->scheme->name, l1->copies);
	l1->slots = size / entry_bytes;
	geometry->only_l1_dirty = true;
	geometry->route = EADR_ROUTE_HOME;
	geometry->needs = EADR_CAN_WRITE;
	geometry->private_bytes = eadr_pool_bytes(geometry);
	return 0;
}

static void bbb_power_on(struct eadr_machine *m)
{
	eadr_pool_reset(m, 0);
}

const struct eadr_scheme eadr_scheme_bbb = {
	.name = "bbb",
	.default_model = EADR_MODEL_WRITE_ONLY,
	.plan = bbb_plan,
	.power_on = bbb_power_on,
	.must_clean = eadr_pool_must_clean,
	.dirtied = eadr_pool_dirtied,
	.cleaned = eadr_pool_cleaned,
	.drain = eadr_drain_home,
	.shadow_source = eadr_pool_shadow_source,
};
