// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <string.h>

#include "user/cli/output/result.h"
#include "user/cli/runs/target.h"

/* The device is attached with its power off, so that recovery can report what it finds. */
static int power_on(const char *device, const char *image)
{
	struct target target;
	int status = target_open(&target, device, &(struct target_options){}, NULL);

	if (status)
		return status;
	target.name = image;
	return target_close(&target, cli_check(target_recover(&target)));
}

struct attach_options {
	bool block;
	bool json;
};

static const struct option_spec block_option[] = {
	{ .name = "block",
	  .help = "also make /dev/eadrblkN, and print that",
	  .parse = option_flag },
	{},
};

static int print_device(const char *device, int number, const struct attach_options *options)
{
	struct json_object *result;
	char disk[32];

	snprintf(disk, sizeof(disk), "/dev/eadrblk%d", number);
	if (!options->json) {
		puts(options->block ? disk : device);
		return cli_flush();
	}
	result = result_new();
	result_add_string(result, "device", options->block ? disk : device);
	if (options->block)
		result_add_string(result, "char_device", device);
	return result_print(result, true);
}

/* A fault that recovery reports leaves the device attached; a refusal does not. */
static int bring_up(int number, const char *image, const struct attach_options *options)
{
	char device[32];
	int status;

	snprintf(device, sizeof(device), "/dev/eadr%d", number);
	status = power_on(device, image);
	if (status != STATUS_REFUSED && options->block) {
		int ret = eadr_add_block_device(device);

		if (ret < 0)
			status = cli_check(ret);
	}
	if (status != STATUS_REFUSED)
		status = worse_status(status, print_device(device, number, options));
	if (status == STATUS_REFUSED)
		cli_check(eadr_detach(device));
	return status;
}

static int run_attach(int argc, char **argv)
{
	struct attach_options options = {};
	struct target_options target = {};
	const struct option_group groups[] = { { block_option, &options.block },
					       { key_file_option, &target },
					       { json_option, &options.json },
					       {} };
	uint8_t buffer[EADR_KEY_SIZE];
	struct operands operands;
	const uint8_t *key;
	int number, status = options_parse(&attach_command, groups, argc, argv, &operands);

	if (status)
		return status;
	status = target_chip(&target, operands.items[0]);
	if (status)
		return status;
	status = target_key(&target, buffer, &key);
	if (status)
		return status;
	number = eadr_attach(operands.items[0], key, EADR_OPEN_NO_RECOVER);
	explicit_bzero(buffer, sizeof(buffer));
	if (number < 0)
		return cli_check(number);
	return bring_up(number, operands.items[0], &options);
}

const struct command attach_command = {
	.name = "attach",
	.summary = "Attach an image to the kernel module, and print its device",
	.usage = "IMAGE [OPTION]...",
	.details =
		"The image is recovered if need be. If its last drain lost lines, or its integrity\n"
		"tree detects tampering, that is reported and the status is 1, but the device\n"
		"stays attached.\n",
	.example = "device=$(eadr attach /pmem/pm.img)\n"
		   "disk=$(eadr attach --block /pmem/fs.img) && mkfs.ext4 $disk\n",
	.min_operands = 1,
	.max_operands = 1,
	.run = run_attach,
};
