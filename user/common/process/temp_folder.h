/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Temporary folders. One that a killed process leaves is removed when the next is made. */
#ifndef EADR_PROCESS_TEMP_FOLDER_H
#define EADR_PROCESS_TEMP_FOLDER_H

#include <stdbool.h>
#include <stdint.h>

struct temp_folder {
	char *path; /* absolute; NULL until it is made */
	int lock;
};

/*
 * Makes "eadr-@purpose.XXXXXX" under $TMPDIR. Without that it is under /tmp, or in memory if
 * @in_memory bytes, not 0, fit there.
 */
int temp_folder_make(struct temp_folder *folder, const char *purpose, uint64_t in_memory);
void temp_folder_close(struct temp_folder *folder, bool keep);
/* Removes as much as it can of @name in @directory, and follows no link. */
void remove_tree(int directory, const char *name);

#endif
