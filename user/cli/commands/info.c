// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "info.h"
#include "user/cli/runs/target.h"
#include "user/common/text.h"

void result_add_info(struct json_object *result, const char *path, const struct eadr_info *info)
{
	char salt[2 * EADR_SALT_SIZE + 1] = "", backing[PATH_MAX];

	eadr_hex_encode(info->salt, EADR_SALT_SIZE, salt);
	result_add_string(result, "scheme", info->scheme);
	result_add_string(result, "model", info->model);
	result_add_u64(result, "size", info->size);
	result_add_string(result, "state", state_word(info));
	result_add_string(result, "salt", salt);
	result_add_u64(result, "slots", info->slots);
	result_add_u64(result, "crash_counter", info->crash_counter);
	result_add_u64(result, "unsafe_shutdowns", info->unsafe_shutdowns);
	result_add_u64(result, "lost_lines", info->lost_lines);
	result_add_u64(result, "format_version", info->format_version);
	if (!(info->flags & EADR_INFO_DEVICE))
		return;
	device_backing_file(path, backing);
	result_add_bool(result, "dax", info->flags & EADR_INFO_DAX);
	result_add_bool(result, "block", info->flags & EADR_INFO_BLOCK);
	result_add_string(result, "backing_file", backing);
}

int info_print(const char *path, bool json)
{
	struct json_object *result;
	struct eadr_config *config;
	struct eadr_cost cost;
	struct eadr_info info;

	if (cli_check(eadr_inspect(path, &info, &config)))
		return STATUS_REFUSED;
	result = result_new();
	result_add_info(result, path, &info);
	if (!eadr_get_cost(config, &cost))
		result_add_bool(result, "encrypted", cost.encrypted);
	result_add_config(result, config);
	eadr_config_free(config);
	return result_print(result, json);
}

static int run_info(int argc, char **argv)
{
	struct target_options options = {};
	bool json = false;
	const struct option_group groups[] = { { json_option, &json },
					       { key_file_option, &options },
					       {} };
	struct operands operands;
	int status = options_parse(&info_command, groups, argc, argv, &operands);

	status = status ?: target_chip(&options, operands.items[0]);
	return status ?: info_print(operands.items[0], json);
}

const struct command info_command = {
	.name = "info",
	.summary = "Describe an image or a device",
	.usage = "TARGET [--json]",
	.details = "It changes nothing and needs no key; --key-file is accepted and not read.\n"
		   "The state is clean, running (in use, or its host was killed) or failed.\n",
	.example = "eadr info pm.img --json\n",
	.min_operands = 1,
	.max_operands = 1,
	.run = run_info,
};
