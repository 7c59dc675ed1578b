/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Makes records by looking at the files themselves, while the program waits: at its start, and
 * after a system call whose effect the tool cannot see.
 */
#ifndef EADR_CAPTURE_LAUNCH_FILE_SCAN_H
#define EADR_CAPTURE_LAUNCH_FILE_SCAN_H

#include "user/capture/capture.h"
#include "user/capture/extent.h"
#include "user/common/capture_ring.h"

struct file_scan {
	struct capture_ring *ring;
	struct capture_info *info;
	const char *const *paths;
	size_t count;
	bool no_contents;
	size_t looking_at; /* a file, or @count */
	uint32_t thread, stack;
	bool is_new; /* its contents are still to be read */
	uint8_t page[CAPTURE_MAX_DATA];
	struct capture_record copy; /* the next part of a range that is being read */
	uint64_t copy_end;
	struct extent_walk walk;
};

/* Refuses paths that cannot be persistent memory, and starts the first look. */
int file_scan_start(struct file_scan *scan, const struct capture_request *request,
		    struct capture_ring *ring, struct capture_info *info);
/* What it finds will have the thread and the stack of @cause. */
void file_scan_look(struct file_scan *scan, const struct capture_record *cause);
/* The range in @record will come as CAPTURE_WRITE. It lies inside the file. */
void file_scan_reread(struct file_scan *scan, const struct capture_record *record);
/* Returns 1 with a record, or 0 when there is no more to tell. */
int file_scan_next(struct file_scan *scan, struct capture_record *record, const uint8_t **data);
/* Whether the path leads to another file than the one that we know, or to none. */
bool file_scan_is_astray(const struct file_scan *scan, size_t file);
void file_scan_free(struct file_scan *scan);

#endif
