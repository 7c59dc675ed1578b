// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "user/common/process/outfile.h"
#include "rows.h"

enum rows_format rows_format_of(const char *path)
{
	const char *suffix = strrchr(path, '.');

	return suffix && !strcasecmp(suffix, ".csv") ? ROWS_CSV : ROWS_JSON;
}

void columns_add(struct json_object *columns, struct json_object *row)
{
	struct json_object_iter field;

	json_object_object_foreachC(row_keys(row), field)
		json_object_object_add(columns, field.key, NULL);
}

bool is_truth_word(const char *text)
{
	return !strcasecmp(text, "true") || !strcasecmp(text, "false");
}

static bool needs_apostrophe(const char *text)
{
	const char *start = text + strspn(text, " ");

	if (isdigit((unsigned char)*start))
		return !start[strspn(start, "0123456789eE+-., " NO_BREAK_SPACE NARROW_SPACE)];
	return (*start && strchr("=+-@'", *start)) || is_truth_word(text);
}

/* What no reader takes for anything but text. */
static bool is_plain_word(const char *text)
{
	if (!isalpha((unsigned char)*text) || is_truth_word(text))
		return false;
	while (isalnum((unsigned char)*text) || (*text && strchr("_.-/", *text)))
		text++;
	return !*text;
}

static void write_text(FILE *file, const char *text)
{
	if (is_plain_word(text)) {
		fputs(text, file);
		return;
	}
	fputs(needs_apostrophe(text) ? "\"'" : "\"", file);
	for (; *text; text++) {
		if (iscntrl((unsigned char)*text))
			fprintf(file, "\\x%02x", *text);
		else if (*text == '"')
			fputs("\"\"", file);
		else
			fputc(*text, file);
	}
	fputc('"', file);
}

static void write_value(FILE *file, struct json_object *value)
{
	if (is_number(value) || json_object_is_type(value, json_type_boolean))
		fputs(json_object_get_string(value), file);
	else if (value)
		write_text(file, json_object_get_string(value));
}

/* With no @row, the header. */
static void write_csv(FILE *file, struct json_object *columns, struct json_object *row)
{
	struct json_object_iter column;
	const char *separator = "";

	json_object_object_foreachC(columns, column) {
		fputs(separator, file);
		separator = ",";
		if (row)
			write_value(file, json_object_object_get(row, column.key));
		else
			write_text(file, column.key);
	}
	fputc('\n', file);
}

void rows_write_header(FILE *file, enum rows_format format, struct json_object *columns)
{
	if (format == ROWS_CSV)
		write_csv(file, columns, NULL);
}

void rows_write_row(FILE *file, enum rows_format format, struct json_object *columns,
		    struct json_object *row)
{
	if (format == ROWS_CSV)
		write_csv(file, columns, row);
	else
		fprintf(file, "%s\n",
			json_object_to_json_string_ext(row, JSON_C_TO_STRING_NOSLASHESCAPE));
}

int rows_save(const char *path, enum rows_format format, struct json_object *rows)
{
	size_t count = json_object_array_length(rows);
	struct json_object *columns;
	FILE *file;
	int err = outfile_open(path, "w", &file);

	if (err)
		return err;
	columns = result_new();
	for (size_t i = 0; i < count; i++)
		columns_add(columns, json_object_array_get_idx(rows, i));
	rows_write_header(file, format, columns);
	for (size_t i = 0; i < count; i++) {
		struct json_object *row = row_unpack(json_object_array_get_idx(rows, i));

		rows_write_row(file, format, columns, row);
		json_object_put(row);
	}
	json_object_put(columns);
	return outfile_close(file, path);
}

bool is_number(struct json_object *value)
{
	return json_object_is_type(value, json_type_int) ||
	       json_object_is_type(value, json_type_double);
}

double row_number(struct json_object *row, const char *key)
{
	struct json_object *value;
	enum json_type type;
	const char *text;

	if (!row_is_packed(row)) {
		value = json_object_object_get(row, key);
		return is_number(value) ? json_object_get_double(value) : NAN;
	}
	text = row_packed_value(row, key, &type);
	return text && (type == json_type_int || type == json_type_double) ? strtod(text, NULL) :
									     NAN;
}

const char *row_text(struct json_object *row, const char *key)
{
	enum json_type type;

	if (row_is_packed(row))
		return row_packed_value(row, key, &type) ?: "";
	return json_object_get_string(json_object_object_get(row, key)) ?: "";
}

const char *row_lacks_key(struct json_object *row)
{
	for (unsigned int i = 0; *row_text(row, "l1.size") && eadr_config_key(i); i++)
		if (!*row_text(row, eadr_config_key(i)))
			return eadr_config_key(i);
	return NULL;
}
