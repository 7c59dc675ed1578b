// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "scatter.h"

static bool runs(const char *settings)
{
	struct eadr_config *config;
	struct eadr_cost cost;
	bool valid;

	if (test_config(settings, &config))
		return false;
	valid = !eadr_get_cost(config, &cost);
	eadr_config_free(config);
	return valid;
}

const char *scatter_tree(unsigned int index)
{
	static const char *const names[] = {
#define EADR_TREE(id, name, symbol) name,
#include "pmem-emu/trees/list.h"
		NULL
	};

	return names[index];
}

/* The @index-th scheme and model that @tree runs with. */
static const char *machine_with(const char *tree, unsigned int index)
{
	static char settings[128];

	for (unsigned int scheme = 0; eadr_scheme_name(scheme); scheme++) {
		for (unsigned int model = 0; eadr_model_name(model); model++) {
			snprintf(
				settings, sizeof(settings),
				"tiny counter_cache.size=1K forest.size=512 scheme=%s model=%s integrity=%s",
				eadr_scheme_name(scheme), eadr_model_name(model), tree);
			if (runs(settings) && !index--)
				return settings;
		}
	}
	return NULL;
}

const char *scatter_machine(unsigned int index)
{
	return machine_with(scatter_tree(index % 3), index / 3);
}

/* These take paths of their own through every design. */
static bool is_always_paired(const char *machine)
{
	return strstr(machine, "=cme ") || strstr(machine, "=osiris ");
}

const char *scatter_pair(unsigned int index)
{
	bool all = !getenv("EADR_TEST_QUICK");
	const char *machine;

	for (unsigned int tree = 0; scatter_tree(tree); tree++)
		for (unsigned int i = 0; (machine = machine_with(scatter_tree(tree), i)); i++)
			if ((all || is_always_paired(machine) || (i + tree) % 6 == 0) && !index--)
				return machine;
	return NULL;
}

/* Four lines in each of 48 pages, some of which share their nodes. */
uint64_t scatter_address(unsigned int line)
{
	unsigned int page = line / 4;

	return (page * page / 5 + page) * 4096ULL % SCATTER_SIZE + (line * 9 % 64) * 64ULL;
}

int scatter_store(struct scatter *scatter, struct eadr_region *region, unsigned int count,
		  unsigned int *cut)
{
	int err = 0;

	while (count-- && !err) {
		uint64_t dice = test_random(&scatter->random);
		/* One line is written back often enough to overflow. */
		unsigned int line = dice % 3 ? (dice >> 8) % SCATTER_LINES : 5;

		scatter->value[line]++;
		*cut = line;
		err = eadr_store(region, scatter_address(line), &scatter->value[line], 8);
		if (scatter->adr || line == 5)
			err = err						   ?:
				      eadr_flush(region, scatter_address(line), 8) ?:
				      eadr_fence(region);
	}
	return err;
}

int scatter_check(const struct scatter *scatter, struct eadr_region *region, unsigned int line)
{
	uint64_t words[8], rest = 0;
	int err = eadr_load(region, scatter_address(line), words, sizeof(words));

	if (err)
		return err;
	for (int i = 1; i < 8; i++)
		rest |= words[i];
	return words[0] == scatter->value[line] && !rest ? 0 : -EBADMSG;
}
