// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "point.h"
#include "user/common/units.h"
#include "workloads/workload.h"

#define OUR_PREFIX "sepencr-"
#define QUICK_MINIATURE_SCALE 64

const struct setting settings[SETTINGS] = {
	{ "1 core, 64 B", 64, 1 },  { "1 core, 256 B", 256, 1 }, { "1 core, 1024 B", 1024, 1 },
	{ "2 cores, 64 B", 64, 2 }, { "4 cores, 64 B", 64, 4 },	 { "8 cores, 64 B", 64, 8 },
};

const char *const view_labels[VIEWS] = { "accesses alone", "real programs" };

struct point point_in(enum view view, const char *scheme, unsigned int setting)
{
	const struct workload_options defaults = WORKLOAD_DEFAULTS;

	return (struct point){ .scheme = scheme,
			       .tx_size = settings[setting].tx_size,
			       .threads = settings[setting].threads,
			       .items = defaults.items,
			       .view = view };
}

struct point point_at(const char *scheme, unsigned int setting)
{
	return point_in(ACCESSES, scheme, setting);
}

static bool same_text(const char *a, const char *b)
{
	return !strcmp(a ?: "", b ?: "");
}

bool same_point(struct point a, struct point b)
{
	return a.tx_size == b.tx_size && a.threads == b.threads && a.items == b.items &&
	       a.miniature == b.miniature && a.shorten == b.shorten && a.fails == b.fails &&
	       a.view == b.view && same_text(a.scheme, b.scheme) && same_text(a.model, b.model) &&
	       same_text(a.machine, b.machine) && same_text(a.own, b.own);
}

struct point baseline_of(struct point point)
{
	point.scheme = BASELINE;
	point.model = NULL;
	point.own = NULL;
	return point;
}

uint64_t point_scale(struct point point, uint64_t scale)
{
	if (!point.miniature)
		return scale;
	return scale > 1 ? QUICK_MINIATURE_SCALE : QUICK_SCALE;
}

int config_scale(struct eadr_config *config, const char *key, uint64_t times, uint64_t over)
{
	char value[EADR_NAME_SIZE];
	uint64_t size;
	int err = eadr_config_get(config, key, value) ?: eadr_parse_size(value, &size);

	if (err)
		return err;
	snprintf(value, sizeof(value), "%" PRIu64, size * times / over);
	return eadr_config_set(config, key, value);
}

static int set_words(struct eadr_config *config, const char *words)
{
	char *copy = need_memory(strdup(words ?: "")), *rest = copy;
	int err = 0;

	while (!err && rest && *rest) {
		const char *key = strsep(&rest, "=");

		err = eadr_config_set(config, key, strsep(&rest, " "));
	}
	free(copy);
	return err;
}

int preset_config(const char *preset, const char *scheme, const char *model,
		  struct eadr_config **config)
{
	int err;

	*config = NULL;
	err = eadr_config_new(preset, config);
	if (!err)
		err = eadr_config_set(*config, "scheme", scheme);
	if (!err && model)
		err = eadr_config_set(*config, "model", model);
	return err;
}

int point_config(struct point point, uint64_t scale, struct eadr_config **config)
{
	static const char *const caches[] = { "l1.size", "l2.size", "l3.size",
					      "counter_cache.size" };
	int err = preset_config(NULL, point.scheme, point.model, config);

	if (!err && point.view == PROGRAM)
		err = eadr_config_set(*config, "core.model", "ooo");
	if (!err)
		err = set_words(*config, point.machine);
	if (!err)
		err = set_words(*config, point.own);
	for (size_t i = 0; !err && i < ARRAY_SIZE(caches); i++)
		err = config_scale(*config, caches[i], 1, scale);
	if (!err && point.own && strstr(point.own, "pool.size="))
		err = config_scale(*config, "pool.size", 1, scale);
	return err;
}

bool point_cost(struct point point, struct eadr_cost *cost)
{
	struct eadr_config *config;
	bool exists = !point_config(point, 1, &config) && !eadr_get_cost(config, cost);

	eadr_config_free(config);
	return exists;
}

const char *scheme_label(const char *scheme)
{
	static const char *const labels[][2] = {
		{ BASELINE, "Baseline" },
		{ "cme", "CME" },
		{ BBE, "BBE" },
		{ SEPENCR, "Sepencr" },
		{ EADR_CME, "eADR-CME" },
		{ SEPENCR_POOL, "Sepencr-pool (ours)" },
		{ "sepencr-regen", "Sepencr-regen (ours)" },
		{ "supermem", "SuperMem" },
		{ "osiris", "Osiris" },
		{ "bbb", "BBB" },
		{ "horus", "Horus" },
		{ "dolos", "Dolos" },
		{ "secpb", "SecPB" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(labels); i++)
		if (!strcmp(scheme, labels[i][0]))
			return labels[i][1];
	return scheme;
}

bool scheme_is_ours(const char *scheme)
{
	return !strncmp(scheme, OUR_PREFIX, strlen(OUR_PREFIX));
}

const char *main_scheme(unsigned int index)
{
	static const char *const first[] = { BASELINE, BBE, SEPENCR };
	const char *scheme;

	if (index < ARRAY_SIZE(first))
		return first[index];
	index -= ARRAY_SIZE(first);
	for (unsigned int i = 0; (scheme = eadr_scheme_name(i)); i++)
		if (scheme_is_ours(scheme) && !index--)
			return scheme;
	return index ? NULL : EADR_CME;
}
