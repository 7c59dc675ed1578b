// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "pmem-emu/energy.h"
#include "pmem-emu/image/image.h"
#include "pmem-emu/nvm/banks.h"

#include "config.h"
#include "user/common/error.h"

static double to_mj(u64 fj)
{
	return (double)fj / 1e12;
}

/* Each line may have a counter block of its own to read and to write. */
static double write_home_ms(const struct eadr_image *image)
{
	u64 slots = image->geometry.route == EADR_ROUTE_SHADOW ? image->geometry.slots : 0;
	u64 blocks = image->geometry.encrypts ? slots : 0;
	struct eadr_banks banks;

	eadr_banks_reset(&banks, &image->settings);
	return (double)eadr_banks_stream(&banks, blocks, slots + blocks) / EADR_CYCLES_PER_NS / 1e6;
}

int eadr_get_cost(const struct eadr_config *config, struct eadr_cost *cost)
{
	struct eadr_settings settings;
	struct eadr_worst_case worst;
	struct eadr_error error;
	struct eadr_image image;
	const struct eadr_geometry *geometry = &image.geometry;

	eadr_config_to_settings(config, &settings);
	if (eadr_image_plan(&image, &settings, EADR_PAGE, &error))
		return eadr_fail(-EINVAL, "%s", error.text);
	eadr_worst_case(&image.settings, geometry, &worst);
	*cost = (struct eadr_cost){
		.cache_mj = to_mj(worst.cache_fj),
		.controller_mj = to_mj(worst.controller_fj),
		.crypto_mj = to_mj(worst.crypto_fj),
		.total_mj = to_mj(worst.cache_fj + worst.controller_fj + worst.crypto_fj),
		.tags_mj = to_mj(worst.tags_fj),
		.battery_mj = to_mj(ALIGN(worst.battery_fj, EADR_FJ_PER_PJ)),
		.wpq_mj = to_mj(image.settings.param[EADR_WPQ_ENTRIES] * EADR_LINE_FJ),
		.recovery_ms = (double)worst.recovery_ns / 1e6,
		.full_recovery_ms = (double)worst.recovery_ns / 1e6 + write_home_ms(&image),
		.slots = geometry->slots,
		.data_bytes = (u64)geometry->lines * EADR_LINE,
		.pad_bytes = (u64)geometry->pads * EADR_LINE,
		.index_bytes = geometry->index_bytes,
		.encrypted = geometry->encrypts,
	};
	if (geometry->route == EADR_ROUTE_SHADOW)
		cost->shadow_bytes = image.area[EADR_AREA_COUNTERS] - image.area[EADR_AREA_TAGS];
	return 0;
}
