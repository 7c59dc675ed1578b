// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <errno.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "warnings.h"
#include "user/common/process/alloc.h"

#define SHOWN_BYTES 10

static EADR_FORMAT(2, 3) const char *say(struct capture_warnings *warnings, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vsnprintf(warnings->text, sizeof(warnings->text), format, args);
	va_end(args);
	return warnings->text;
}

static const char *undecoded(struct capture_warnings *warnings, const struct capture_record *record,
			     const uint8_t *data)
{
	char hex[3 * SHOWN_BYTES + 1] = "";

	for (size_t i = 0; i < record->size && i < SHOWN_BYTES; i++)
		sprintf(hex + 3 * i, " %02x", data[i]);
	return say(
		warnings,
		"cannot decode the instruction at 0x%" PRIx64
		", which starts%s, so the program gets SIGILL; Valgrind lacks AVX-512 and later extensions, so build without -march=native",
		record->offset, hex);
}

/* The paths that @file may lie under: one, unless it has no name. */
static uint64_t paths_of(const struct capture_info *info, uint32_t file)
{
	uint64_t directories = 0;
	uint32_t top;

	if (file < info->path_count || !info->path_count)
		return 1ULL << file;
	top = capture_top_name(info, info->files[file].name);
	if (top != CAPTURE_NO_NAME)
		return 1ULL << top;
	for (size_t i = 0; i < info->path_count; i++)
		if (info->names[i].file != i && info->names[i].file != CAPTURE_NO_FILE)
			directories |= 1ULL << i;
	return directories;
}

void warnings_used(struct capture_warnings *warnings, const struct capture_info *info,
		   uint32_t file)
{
	if ((size_t)__builtin_popcountll(warnings->used) < info->path_count)
		warnings->used |= paths_of(info, file);
}

void warnings_resized(struct capture_warnings *warnings, const struct capture_info *info,
		      uint32_t file)
{
	warnings->resized |= paths_of(info, file);
}

void warnings_captured(struct capture_warnings *warnings, const struct ring_inode *inode)
{
	for (struct uncaptured_file *file = warnings->synced;
	     file < warnings->synced + warnings->synced_count; file++)
		if (file->device == inode->device && file->inode == inode->inode &&
		    access(file->path, F_OK))
			file->captured = true;
}

/* The caller frees the path. */
static struct uncaptured_file identity_in(const struct capture_record *record, const uint8_t *data)
{
	struct ring_identity identity = {};

	memcpy(&identity, data, record->size);
	return (struct uncaptured_file){ identity.device, identity.inode,
					 need_memory(
						 strndup(identity.path, sizeof(identity.path))) };
}

static void note_synced(struct capture_warnings *warnings, struct uncaptured_file file)
{
	size_t i = 0;

	while (i < warnings->synced_count && strcmp(warnings->synced[i].path, file.path))
		i++;
	if (i == MAX_UNCAPTURED) {
		free(file.path);
		return;
	}
	free(warnings->synced[i].path);
	warnings->synced[i] = file;
	warnings->synced_count += i == warnings->synced_count;
}

static const char *describe(struct capture_warnings *warnings, const struct capture_record *record,
			    const uint8_t *data, const char *path)
{
	switch (record->kind) {
	case RING_OTHER_MAPPED:
		snprintf(warnings->other_mapped, sizeof(warnings->other_mapped), "%s", path);
		return NULL;
	case RING_OTHER_MAP_SYNC:
		return say(
			warnings,
			"the program asks for MAP_SYNC on %s, which is not captured; if that is persistent memory, name it with --pmem",
			path);
	case RING_PRIVATE_STORE:
		return say(
			warnings,
			"the program stores to a private mapping (MAP_PRIVATE) of %s; those stores never reach the file, and are not captured",
			path);
	case RING_UNDECODED:
		return undecoded(warnings, record, data);
	case RING_NO_ADDRESSES:
		return say(
			warnings,
			"a mapping of %" PRIu64
			" GiB failed; under Valgrind a process has about 60 GiB of addresses in all",
			record->offset >> 30);
	case RING_AIO:
		return say(warnings,
			   "the program writes to %s with io_submit(), which is not captured",
			   path);
	case RING_IO_URING:
		return say(warnings,
			   "the program uses io_uring; what it does through that is not captured");
	case RING_OUTPUT_COPIED:
		return say(
			warnings,
			"the program has the kernel copy a file to its standard output; that output is not captured");
	default:
		return NULL;
	}
}

const char *warnings_note(struct capture_warnings *warnings, const struct capture_info *info,
			  const struct capture_record *record, const uint8_t *data)
{
	uint64_t *reported = &warnings->reported[record->kind - RING_WAIT],
		 paths = paths_of(info, record->file);
	const char *warning;
	char *path = NULL;

	if (record->kind == RING_OTHER_SYNCED) {
		note_synced(warnings, identity_in(record, data));
		return NULL;
	}
	if (record->kind == RING_MAPPED)
		*(record->offset ? &warnings->used : &warnings->mapped_privately) |= paths;
	if (*reported & paths)
		return NULL;
	*reported |= paths;
	if (record->kind == RING_OTHER_MAPPED || record->kind == RING_OTHER_MAP_SYNC)
		path = identity_in(record, data).path;
	else if (info->path_count)
		path = capture_file_path(info, record->file);
	warning = describe(warnings, record, data, path ?: "");
	free(path);
	return warning;
}

/* A file whose stores all went to a private mapping was not used, whatever else was done to it. */
static uint64_t used_paths(const struct capture_warnings *warnings)
{
	return warnings->used | ((warnings->mapped_privately | warnings->resized) &
				 ~warnings->reported[RING_PRIVATE_STORE - RING_WAIT]);
}

static void say_unused(struct capture_warnings *warnings, const struct file_scan *scan,
		       size_t index)
{
	const char *program = scan->info->name, *path = scan->paths[index];

	if (warnings->mapped_privately >> index & 1)
		say(warnings,
		    "%s mapped %s only with MAP_PRIVATE; persistent memory needs MAP_SHARED",
		    program, path);
	else if (file_scan_is_astray(scan, index))
		say(warnings, "%s was made, replaced or removed by something outside the program",
		    path);
	else
		say(warnings, "%s never mapped or wrote %s%s%s%s", program, path,
		    access(path, F_OK) ? ", which does not exist" : "",
		    *warnings->other_mapped ? "; it did map " : "", warnings->other_mapped);
}

int warnings_at_end(struct capture_warnings *warnings, const struct file_scan *scan,
		    const struct supervisor_report *report)
{
	if (report->stragglers && !warnings->stragglers_reported) {
		warnings->stragglers_reported = true;
		say(warnings,
		    "%s ended, and left %u %s running (%s); after %d seconds %s killed, and the capture ends there",
		    scan->info->name, report->stragglers,
		    report->stragglers == 1 ? "process" : "processes", report->straggler,
		    SUPERVISOR_GRACE_SECONDS, report->stragglers == 1 ? "it was" : "they were");
		return 1;
	}
	while (warnings->next_synced < warnings->synced_count) {
		const struct uncaptured_file *file = &warnings->synced[warnings->next_synced++];

		if (file->captured)
			continue;
		say(warnings,
		    "the program wrote and synced %s, which --pmem does not name, so no crash state has it; if recovery needs it, name it or its directory",
		    file->path);
		return 1;
	}
	while (warnings->next_path < scan->path_count) {
		size_t index = warnings->next_path++;
		uint64_t expected =
			used_paths(warnings) | (used_paths(warnings) ? warnings->pool_sets : 0);

		if (expected >> index & 1)
			continue;
		say_unused(warnings, scan, index);
		if (!used_paths(warnings) && !report->status && index + 1 == scan->path_count)
			return eadr_fail(-ENODEV, "%s", warnings->text);
		return 1;
	}
	return 0;
}

void warnings_free(struct capture_warnings *warnings)
{
	for (size_t i = 0; i < warnings->synced_count; i++)
		free(warnings->synced[i].path);
}
