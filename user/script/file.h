/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The contents of the file that a script's "put" names. */
#ifndef EADR_SCRIPT_FILE_H
#define EADR_SCRIPT_FILE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct script_file {
	void *data;
	size_t size;
	bool mapped;
};

/* Refuses more than @room bytes. Returns a negative errno, with eadr_errmsg() set. */
int script_file_read(const char *path, uint64_t room, struct script_file *file);
void script_file_free(struct script_file *file);

#endif
