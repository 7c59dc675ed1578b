// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <inttypes.h>
#include <string.h>

#include "user/cli/output/result.h"
#include "user/cli/runs/target.h"

static void add_range(struct json_object *ranges, uint64_t offset, uint64_t length)
{
	struct json_object *range = result_new();

	result_add_u64(range, "offset", offset);
	result_add_u64(range, "length", length);
	json_object_array_add(ranges, range);
}

/* Ranges that touch become one. Without @ranges they are printed. */
static int scrub(struct eadr_region *region, struct json_object *ranges, uint64_t *bytes)
{
	uint64_t start = 0, end = 0, length;

	do {
		uint64_t offset = end;

		if (cli_check(eadr_scrub(region, &offset, &length)))
			return STATUS_REFUSED;
		if (length && offset == end) {
			end += length;
			continue;
		}
		if (end > start && ranges)
			add_range(ranges, start, end - start);
		else if (end > start)
			printf("damaged 0x%" PRIx64 "-0x%" PRIx64 "\n", start, end - 1);
		*bytes += end - start;
		start = offset;
		end = offset + length;
	} while (length);
	return *bytes ? STATUS_FAULT : STATUS_OK;
}

static int print_summary(const char *name, struct json_object *ranges, uint64_t lines)
{
	struct json_object *result;

	if (!ranges) {
		if (lines)
			printf("%s: %" PRIu64 " %s cannot be read\n", name, lines,
			       lines == 1 ? "line" : "lines");
		else
			printf("%s: no damage\n", name);
		return cli_flush();
	}
	result = result_new();
	result_add_u64(result, "bad_lines", lines);
	json_object_object_add(result, "bad_ranges", json_object_get(ranges));
	return result_print(result, true);
}

/* Opening an image recovers it, so whatever can be refused is refused first. */
static int check_has_tree(const char *path, const struct target_options *options)
{
	char tree[EADR_NAME_SIZE];
	struct eadr_config *config;
	struct eadr_info info;
	int status;

	if (target_chip(options, path) || cli_check(eadr_inspect(path, &info, &config)))
		return STATUS_REFUSED;
	status = cli_check(eadr_config_get(config, "integrity", tree));
	eadr_config_free(config);
	if (status || strcmp(tree, "none"))
		return status;
	return cli_error("%s was made with integrity=none, so there is nothing to check it against",
			 path);
}

static int run_scrub(int argc, char **argv)
{
	struct target_options options = {};
	bool json = false;
	const struct option_group groups[] = { { key_file_option, &options },
					       { json_option, &json },
					       {} };
	struct json_object *ranges;
	struct operands operands;
	struct target target;
	uint64_t bytes = 0;
	int status = options_parse(&scrub_command, groups, argc, argv, &operands);

	if (!status)
		status = check_has_tree(operands.items[0], &options);
	if (!status)
		status = target_open(&target, operands.items[0], &options, NULL);
	if (status)
		return status;
	ranges = json ? need_memory(json_object_new_array()) : NULL;
	status = cli_check(target_recover(&target)) ?: scrub(target.region, ranges, &bytes);
	status = target_close(&target, status);
	if (status != STATUS_REFUSED)
		status = worse_status(
			status, print_summary(operands.items[0], ranges, bytes / EADR_LINE_SIZE));
	json_object_put(ranges);
	return status;
}

const struct command scrub_command = {
	.name = "scrub",
	.summary = "Check all that was ever written against the integrity tree",
	.usage = "TARGET [OPTION]...",
	.details =
		"It turns the power on, and lists the ranges that cannot be read; the status is then 1.\n"
		"Damaged counters take their page with them, and a damaged node all that is under it.\n",
	.example = "eadr create pm.img --size 64M --set integrity=bmt\n"
		   "eadr scrub pm.img --json\n",
	.min_operands = 1,
	.max_operands = 1,
	.run = run_scrub,
};
