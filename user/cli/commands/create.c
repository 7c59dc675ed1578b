// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <errno.h>
#include <string.h>
#include <sys/stat.h>

#include "info.h"
#include "user/common/process/signals.h"
#include "user/common/process/outfile.h"
#include "user/cli/runs/target.h"

struct create_options {
	uint64_t size;
	bool force, json;
};

static const struct option_spec create_specs[] = {
	{ "size", "N", "the region's size, a multiple of 4096, such as 64M", option_number,
	  .offset = offsetof(struct create_options, size), .min = 4096 },
	{ "force", NULL, "replace IMAGE if it exists", option_flag,
	  .offset = offsetof(struct create_options, force) },
	{},
};

static bool same_file(const char *a, const char *b)
{
	struct stat x, y;

	return !stat(a, &x) && !stat(b, &y) && x.st_dev == y.st_dev && x.st_ino == y.st_ino;
}

static int create_image(const char *path, const struct create_options *options,
			const struct target_options *target, const struct eadr_config *config)
{
	uint8_t buffer[EADR_KEY_SIZE];
	const uint8_t *key;
	int err;

	if (target->key_file && same_file(path, target->key_file))
		return cli_error("will not write to %s: it is the key file", path);
	if (cli_check(outfile_check(path)) || target_chip(target, path) ||
	    target_key(target, buffer, &key))
		return STATUS_REFUSED;
	/* It is soon done, and half an image or half a key would be in the way. */
	interrupt_hold();
	err = eadr_create(path, options->size, config, key, options->force ? EADR_CREATE_FORCE : 0);
	interrupt_release();
	explicit_bzero(buffer, sizeof(buffer));
	if (err == -EEXIST && !options->force)
		return cli_error("%s; --force replaces it", eadr_errmsg());
	return cli_check(err);
}

static int run_create(int argc, char **argv)
{
	struct machine_options machine = {};
	struct create_options options = {};
	struct target_options target = {};
	const struct option_group groups[] = {
		{ create_specs, &options },
		{ key_file_option, &target },
		{ machine_option_specs, &machine },
		{ json_option, &options.json },
		{},
	};
	struct eadr_config *config;
	struct operands operands;
	int status = options_parse(&create_command, groups, argc, argv, &operands);

	if (status)
		return status;
	if (!options.size)
		return usage_error(&create_command, "--size is missing");
	status = machine_config(&machine, &config);
	status = status ?: create_image(operands.items[0], &options, &target, config);
	eadr_config_free(config);
	if (!status && options.json)
		status = info_print(operands.items[0], true);
	return status;
}

const struct command create_command = {
	.name = "create",
	.summary = "Make an image",
	.usage = "IMAGE --size N [OPTION]...",
	.details = "The image is sparse, and reads as zeros. Its machine cannot be changed later.\n"
		   "Without --key-file the key is IMAGE.key, which is made if it is missing.\n"
		   "With an integrity tree it also makes the chip file.\n",
	.example = "eadr create pm.img --size 1G --scheme bbe --set l1.size=64K\n",
	.min_operands = 1,
	.max_operands = 1,
	.run = run_create,
};
