// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <fts.h>
#include <stdlib.h>
#include <string.h>

#include "originals.h"
#include "user/crashtest/trace/redirect.h"

static void warn_of_links(const struct capture_info *info)
{
	for (uint32_t i = 0; i < info->file_count; i++) {
		char *path;

		if (!info->files[i].target || !link_leads_out(info, i))
			continue;
		path = capture_file_path(info, i);
		notify_warning(
			"the link %s leads out of what --pmem names, so in the checker's copy it leads nowhere",
			path);
		free(path);
	}
}

/* The image keeps the pages of files that were removed, so a journal is searched too. */
static void warn_of_path(const struct trace *trace, const char *real)
{
	for (uint64_t page = 0; page < trace->page_count; page++) {
		const uint8_t *bytes = trace->image + page * PAGE_BYTES;
		char *path;

		if (!memmem(bytes, PAGE_BYTES, real, strlen(real)) ||
		    !memcmp(bytes, POOL_SET_MAGIC, strlen(POOL_SET_MAGIC)))
			continue;
		path = inode_path(trace, trace->pages[page].inode);
		notify_warning(
			"%s holds the path %s; a checker that follows it checks the originals, and not its copy",
			path, real);
		free(path);
		return;
	}
}

void originals_warn(struct trace *trace)
{
	warn_of_links(trace->info);
	trace_seek(trace, trace->last_point);
	for (size_t i = 0; i < trace->info->path_count; i++)
		if (trace->info->paths[i].real)
			warn_of_path(trace, trace->info->paths[i].real);
}

static uint64_t digest_tree(char *top)
{
	FTS *tree = fts_open((char *[]){ top, NULL }, FTS_PHYSICAL | FTS_NOCHDIR, NULL);
	const FTSENT *entry;
	uint64_t digest = 0;

	while (tree && (entry = fts_read(tree))) {
		const struct stat *st = entry->fts_statp;

		if (entry->fts_info == FTS_F)
			digest +=
				eadr_digest((uint64_t[]){ st->st_ino, st->st_size,
							  st->st_ctim.tv_sec, st->st_ctim.tv_nsec },
					    4);
	}
	if (tree)
		fts_close(tree);
	return digest;
}

uint64_t originals_digest(const struct capture_info *info)
{
	uint64_t digest = 0;

	for (size_t i = 0; i < info->path_count; i++)
		if (info->paths[i].real)
			digest += digest_tree(info->paths[i].real);
	return digest;
}
