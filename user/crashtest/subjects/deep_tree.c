// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "deep_tree.h"
#include "user/common/table.h"
#include "user/lib/image.h"

/* The counters, a level that a design may write through, and two levels that it may not. */
#define LEVELS 4

uint64_t deep_tree_size(const struct eadr_config *config, uint64_t needs)
{
	struct eadr_image image;
	uint64_t size;

	/* A machine that is refused is reported when its region is opened. */
	if (eadr_new_image_plan(&image, needs, config) || !image.tree.levels)
		return needs;
	for (size = EADR_PAGE; size < EADR_MAX_REGION_BYTES; size *= 2)
		if (size >= 2 * needs && !eadr_new_image_plan(&image, size, config) &&
		    image.tree.levels >= LEVELS)
			break;
	return size;
}

static int store_line(struct eadr_region *region, uint64_t page, unsigned int round)
{
	uint64_t words[EADR_LINE_WORDS];
	const struct eadr_op op = { EADR_STORE_UNCACHED, 0, 0, page * EADR_PAGE, EADR_LINE, words };

	for (int i = 0; i < EADR_LINE_WORDS; i++)
		words[i] = eadr_scramble(eadr_scramble(page + i) + round);
	return eadr_submit(region, &op, 1, NULL) ?: eadr_fence(region);
}

int deep_tree_stores(struct eadr_region *region, uint64_t used, unsigned int round)
{
	char integrity[EADR_NAME_SIZE];
	struct eadr_config *config;
	struct eadr_info info;
	uint64_t last, first = DIV_ROUND_UP(used, EADR_PAGE);
	int err = eadr_describe(region, &info, &config);

	if (err)
		return err;
	err = eadr_config_get(config, "integrity", integrity);
	eadr_config_free(config);
	if (err || !strcmp(integrity, "none") || info.flags & EADR_INFO_DEVICE)
		return err;
	last = info.size / EADR_PAGE - 1;
	for (uint64_t apart = 0; !err && first + apart <= last;
	     apart = apart ? apart * EADR_TREE_ARITY : 1)
		err = store_line(region, last - apart, round);
	return err;
}
