/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Makes records by looking at the files themselves, while the program waits: at its start, and
 * after a system call whose effect the tool cannot see. It also tells the tool their inodes.
 */
#ifndef EADR_CAPTURE_LAUNCH_FILE_SCAN_H
#define EADR_CAPTURE_LAUNCH_FILE_SCAN_H

#include "user/capture/capture.h"
#include "user/capture/extent.h"
#include "user/common/capture_ring.h"

/* A record to give. A CAPTURE_FOUND or a CAPTURE_WRITE is a range that is still to be read. */
struct scan_step {
	struct capture_record record;
	char *text; /* its data, or the path to read */
};

struct scan_steps {
	struct scan_step *items;
	size_t count, room;
};

struct file_scan {
	struct capture_ring *ring;
	struct capture_info *info;
	const char *const *paths;
	size_t path_count;
	bool no_contents;
	struct scanned_file {
		struct ring_inode *inode;
		uint32_t links; /* among the files */
	} * files; /* by number */
	size_t file_count, file_room;
	struct capture_record cause;
	struct scan_steps names; /* that the tool wants looked at */
	struct scan_steps steps;
	size_t next_step;
	int fd; /* that the next step reads, or -1 */
	struct extent_walk walk;
	uint8_t page[CAPTURE_MAX_DATA];
};

/* Refuses paths that cannot be persistent memory. */
int file_scan_start(struct file_scan *scan, const struct capture_request *request,
		    struct capture_ring *ring, struct capture_info *info);
/*
 * Takes one of the ring's records from RING_LOOK to RING_NAME. What it finds will have that
 * record's thread and stack. A range lies inside its file.
 */
int file_scan_ask(struct file_scan *scan, const struct capture_record *record, const uint8_t *data);
/* Returns 1 with a record, or 0 when there is no more to give. */
int file_scan_next(struct file_scan *scan, struct capture_record *record, const uint8_t **data);
/* Whether the path leads to another file than the one that we know, or to none. */
bool file_scan_is_astray(const struct file_scan *scan, size_t path);
void file_scan_free(struct file_scan *scan);

#endif
