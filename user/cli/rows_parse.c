// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "rows.h"

/* json-c cuts a string at a null, and reads NaN and Infinity, which it must not write. */
static bool is_sound(struct json_object *value)
{
	if (json_object_is_type(value, json_type_string))
		return strlen(json_object_get_string(value)) ==
		       (size_t)json_object_get_string_len(value);
	return !is_number(value) || isfinite(json_object_get_double(value));
}

/* NULL unless all of @source is one value. */
static struct json_object *parse_json(const char *source)
{
	struct json_tokener *tokener = cli_need(json_tokener_new());
	struct json_object *value;

	json_tokener_set_flags(tokener, JSON_TOKENER_STRICT);
	value = json_tokener_parse_ex(tokener, source, strlen(source) + 1);
	json_tokener_free(tokener);
	return value;
}

/* A copy in which every string is UTF-8. */
static void add_field(struct json_object *row, const char *key, struct json_object *value)
{
	if (json_object_is_type(value, json_type_string))
		result_add_string(row, key, json_object_get_string(value));
	else
		json_object_object_add(row, key, json_object_get(value));
}

static int parse_object(struct eadr_text *text, const char *line, struct json_object *row)
{
	struct json_object *object = parse_json(line);
	char excerpt[EADR_EXCERPT_SIZE];
	struct json_object_iter field;
	int err = 0;

	if (!json_object_is_type(object, json_type_object)) {
		json_object_put(object);
		return eadr_text_fail(text, "expected one whole JSON object on the line");
	}
	json_object_object_foreachC(object, field) {
		if (!is_sound(field.val))
			err = eadr_text_fail(text, "'%s' is neither text nor a finite number",
					     eadr_text_excerpt(field.key, excerpt));
		add_field(row, field.key, field.val);
	}
	json_object_put(object);
	return err;
}

struct cells {
	char *next; /* NULL past the last */
	char separator;
	char *cell;
	bool quoted;
};

/* Unquotes the next cell in place. */
static int next_cell(struct eadr_text *text, struct cells *cells)
{
	char *in = cells->next + strspn(cells->next, " "), *out = in;

	cells->cell = out;
	cells->quoted = *in == '"';
	if (cells->quoted) {
		for (in++; *in != '"' || *++in == '"'; *out++ = *in++)
			if (!*in)
				return eadr_text_fail(text, "a quotation mark is not closed");
		in += strspn(in, " ");
		if (*in && *in != cells->separator)
			return eadr_text_fail(text, "text follows a closing quotation mark");
	} else {
		in = strchrnul(in, cells->separator);
		for (out = in; out > cells->cell && eadr_is_blank(out[-1]);)
			out--;
	}
	cells->next = *in ? in + 1 : NULL;
	*out = '\0';
	cells->cell += *cells->cell == '\'';
	return 0;
}

static void add_cell(struct json_object *row, const char *key, const struct cells *cells)
{
	const char *cell = cells->cell;
	struct json_object *value = cells->quoted ? NULL : parse_json(cell);

	if (is_number(value) && is_sound(value))
		add_field(row, key, value);
	else if (!cells->quoted && (!strcasecmp(cell, "true") || !strcasecmp(cell, "false")))
		result_add_bool(row, key, !strcasecmp(cell, "true"));
	else if (cells->quoted || *cell)
		result_add_string(row, key, cell);
	json_object_put(value);
}

static int parse_header(struct eadr_text *text, struct cells cells, struct json_object *header)
{
	char excerpt[EADR_EXCERPT_SIZE];

	while (cells.next) {
		if (next_cell(text, &cells))
			return -EINVAL;
		if (!*cells.cell)
			return eadr_text_fail(text, "a column has no name");
		if (json_object_object_get_ex(header, cells.cell, NULL))
			return eadr_text_fail(text, "two columns are named '%s'",
					      eadr_text_excerpt(cells.cell, excerpt));
		json_object_object_add(header, cells.cell, NULL);
	}
	return 0;
}

static int parse_record(struct eadr_text *text, struct cells cells, struct json_object *header,
			struct json_object *row)
{
	struct json_object_iter column;

	json_object_object_foreachC(header, column) {
		if (!cells.next)
			return eadr_text_fail(text, "the row has fewer cells than the header");
		if (next_cell(text, &cells))
			return -EINVAL;
		add_cell(row, column.key, &cells);
	}
	return cells.next ? eadr_text_fail(text, "the row has more cells than the header") : 0;
}

struct table {
	struct json_object *rows;
	struct json_object *header;
	char *header_line; /* NULL in JSON */
	char separator;
};

static int start_csv(struct eadr_text *text, char *line, struct table *table)
{
	table->separator = strchr(line, ',') ? ',' : ';';
	if (!strchr(line, table->separator) || *line == '[')
		return eadr_text_fail(text, "expected a JSON object or a CSV header");
	table->header_line = cli_need(strdup(line));
	return parse_header(text, (struct cells){ .next = line, .separator = table->separator },
			    table->header);
}

static int parse_line(struct eadr_text *text, char *line, struct table *table)
{
	struct cells cells = { .next = line, .separator = table->separator };
	struct json_object *row;
	int err;

	/* Files that were joined repeat their header. */
	if (table->header_line && !strcmp(line, table->header_line))
		return 0;
	row = result_new();
	err = table->header_line ? parse_record(text, cells, table->header, row) :
				   parse_object(text, line, row);
	if (err)
		json_object_put(row);
	else
		json_object_array_add(table->rows, row);
	return err;
}

int rows_parse(struct eadr_text *text, struct json_object *rows, struct json_object *columns)
{
	struct table table = { .rows = rows, .header = result_new() };
	char *line;
	int result;

	for (bool first = true; (result = eadr_text_next(text, &line)) > 0; first = false) {
		result = first && *line != '{' ? start_csv(text, line, &table) :
						 parse_line(text, line, &table);
		if (result)
			break;
	}
	if (columns)
		columns_add(columns, table.header);
	json_object_put(table.header);
	free(table.header_line);
	return result;
}

int rows_load(const char *path, struct json_object *rows, struct json_object *columns)
{
	struct eadr_text *text;
	int err = eadr_text_open(path, ROWS_MAX_LINE, &text);

	if (!err) {
		err = rows_parse(text, rows, columns);
		eadr_text_close(text);
	}
	return cli_check(err);
}
