// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The paper's Baseline: no encryption at all. */
#include "../drain.h"

static int none_plan(struct eadr_settings *settings, struct eadr_geometry *geometry,
		     struct eadr_error *error)
{
	if (settings->model != EADR_MODEL_ADR) {
		geometry->route = EADR_ROUTE_HOME;
		geometry->needs = EADR_CAN_WRITE;
	}
	return 0;
}

const struct eadr_scheme eadr_scheme_none = {
	.name = "none",
	.default_model = EADR_MODEL_WRITE_ONLY,
	.plan = none_plan,
	.drain = eadr_drain_home,
};
