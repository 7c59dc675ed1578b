// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <regex.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "rows.h"
#include "spreadsheet.h"

#define MAX_TITLE_LINES 32

struct table {
	struct eadr_text *text;
	uint64_t line; /* the one in hand, which may be behind the text's */
	row_fn take;
	void *arg;
	char separator;
	char *header_line; /* NULL in JSON */
	uint64_t header_number;
	struct cells header, cells;
	bool below_header; /* no row has followed it, or its last repeat */
};

static int fail_at(const struct table *table, uint64_t line, const char *before, const char *word,
		   const char *after)
{
	char excerpt[EADR_EXCERPT_SIZE];

	return eadr_fail(-EINVAL, "%s:%" PRIu64 ": %s%s%s", eadr_text_name(table->text), line,
			 before, eadr_text_excerpt(word, excerpt), after);
}

static int fail(const struct table *table, const char *cause)
{
	return fail_at(table, table->line, cause, "", "");
}

static void leave_out(const struct table *table, const char *line, const char *reason)
{
	char excerpt[EADR_EXCERPT_SIZE];

	notify_note("%s:%" PRIu64 ": left out '%s', %s", eadr_text_name(table->text), table->line,
		    eadr_text_excerpt(line, excerpt), reason);
}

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
	struct json_tokener *tokener = need_memory(json_tokener_new());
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

/* With a decimal comma or grouped digits, so that 8,336 could be either of two numbers. */
static bool is_local_number(const char *cell)
{
	static const char pattern[] = "^[0-9]+(,[0-9]+|(([,. ]|" NO_BREAK_SPACE "|" NARROW_SPACE
				      ")[0-9]{3})+([.,][0-9]+)?)$";
	static regex_t regex;
	static bool compiled;

	if (!isdigit((unsigned char)*cell))
		return false;
	if (!compiled && regcomp(&regex, pattern, REG_EXTENDED | REG_NOSUB))
		need_memory(NULL);
	compiled = true;
	return !regexec(&regex, cell, 0, NULL, 0);
}

/* Where commas are not the separator they may be the decimal mark, and 12.345 a whole number. */
static bool is_grouped_count(const struct table *table, const char *key, const char *text)
{
	size_t digits = strspn(text, "0123456789");

	return table->separator != ',' && digits && digits <= 3 && *text != '0' &&
	       text[digits] == '.' && strspn(text + digits + 1, "0123456789") == 3 &&
	       !text[digits + 4] && sheet_is_count(key);
}

/* Most cells are, and need no parser. */
static bool is_small_count(const char *text)
{
	size_t digits = strspn(text, "0123456789");

	return digits && digits < 19 && !text[digits] && (*text != '0' || digits == 1);
}

static int add_cell(const struct table *table, struct json_object *row, const char *key,
		    const struct cell *cell)
{
	const char *text = cell->text;
	struct json_object *value;
	int err = 0;

	if (!cell->marked && is_small_count(text)) {
		result_add_u64(row, key, strtoull(text, NULL, 10));
		return 0;
	}
	value = cell->marked || isalpha((unsigned char)*text) ? NULL : parse_json(text);
	if (is_number(value) && is_sound(value) && !is_grouped_count(table, key, text))
		add_field(row, key, value);
	else if (!cell->marked && is_truth_word(text))
		result_add_bool(row, key, !strcasecmp(text, "true"));
	else if (!cell->marked && is_local_number(text))
		err = fail_at(
			table, table->line, "'", text,
			"' is not a plain number; save numbers with a decimal point, and no thousands separator");
	else if (cell->quoted || *text)
		result_add_string(row, key, text);
	json_object_put(value);
	return err;
}

static int parse_header(struct table *table, const char *line, struct json_object *columns)
{
	struct json_object *names = result_new();
	int err = 0;

	table->header_line = need_memory(strdup(line));
	table->header_number = table->line;
	table->below_header = true;
	cells_split(&table->header, line, table->separator);
	sheet_fold_names(&table->header);
	for (size_t i = 0; !err && i < table->header.count; i++) {
		const char *name = table->header.at[i].text;

		if (json_object_object_get_ex(names, name, NULL))
			err = fail_at(table, table->line, "two columns are named '", name, "'");
		else if (*name)
			json_object_object_add(names, name, NULL);
	}
	if (columns)
		columns_add(columns, names);
	json_object_put(names);
	return err;
}

/* A spreadsheet saves the empty columns around a table too. */
static int parse_record(const struct table *table, struct json_object *row)
{
	const struct cells *header = &table->header, *cells = &table->cells;
	size_t named = header->count;
	char number[24];

	while (!*header->at[named - 1].text)
		named--;
	if (cells->count < named)
		return fail(table, "the row has fewer cells than the header");
	for (size_t i = 0; i < cells->count; i++) {
		if (i >= named && (*cells->at[i].text || i >= header->count))
			return fail(table, "the row has more cells than the header has names");
		if (*header->at[i].text) {
			if (add_cell(table, row, header->at[i].text, &cells->at[i]))
				return -EINVAL;
		} else if (*cells->at[i].text) {
			snprintf(number, sizeof(number), "%zu", i + 1);
			return fail_at(table, table->header_number, "column ", number,
				       " has no name");
		}
	}
	return 0;
}

static bool is_empty_row(const char *line)
{
	return !line[strspn(line, " \t,;|\"")];
}

static int parse_line(struct table *table, const char *line)
{
	struct json_object *row;
	const char *cause;
	int err;

	if (table->header_line) {
		/* Files that were joined repeat their header. */
		if (!strcmp(line, table->header_line)) {
			table->below_header = true;
			return 0;
		}
		if (is_empty_row(line) || sheet_named_separator(line))
			return 0;
		cause = cells_split(&table->cells, line, table->separator);
		if (cause)
			return fail(table, cause);
		if (sheet_is_extra(&table->header, &table->cells)) {
			leave_out(table, line, "which is a total or a remark, and not a run");
			return 0;
		}
		if (table->below_header && sheet_is_units(&table->header, &table->cells)) {
			leave_out(table, line, "which has units or labels, and is not a run");
			table->below_header = false;
			return 0;
		}
		table->below_header = false;
	}
	row = result_new();
	err = table->header_line ? parse_record(table, row) : parse_object(table->text, line, row);
	if (!err)
		table->take(row, table->arg);
	json_object_put(row);
	return err;
}

/* The first lines of CSV, among which is its header. */
struct top {
	char *lines[MAX_TITLE_LINES];
	uint64_t numbers[MAX_TITLE_LINES];
	size_t count, header;
	enum header_odds odds;
};

/* The header is the first line that surely is one, or else the first that could be. */
static int read_top(struct table *table, char *line, struct top *top)
{
	char named = 0;
	int more = 1;

	while (more > 0) {
		char separator = named;
		enum header_odds odds = sheet_header_odds(line, &separator);

		named = sheet_named_separator(line) ?: named;
		if (odds > top->odds && !sheet_named_separator(line)) {
			top->odds = odds;
			top->header = top->count;
			table->separator = separator;
		}
		top->lines[top->count] = need_memory(strdup(line));
		top->numbers[top->count] = eadr_text_line(table->text);
		if (++top->count == MAX_TITLE_LINES || top->odds == SURELY_A_HEADER)
			break;
		more = eadr_text_next(table->text, &line);
	}
	if (more >= 0 && !top->odds)
		return fail(
			table,
			"expected a JSON object, or a CSV header with commas, semicolons or tabs");
	return more < 0 ? more : 0;
}

static int start_csv(struct table *table, char *line, struct json_object *columns)
{
	struct top top = {};
	int err = read_top(table, line, &top);

	for (size_t i = 0; i < top.count; free(top.lines[i++])) {
		if (err)
			continue;
		table->line = top.numbers[i];
		if (i > top.header)
			err = parse_line(table, top.lines[i]);
		else if (i == top.header)
			err = parse_header(table, top.lines[i], columns);
		else if (!is_empty_row(top.lines[i]))
			leave_out(table, top.lines[i], "which is above the header");
	}
	return err;
}

int rows_read(struct eadr_text *text, row_fn take, void *arg, struct json_object *columns)
{
	struct table table = { .text = text, .take = take, .arg = arg };
	char *line;
	int result;

	eadr_text_keep_tabs(text);
	for (bool first = true; (result = eadr_text_next(text, &line)) > 0; first = false) {
		table.line = eadr_text_line(text);
		result = first && line[strspn(line, " \t")] != '{' ?
				 start_csv(&table, line, columns) :
				 parse_line(&table, line);
		if (result)
			break;
	}
	cells_free(&table.header);
	cells_free(&table.cells);
	free(table.header_line);
	return result ? eadr_text_blame(text, result) : 0;
}

static void append(struct json_object *row, void *rows)
{
	json_object_array_add(rows, json_object_get(row));
}

int rows_parse(struct eadr_text *text, struct json_object *rows, struct json_object *columns)
{
	return rows_read(text, append, rows, columns);
}

int rows_load(const char *path, row_fn take, void *arg)
{
	struct eadr_text *text;
	int err = eadr_text_open(path, ROWS_MAX_LINE, &text);

	if (!err) {
		err = rows_read(text, take, arg, NULL);
		eadr_text_close(text);
	}
	return err;
}
