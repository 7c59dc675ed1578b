/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The region that a command works on. */
#ifndef EADR_CLI_TARGET_H
#define EADR_CLI_TARGET_H

#include <limits.h>
#include <stdio.h>

#include "user/cli/machine_options.h"

struct target_options {
	const char *key_file;
	const char *chip_file;
	const char *bus_log;
};

/* --key-file with --chip-file, and --bus-log. Both fill a struct target_options. */
extern const struct option_spec key_file_option[];
extern const struct option_spec bus_log_option[];

/* It must stay at one address while it is open. */
struct target {
	struct eadr_region *region;
	const char *name;
	struct eadr_info info; /* as it was opened */
	bool lost_lines;
	bool found_change; /* in recovery, by the integrity tree */
	bool holds_signals; /* until it is closed; see interrupt.h */
	const char *bus_log_path;
	FILE *bus_log;
	int bus_log_errno;
};

/*
 * Opens an image and recovers it, or opens a device and leaves it as it is. @machine may
 * be NULL; otherwise it must agree with the target's. After a failure nothing is open.
 */
int target_open(struct target *target, const char *path, const struct target_options *options,
		const struct machine_options *machine);
/* @options may be NULL. */
int target_open_temporary(struct target *target, uint64_t size, const struct eadr_config *config,
			  const struct target_options *options);
/*
 * eadr_recover(), with its result, except that lost and damaged lines are no error: they are named on
 * stderr, and make target_close() give STATUS_FAULT. It warns of a killed host, too.
 */
int target_recover(struct target *target);
/* Returns the command's exit status: @status, or a worse one. After Ctrl-C it may not return. */
int target_close(struct target *target, int status);

/* Sets @key to NULL without --key-file, and otherwise to @buffer, which the caller wipes. */
int target_key(const struct target_options *options, uint8_t buffer[EADR_KEY_SIZE],
	       const uint8_t **key);
/* Makes the library use --chip-file for @image. target_open() does this itself. */
int target_chip(const struct target_options *options, const char *image);
/* The image behind a device, or "" if sysfs does not tell. */
void device_backing_file(const char *device, char path[PATH_MAX]);
const char *state_word(const struct eadr_info *info);

#endif
