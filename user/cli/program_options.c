// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <errno.h>
#include <fts.h>
#include <signal.h>
#include <string.h>
#include <sys/stat.h>

#include "program_options.h"
#include "user/capture/playback/file_map.h"

const struct option_spec program_option_specs[] = {
	{ "pmem", "PATH", "a file or directory that is persistent memory; may be repeated",
	  option_list, .offset = offsetof(struct program_options, paths) },
	{ "stdout", "FILE", "keep what PROGRAM prints in this file", option_string,
	  .offset = offsetof(struct program_options, output) },
	{},
};

static const char *memory_word(unsigned int index)
{
	static const char *const words[] = { "all", "pmem" };

	return index < ARRAY_SIZE(words) ? words[index] : NULL;
}

static int option_memory(const struct option_spec *spec, const char *text, void *field)
{
	int index = eadr_choose("--memory", text, memory_word, -EINVAL);

	if (index < 0)
		return cli_check(index);
	*(const char **)field = memory_word(index);
	return STATUS_OK;
}

const struct option_spec memory_option[] = {
	{ "memory", "WHICH", "all (the stack and heap too), or pmem: the default with --pmem",
	  option_memory, .offset = offsetof(struct program_options, memory) },
	{},
};

static bool memory_is(const struct program_options *options, const char *word)
{
	return options->memory && !strcmp(options->memory, word);
}

int program_check_memory(const struct program_options *options)
{
	if (memory_is(options, "pmem") && !options->paths.count)
		return cli_error(
			"--memory pmem counts only the files that --pmem names, and there is no --pmem");
	return STATUS_OK;
}

struct capture_request program_request(const struct program_options *options, char *const *argv)
{
	return (struct capture_request){ .argv = argv,
					 .paths = options->paths.items,
					 .path_count = options->paths.count,
					 .output = options->output,
					 .all_memory = memory_is(options, "all") };
}

/* Each file takes whole chunks of the region. */
static uint64_t room_for(const char *path)
{
	FTS *tree = fts_open((char *[]){ (char *)path, NULL },
			     FTS_PHYSICAL | FTS_COMFOLLOW | FTS_NOCHDIR, NULL);
	const FTSENT *entry;
	uint64_t total = 0;

	while (tree && (entry = fts_read(tree)))
		if (entry->fts_info == FTS_F)
			total += entry->fts_statp->st_size +
				 -entry->fts_statp->st_size % (uint64_t)FILE_MAP_CHUNK;
	if (tree)
		fts_close(tree);
	return total;
}

uint64_t program_region_size(const struct program_options *options, uint64_t usual)
{
	uint64_t total = 0;

	for (size_t i = 0; i < options->paths.count; i++)
		total += room_for(options->paths.items[i]);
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
