/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Files that people take for traces or for machines, and that eadr does not read. */
#ifndef EADR_RUNS_TRACE_FOREIGN_H
#define EADR_RUNS_TRACE_FOREIGN_H

#include <stddef.h>
#include <stdint.h>

#define FOREIGN_HEAD 8192

/* What a file is and what to do about it, from up to FOREIGN_HEAD first bytes; or NULL. */
const char *foreign_file(const uint8_t *head, size_t size);
/* The same for another tool's settings, as in "a configuration of NVMain". */
const char *foreign_configuration(const uint8_t *head, size_t size);

#endif
