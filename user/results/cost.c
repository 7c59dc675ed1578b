// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <math.h>

#include "cost.h"

/* The model counts whole pJ. */
double battery_rounded_up(const struct eadr_cost *cost)
{
	const uint64_t step = 100000;
	uint64_t pj = llround(cost->battery_mj * 1e9);

	return (pj + step - 1) / step * step / 1e9;
}

void result_add_cost(struct json_object *result, const struct eadr_config *config,
		     const struct eadr_cost *cost)
{
	result_add_key(result, config, "scheme");
	result_add_key(result, config, "model");
	result_add_double(result, "cache_mj", cost->cache_mj);
	result_add_double(result, "controller_mj", cost->controller_mj);
	result_add_double(result, "crypto_mj", cost->crypto_mj);
	result_add_double(result, "total_mj", cost->total_mj);
	result_add_double(result, "tags_mj", cost->tags_mj);
	result_add_double(result, "battery_mj", battery_rounded_up(cost));
	result_add_double(result, "recovery_ms", cost->recovery_ms);
	result_add_double(result, "full_recovery_ms", cost->full_recovery_ms);
	result_add_u64(result, "slots", cost->slots);
	result_add_u64(result, "data_bytes", cost->data_bytes);
	result_add_u64(result, "pad_bytes", cost->pad_bytes);
	result_add_u64(result, "index_bytes", cost->index_bytes);
	result_add_u64(result, "shadow_bytes", cost->shadow_bytes);
	result_add_u64(result, "tree_bytes", cost->tree_bytes);
	result_add_bool(result, "encrypted", cost->encrypted);
	result_add_config(result, config);
}
