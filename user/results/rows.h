/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Rows are JSON objects, kept one to a line, as JSON or as CSV under a header.
 *
 * In CSV, text that would pass for a formula, a number or a truth value gets an apostrophe in
 * front, which reading takes off again. Quotation marks cannot do that, since other programs
 * add and drop them freely. Control characters become \xNN, and stay so.
 *
 * Here and in the rest of this folder, an int is a negative errno with eadr_errmsg() set, or 0.
 */
#ifndef EADR_RESULTS_ROWS_H
#define EADR_RESULTS_ROWS_H

#include <stdio.h>

#include "user/common/macros.h"
#include "user/common/process/notify.h"
#include "user/common/process/result.h"
#include "user/common/text.h"

/* Some locales group digits with these. */
#define NO_BREAK_SPACE "\xc2\xa0"
#define NARROW_SPACE "\xe2\x80\xaf"

enum rows_format {
	ROWS_JSON,
	ROWS_CSV,
};

/* CSV if @path ends in ".csv". */
enum rows_format rows_format_of(const char *path);

/* Columns are the keys of an object, in order. This adds those of @row that are new. */
void columns_add(struct json_object *columns, struct json_object *row);

/* These leave errors in the stream. JSON has no header, and ignores @columns. */
void rows_write_header(FILE *file, enum rows_format format, struct json_object *columns);
void rows_write_row(FILE *file, enum rows_format format, struct json_object *columns,
		    struct json_object *row);
/* Writes the array @rows to a new file, with a column for every key that any of them has. */
int rows_save(const char *path, enum rows_format format, struct json_object *rows);

/* NAN, or "", if the row has no such number, or no such value. */
double row_number(struct json_object *row, const char *key);
const char *row_text(struct json_object *row, const char *key);
/* If @row has the sizes of a machine but lacks one of its keys, that key; otherwise NULL. */
const char *row_lacks_key(struct json_object *row);
bool is_number(struct json_object *value);
bool is_truth_word(const char *text);

#define ROWS_MAX_LINE (16 << 20)

/* It keeps @row with json_object_get(), if at all. */
typedef void (*row_fn)(struct json_object *row, void *arg);

/*
 * Hands each row of @text, in either format and perhaps saved by a spreadsheet, to @take, and notes each line of CSV that it leaves
 * out. If @columns is not NULL, it gains those of a CSV header.
 */
int rows_read(struct eadr_text *text, row_fn take, void *arg, struct json_object *columns);
/* The same, appending them to the array @rows. */
int rows_parse(struct eadr_text *text, struct json_object *rows, struct json_object *columns);
/* rows_read() for a file, or "-". */
int rows_load(const char *path, row_fn take, void *arg);

/*
 * A row that will not change can be packed into a tenth of the memory. It is then a json-c
 * string, so that arrays still hold it. row_text(), row_number() and rows_save() take either kind.
 * Rows with the same keys share them through @shapes, an object that is at first empty.
 */
struct json_object *row_pack(struct json_object *row, struct json_object *shapes);
/* A new reference to the row as an object, whether it was packed or not. */
struct json_object *row_unpack(struct json_object *row);

static inline bool row_is_packed(struct json_object *row)
{
	return json_object_is_type(row, json_type_string);
}

/* An object that has the row's keys, in order. It belongs to the row. */
static inline struct json_object *row_keys(struct json_object *row)
{
	return row_is_packed(row) ? json_object_get_userdata(row) : row;
}

/* A packed row's value for @key as text, with its @type; or NULL. */
const char *row_packed_value(struct json_object *row, const char *key, enum json_type *type);

#endif
