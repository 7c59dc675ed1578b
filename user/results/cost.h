/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef EADR_RESULTS_COST_H
#define EADR_RESULTS_COST_H

#include "user/common/process/result.h"

/* In mJ. Any less would lose lines, so it is never rounded down. */
double battery_rounded_up(const struct eadr_cost *cost);
/* What "eadr cost --json" prints. */
void result_add_cost(struct json_object *result, const struct eadr_config *config,
		     const struct eadr_cost *cost);

#endif
