/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* What could not be captured, in words. */
#ifndef EADR_CAPTURE_LAUNCH_WARNINGS_H
#define EADR_CAPTURE_LAUNCH_WARNINGS_H

#include "file_scan.h"
#include "supervisor.h"

#define WARNING_TEXT 1024
#define MAX_UNCAPTURED 32

/* All zeros at first. The sets have a bit for each of the user's paths. */
struct capture_warnings {
	uint64_t used, mapped_privately;
	uint64_t resized; /* or removed */
	uint64_t pool_sets; /* which are only ever read */
	uint64_t reported[RING_KINDS - RING_WAIT];
	char other_mapped[256];
	struct uncaptured_file {
		uint64_t device, inode;
		char *path;
		bool captured; /* it became one of the files after all */
	} synced[MAX_UNCAPTURED];
	size_t synced_count;
	/* How far warnings_at_end() has come. */
	bool stragglers_reported;
	size_t next_synced, next_path;
	char text[WARNING_TEXT];
};

/* The program has changed @file, or its name. */
void warnings_used(struct capture_warnings *warnings, const struct capture_info *info,
		   uint32_t file);
void warnings_resized(struct capture_warnings *warnings, const struct capture_info *info,
		      uint32_t file);
/* This inode is now one of the files. */
void warnings_captured(struct capture_warnings *warnings, const struct ring_inode *inode);
/* For one of the ring's own records: a warning, or NULL. Each is given once. */
const char *warnings_note(struct capture_warnings *warnings, const struct capture_info *info,
			  const struct capture_record *record, const uint8_t *data);
/*
 * Once the program has ended. Returns 1 with the next warning in @warnings->text, or 0, or an error
 * if the program succeeded and yet nothing of it was captured.
 */
int warnings_at_end(struct capture_warnings *warnings, const struct file_scan *scan,
		    const struct supervisor_report *report);
void warnings_free(struct capture_warnings *warnings);

#endif
