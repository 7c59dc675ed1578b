// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "user/common/process/outfile.h"
#include "sweep_file.h"

#define MAX_BYTES (256 << 20)

static int parse(struct sweep_file *file, size_t size)
{
	struct eadr_text *text;
	int err = eadr_text_open_memory(file->path, file->bytes, size, ROWS_MAX_LINE, &text);

	if (err)
		return err;
	json_object_put(file->rows);
	file->rows = need_memory(json_object_new_array());
	err = rows_parse(text, file->rows, file->columns);
	eadr_text_close(text);
	return err;
}

/* A last line with no newline is a row if it can be read as one, and else was cut short. */
static int parse_all(struct sweep_file *file)
{
	const char *newline = memrchr(file->bytes, '\n', file->size);
	size_t whole = newline ? newline + 1 - file->bytes : 0;

	if (!parse(file, file->size)) {
		/* In UTF-16 the last byte of a newline may be 0, which strchr() finds too. */
		if (json_object_object_length(file->columns) &&
		    !strchr("\r\n", file->bytes[file->size - 1]))
			file->last_row_suspect = json_object_array_length(file->rows);
		return 0;
	}
	if (whole == file->size || (!whole && strncmp(file->bytes, "{\"", 2)) || parse(file, whole))
		return eadr_fail(-EINVAL, "cannot resume: %s", eadr_errmsg());
	notify_note("%s: the last row was cut short, and does not count", file->path);
	return 0;
}

static int check_rows(const struct sweep_file *file)
{
	if (json_object_object_length(file->columns) &&
	    !json_object_object_get_ex(file->columns, "scheme", NULL))
		return eadr_fail(-EINVAL, "%s is not a sweep's: it has no column 'scheme'",
				 file->path);
	for (size_t i = 0; i < json_object_array_length(file->rows); i++)
		if (!*row_text(json_object_array_get_idx(file->rows, i), "scheme"))
			return eadr_fail(-EINVAL, "%s is not a sweep's: row %zu has no scheme",
					 file->path, i + 1);
	return 0;
}

static int read_earlier(struct sweep_file *file)
{
	struct stat st;
	FILE *stream;
	bool failed;

	if (stat(file->path, &st) || !S_ISREG(st.st_mode) || !st.st_size)
		return 0;
	if (st.st_size > MAX_BYTES)
		return eadr_fail(-EINVAL, "cannot resume: %s is larger than 256 MiB", file->path);
	stream = fopen(file->path, "re");
	if (!stream)
		return eadr_fail_errno("cannot read %s", file->path);
	file->bytes = need_memory(calloc(st.st_size + 1, 1));
	file->size = fread(file->bytes, 1, st.st_size, stream);
	failed = ferror(stream);
	fclose(stream);
	if (failed)
		return eadr_fail_errno("cannot read %s", file->path);
	return parse_all(file) ?: check_rows(file);
}

int sweep_file_open(struct sweep_file *file, const char *path, FILE *stream,
		    enum rows_format format, bool writing)
{
	struct stat st;
	int err;

	*file = (struct sweep_file){ .path = path, .format = format, .file = path ? NULL : stream };
	file->rows = need_memory(json_object_new_array());
	file->columns = result_new();
	if (!path)
		return 0;
	if (!writing)
		return read_earlier(file);
	err = outfile_open(path, "a", &file->file);
	if (err)
		return err;
	/* Some cluster file systems have no locks, which is no reason to stop. */
	if (!fstat(fileno(file->file), &st) && S_ISREG(st.st_mode) &&
	    flock(fileno(file->file), LOCK_EX | LOCK_NB) && errno == EWOULDBLOCK)
		return eadr_fail(-EBUSY, "another sweep is writing to %s", path);
	return read_earlier(file);
}

void sweep_file_drop_last(struct sweep_file *file)
{
	json_object_array_del_idx(file->rows, json_object_array_length(file->rows) - 1, 1);
	notify_note("%s: the last row may have been cut short, and does not count", file->path);
}

static int write_copy(const struct sweep_file *file, const char *path)
{
	FILE *copy;
	int err = outfile_open(path, "w", &copy);

	if (err)
		return err;
	fwrite(file->bytes, 1, file->size, copy);
	if (!fflush(copy))
		fsync(fileno(copy));
	err = outfile_close(copy, path);
	if (err)
		unlink(path);
	return err;
}

/* Numbered as "cp --backup=numbered" does it, so that no earlier copy is lost. */
static int set_aside(const struct sweep_file *file)
{
	char *path = NULL;
	int err;

	for (unsigned int i = 1; !path || !access(path, F_OK); i++) {
		free(path);
		if (asprintf(&path, "%s.~%u~", file->path, i) < 0)
			return eadr_fail(-ENOMEM, "out of memory");
	}
	err = write_copy(file, path);
	if (!err && ftruncate(fileno(file->file), 0))
		err = eadr_fail_errno("cannot write to %s", file->path);
	if (!err)
		notify_note("%s is rewritten so that rows can be added; it is kept as %s",
			    file->path, path);
	free(path);
	return err;
}

/* Rows can follow only what this would have written: not a torn row, UTF-16 or other columns. */
static int start(struct sweep_file *file, struct json_object *first)
{
	size_t size, count = json_object_array_length(file->rows);
	char *bytes = NULL;
	FILE *stream = need_memory(open_memstream(&bytes, &size));
	int err = 0;

	for (size_t i = 0; i < count; i++)
		columns_add(file->columns, json_object_array_get_idx(file->rows, i));
	columns_add(file->columns, first);
	rows_write_header(stream, file->format, file->columns);
	for (size_t i = 0; i < count; i++)
		rows_write_row(stream, file->format, file->columns,
			       json_object_array_get_idx(file->rows, i));
	need_memory(fclose(stream) ? NULL : bytes);
	if (size != file->size || (size && memcmp(bytes, file->bytes, size))) {
		err = file->size ? set_aside(file) : 0;
		if (!err)
			fwrite(bytes, 1, size, file->file);
	}
	free(bytes);
	file->started = true;
	return err;
}

int sweep_file_add(struct sweep_file *file, struct json_object *row)
{
	int err = file->started ? 0 : start(file, row);

	if (err)
		return err;
	rows_write_row(file->file, file->format, file->columns, row);
	if (file->path && (fflush(file->file) || ferror(file->file)))
		return eadr_fail_errno("cannot write to %s", file->path);
	return 0;
}

int sweep_file_close(struct sweep_file *file)
{
	int err = 0;

	if (file->path && file->file && fclose(file->file))
		err = eadr_fail_errno("cannot write to %s", file->path);
	json_object_put(file->rows);
	json_object_put(file->columns);
	free(file->bytes);
	return err;
}
