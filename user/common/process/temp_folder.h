/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Temporary folders. */
#ifndef EADR_PROCESS_TEMP_FOLDER_H
#define EADR_PROCESS_TEMP_FOLDER_H

#include <stdint.h>

#include "alloc.h"

/*
 * Makes a folder under $TMPDIR, and gives its absolute path, which the caller frees. Without
 * $TMPDIR it is under /tmp, or in memory if @in_memory bytes, not 0, fit there.
 */
int temp_folder_make(const char *prefix, uint64_t in_memory, char **path);
/* Removes as much as it can. */
void temp_folder_remove(const char *path);

#endif
