// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "user/cli/options.h"

static int run_detach(int argc, char **argv)
{
	const struct option_group groups[] = { {} };
	struct operands operands;
	int status = options_parse(&detach_command, groups, argc, argv, &operands);

	return status ?: cli_check(eadr_detach(operands.items[0]));
}

const struct command detach_command = {
	.name = "detach",
	.summary = "Detach an image from the kernel module",
	.usage = "DEVICE",
	.details =
		"DEVICE is /dev/eadrN or /dev/eadrblkN. The region is shut down cleanly, unless its\n"
		"power is off. A block device that is mounted or open is refused.\n",
	.example = "eadr detach /dev/eadr0\n",
	.min_operands = 1,
	.max_operands = 1,
	.run = run_detach,
};
