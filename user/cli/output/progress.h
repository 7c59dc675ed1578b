/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Progress on stderr: one changing line on a terminal, and a line now and then elsewhere. */
#ifndef EADR_CLI_PROGRESS_H
#define EADR_CLI_PROGRESS_H

#include <stdint.h>

/* The callbacks behind progress_start(), progress_update() and progress_end(). */
void progress_line_start(const char *unit, uint64_t total);
void progress_line_update(uint64_t done);
void progress_line_end(void);
/* Clears the terminal's line, so that something else can be printed. */
void progress_erase(void);

#endif
