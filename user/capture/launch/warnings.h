/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* What could not be captured, in words. */
#ifndef EADR_CAPTURE_LAUNCH_WARNINGS_H
#define EADR_CAPTURE_LAUNCH_WARNINGS_H

#include "supervisor.h"
#include "file_scan.h"

#define WARNING_TEXT 1024

/* All zeros at first. The sets have a bit for each file. */
struct capture_warnings {
	uint64_t used, mapped_privately;
	uint64_t told[RING_KINDS - RING_WAIT];
	char stranger[256];
	size_t endings_told;
	char text[WARNING_TEXT];
};

/* For one of the ring's own records: a warning, or NULL. Each is given once. */
const char *warnings_note(struct capture_warnings *warnings, const struct capture_request *request,
			  const struct capture_record *record, const uint8_t *data);
/*
 * Once the program has ended. Returns 1 with the next warning in @warnings->text, or 0, or an error
 * if the program did well and yet nothing of it was captured.
 */
int warnings_at_end(struct capture_warnings *warnings, const struct capture_request *request,
		    const struct file_scan *scan, const struct supervisor_report *report);

#endif
