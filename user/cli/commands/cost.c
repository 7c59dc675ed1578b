// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <stdio.h>

#include "user/cli/machine_options.h"
#include "user/cli/output/result.h"
#include "user/results/cost.h"

static const struct option_spec size_option[] = {
	{ "size", "N", "the region's size, which a tree's space and recovery depend on (16G)",
	  option_number, .min = 4096 },
	{}
};

static int print_json(const struct eadr_config *config, const struct eadr_cost *cost)
{
	struct json_object *result = result_new();

	result_add_cost(result, config, cost);
	return result_print(result, true);
}

static void print_size(const char *label, uint64_t bytes)
{
	printf("  %-24s %12.1f KiB\n", label, bytes / 1024.0);
}

static int print_text(const struct eadr_config *config, const struct eadr_cost *cost)
{
	char scheme[EADR_NAME_SIZE], model[EADR_NAME_SIZE];

	if (cli_check(eadr_config_get(config, "scheme", scheme)) ||
	    cli_check(eadr_config_get(config, "model", model)))
		return STATUS_REFUSED;
	printf("Worst-case drain of %s under %s\n", scheme, model);
	printf("  %-24s %12.4f mJ\n", "caches", cost->cache_mj);
	printf("  %-24s %12.4f mJ\n", "controller", cost->controller_mj);
	printf("  %-24s %12.4f mJ\n", "AES and XOR", cost->crypto_mj);
	printf("  %-24s %12.4f mJ\n", "total", cost->total_mj);
	printf("  %-24s %12.4f mJ\n", "tags, not in the total", cost->tags_mj);
	printf("  %-24s %12.4f mJ\n", "smallest safe battery", battery_rounded_up(cost));
	puts("Recovery");
	printf("  %-24s %12.4f ms\n", "reading, as in the paper", cost->recovery_ms);
	printf("  %-24s %12.4f ms\n", "with all its other work", cost->full_recovery_ms);
	puts("Space");
	print_size("cache for data", cost->data_bytes);
	print_size("cache for pads", cost->pad_bytes);
	print_size("added to the tags", cost->index_bytes);
	print_size("shadow area in NVM", cost->shadow_bytes);
	if (cost->tree_bytes)
		print_size("tree and MACs in NVM", cost->tree_bytes);
	if (!cost->encrypted)
		printf("%s does not encrypt: NVM holds plaintext.\n", scheme);
	return STATUS_OK;
}

static int run_cost(int argc, char **argv)
{
	struct machine_options machine = {};
	uint64_t size = 0;
	bool json = false;
	const struct option_group groups[] = { { machine_option_specs, &machine },
					       { size_option, &size },
					       { json_option, &json },
					       {} };
	struct eadr_config *config = NULL;
	struct operands operands;
	struct eadr_cost cost;
	int status = options_parse(&cost_command, groups, argc, argv, &operands);

	status = status ?: machine_config(&machine, &config);
	if (!status && size)
		status = cli_check(eadr_get_region_cost(config, size, &cost));
	else if (!status)
		status = cli_check(eadr_get_cost(config, &cost));
	if (!status)
		status = json ? print_json(config, &cost) : print_text(config, &cost);
	eadr_config_free(config);
	return status;
}

const struct command cost_command = {
	.name = "cost",
	.summary = "Give a machine's worst-case drain energy and recovery time",
	.usage = "[OPTION]...",
	.details = "The worst case has every line dirty that can be.\n",
	.example = "eadr cost --scheme bbe --set l3.size=32M\n"
		   "eadr cost --scheme cme --model adr --set integrity=triad --size 1T\n",
	.run = run_cost,
};
