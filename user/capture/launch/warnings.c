// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <errno.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <unistd.h>

#include "warnings.h"
#include "user/common/macros.h"
#include "user/common/process/notify.h"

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

const char *warnings_note(struct capture_warnings *warnings, const struct capture_request *request,
			  const struct capture_record *record, const uint8_t *data)
{
	const char *path = request->path_count ? request->paths[record->file] : "";
	uint64_t *told = &warnings->told[record->kind - RING_WAIT], file = 1ULL << record->file;

	if (record->kind == RING_MAPPED)
		*(record->offset ? &warnings->used : &warnings->mapped_privately) |= file;
	if (*told & file)
		return NULL;
	*told |= file;
	switch (record->kind) {
	case RING_STRANGER:
		snprintf(warnings->stranger, sizeof(warnings->stranger), "%.*s", record->size,
			 data);
		return NULL;
	case RING_SYNC_STRANGER:
		return say(
			warnings,
			"the program asks for MAP_SYNC on %.*s, which is not captured; if that is persistent memory, name it with --pmem",
			record->size, data);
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

static uint64_t used_files(const struct capture_warnings *warnings)
{
	return warnings->used |
	       (warnings->mapped_privately & ~warnings->told[RING_PRIVATE_STORE - RING_WAIT]);
}

static void say_unused(struct capture_warnings *warnings, const char *program,
		       const struct file_scan *scan, size_t file)
{
	const char *path = scan->paths[file];

	if (warnings->mapped_privately >> file & 1)
		say(warnings,
		    "%s mapped %s only with MAP_PRIVATE; persistent memory needs MAP_SHARED",
		    program, path);
	else if (file_scan_is_astray(scan, file))
		say(warnings, "%s was made, replaced or removed by something outside the program",
		    path);
	else
		say(warnings, "%s never mapped or wrote %s%s%s%s", program, path,
		    access(path, F_OK) ? ", which does not exist" : "",
		    *warnings->stranger ? "; it did map " : "", warnings->stranger);
}

int warnings_at_end(struct capture_warnings *warnings, const struct capture_request *request,
		    const struct file_scan *scan, const struct supervisor_report *report)
{
	const char *program = request->argv[0];

	if (!warnings->endings_told) {
		warnings->endings_told++;
		if (report->stragglers) {
			say(warnings,
			    "%s ended, and left %u %s running (%s); after %d seconds %s killed, and the capture ends there",
			    program, report->stragglers,
			    report->stragglers == 1 ? "process" : "processes", report->straggler,
			    SUPERVISOR_GRACE_SECONDS,
			    report->stragglers == 1 ? "it was" : "they were");
			return 1;
		}
	}
	while (warnings->endings_told <= request->path_count) {
		size_t file = warnings->endings_told++ - 1;

		if (used_files(warnings) >> file & 1)
			continue;
		say_unused(warnings, program, scan, file);
		if (!used_files(warnings) && !report->status && file + 1 == request->path_count)
			return eadr_fail(-ENODEV, "%s", warnings->text);
		return 1;
	}
	return 0;
}
