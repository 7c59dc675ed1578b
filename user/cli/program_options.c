// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <signal.h>
#include <string.h>
#include <sys/stat.h>

#include "program_options.h"

const struct option_spec program_option_specs[] = {
	{ "pmem", "PATH", "a file that PROGRAM uses as persistent memory; may be repeated",
	  option_list, .offset = offsetof(struct program_options, paths) },
	{ "stdout", "FILE", "keep what PROGRAM prints in this file", option_string,
	  .offset = offsetof(struct program_options, output) },
	{},
};

struct capture_request program_request(const struct program_options *options, char *const *argv)
{
	return (struct capture_request){ .argv = argv,
					 .paths = options->paths.items,
					 .path_count = options->paths.count,
					 .output = options->output };
}

uint64_t program_region_size(const struct program_options *options, uint64_t usual)
{
	uint64_t total = 0;
	struct stat st;

	for (size_t i = 0; i < options->paths.count; i++)
		if (!stat(options->paths.items[i], &st))
			total += st.st_size;
	while (usual <= total && usual < CAPTURE_MAX_SIZE)
		usual *= 2;
	return usual;
}

int program_report_status(const struct capture_info *info)
{
	int status = info->program_status, number = status - 128;

	if (!status)
		return STATUS_OK;
	if (number > 0 && number < SIGRTMIN)
		cli_note(
			"%s failed with status %d, which is death by signal %d (%s); the figures are of that run",
			info->argv[0], status, number, strsignal(number));
	else
		cli_note("%s failed with status %d; the figures are of that run", info->argv[0],
			 status);
	return STATUS_FAULT;
}
