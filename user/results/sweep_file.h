/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Where a sweep's rows go, after those that an earlier sweep left there. */
#ifndef EADR_RESULTS_SWEEP_FILE_H
#define EADR_RESULTS_SWEEP_FILE_H

#include "rows.h"

struct sweep_file {
	const char *path; /* NULL for the caller's stream */
	enum rows_format format;
	FILE *file;
	struct json_object *rows; /* the earlier ones */
	struct json_object *columns;
	char *bytes; /* what the file held */
	size_t size;
	bool last_row_suspect; /* the last row is CSV with no newline, so its last cell may be cut short */
	bool started;
};

/*
 * Reads the earlier rows. With @writing it also creates and locks the file. With no @path the rows
 * go to @stream, which the caller flushes. Close it after a failure too.
 */
int sweep_file_open(struct sweep_file *file, const char *path, FILE *stream,
		    enum rows_format format, bool writing);
void sweep_file_drop_last(struct sweep_file *file);
/* The row is in the file when this returns. */
int sweep_file_add(struct sweep_file *file, struct json_object *row);
int sweep_file_close(struct sweep_file *file);

#endif
