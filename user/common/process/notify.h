/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * How code below the command tells the user something while it works. The command sets the
 * callbacks, and does the printing. Without them all of this is silent.
 */
#ifndef EADR_PROCESS_NOTIFY_H
#define EADR_PROCESS_NOTIFY_H

#include <stdint.h>

#include "user/common/error.h"

struct notify_ops {
	void (*note)(const char *text);
	void (*warning)(const char *text);
	void (*progress_start)(const char *unit, uint64_t total);
	void (*progress_update)(uint64_t done);
	void (*progress_end)(void);
	void (*out_of_memory)(void); /* does not return */
};

void notify_set(const struct notify_ops *ops);
/* Drops all later notes and warnings, in a worker that would repeat another's. */
void notify_mute(void);

EADR_FORMAT(1, 2) void notify_note(const char *format, ...);
/* For what may make a result wrong or incomplete. */
EADR_FORMAT(1, 2) void notify_warning(const char *format, ...);

/* @unit is a plural, such as "jobs". @total is 0 if unknown. Quick work shows nothing. */
void progress_start(const char *unit, uint64_t total);
/* Reads the clock, so call it per batch of work. Does nothing outside start and end. */
void progress_update(uint64_t done);
void progress_end(void);

/* Passes on the result of an allocation, or ends the process if it is NULL. */
void *need_memory(void *allocated);

#endif
