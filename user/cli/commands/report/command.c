// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <math.h>
#include <string.h>

#include "merge.h"
#include "report.h"
#include "user/cli/output/rows_packed.h"
#include "user/cli/input/rows_sheet.h"

#define MAX_PLOTTED_FIELDS 16
#define MAX_TABLE_ROWS 2000

struct request {
	const char *out, *x, *by;
	struct string_list y;
};

#define FIELD(member) .offset = offsetof(struct request, member)

static const struct option_spec report_options[] = {
	{ "y", "FIELD", "plot this, and not cycles and nvm_writes; may be repeated", option_list,
	  FIELD(y) },
	{ "x", "FIELD", "along the axis (default: the parameter with the most values)",
	  option_string, FIELD(x) },
	{ "by", "FIELD", "one series for each of its values (default: scheme)", option_string,
	  FIELD(by) },
	{},
};

/* Each of these is an array of rows. */
struct results {
	struct json_object *all;
	struct json_object *measured, *shards; /* the same rows, by kind */
	struct json_object *crashtests;
};

static int load(const struct operands *files, struct results *results)
{
	struct json_object *row;

	if (merge_files(files, results->all))
		return STATUS_REFUSED;
	for_each_row(row, results->all)
		json_object_array_add(is_crashtest(row) ? results->shards : results->measured,
				      json_object_get(row));
	return STATUS_OK;
}

static bool any_has(struct json_object *rows, const char *name, bool as_number)
{
	struct json_object *row;

	for_each_row(row, rows)
		if (as_number ? !isnan(row_number(row, name)) : *field_text(row, name))
			return true;
	return false;
}

/* A field may be typed as a spreadsheet's header has it. */
static const char *field_named(struct json_object *rows, const char *typed)
{
	struct json_object_iter field;
	struct json_object *row;

	if (!typed || any_has(rows, typed, false))
		return typed;
	for_each_row(row, rows)
		json_object_object_foreachC(row_keys(row), field)
			if (sheet_folds_to(typed, field.key))
				return field.key;
	return typed;
}

/* Figures have only the rows in which @name is a number. */
static void note_text(struct json_object *rows, const char *name)
{
	char excerpt[EADR_EXCERPT_SIZE];
	struct json_object *row;
	size_t count = 0;

	for_each_row(row, rows)
		if (*row_text(row, name) && isnan(row_number(row, name)) && !count++)
			eadr_text_excerpt(row_text(row, name), excerpt);
	if (count)
		notify_warning("%s is text, such as '%s', in %zu rows, which are not plotted", name,
			       excerpt, count);
}

static int choose_fields(const struct request *request, struct json_object *rows, struct axes *axes)
{
	static const char *const usual[] = { "cycles", "nvm_writes", "total_mj", "recovery_ms" };

	*axes = (struct axes){ .x = field_named(rows, request->x),
			       .by = field_named(rows, request->by) };
	if (axes->x && !any_has(rows, axes->x, false))
		return cli_error("--x: no row has a field '%s'", axes->x);
	if (axes->by && !any_has(rows, axes->by, false))
		return cli_error("--by: no row has a field '%s'", axes->by);
	if (request->y.count > MAX_PLOTTED_FIELDS)
		return cli_error("--y: at most %d fields can be plotted", MAX_PLOTTED_FIELDS);
	for (size_t i = 0; i < request->y.count; i++) {
		const char *name = field_named(rows, request->y.items[i]);

		if (!any_has(rows, name, true))
			return cli_error("--y: no row has a number '%s'", name);
		note_text(rows, name);
		fields_add(&axes->y, name);
	}
	for (size_t i = 0; !request->y.count && i < ARRAY_SIZE(usual); i++) {
		note_text(rows, usual[i]);
		if (any_has(rows, usual[i], true))
			fields_add(&axes->y, usual[i]);
	}
	if (first_row(rows) && !axes->y.count)
		return cli_error("no row has cycles or any other usual result; name one with --y");
	return STATUS_OK;
}

static void write_table(struct page *page, struct json_object *rows, const struct axes *axes)
{
	struct fields columns = varying_parameters(rows), all = parameter_fields();
	size_t count = json_object_array_length(rows), shared = 0;

	page_heading(page, "Rows");
	for (size_t i = 0; i < all.count; i++) {
		const char *value = field_text(first_row(rows), all.names[i]);

		if (!*value || fields_have(&columns, all.names[i]))
			continue;
		if (!shared++)
			page_paragraph(page, "In every row: %s=%s", all.names[i], value);
		else
			page_say(page, ", %s=%s", all.names[i], value);
	}
	if (axes->x)
		fields_add(&columns, axes->x);
	if (axes->by)
		fields_add(&columns, axes->by);
	for (size_t i = 0; i < axes->y.count; i++)
		fields_add(&columns, axes->y.names[i]);
	page_table(page, "");
	write_titles(page, &columns);
	for (size_t i = 0; i < count && i < MAX_TABLE_ROWS; i++) {
		page_row(page);
		write_cells(page, &columns, json_object_array_get_idx(rows, i));
	}
	if (count > MAX_TABLE_ROWS)
		page_paragraph(page, "These are the first %d of %zu.", MAX_TABLE_ROWS, count);
}

static int write_report(const char *dir, const struct operands *files,
			const struct results *results, const struct axes *axes)
{
	struct page page = { .dir = dir };

	/* First, so that an earlier page is left alone if they would replace an input. */
	page_save_rows(&page, "rows", results->all);
	if (!page.status && first_row(results->crashtests))
		page_save_rows(&page, "crashtests", results->crashtests);
	if (page.status || page_open(&page, dir, "eadr report"))
		return STATUS_REFUSED;
	page_paragraph(&page, "%zu rows, merged in rows.csv and rows.jsonl, from",
		       json_object_array_length(results->all));
	for (int i = 0; i < files->count; i++)
		page_say(&page, " %s%s", files->items[i], i + 1 < files->count ? "," : "");
	if (first_row(results->crashtests))
		write_crashtests(&page, results->crashtests);
	if (first_row(results->measured)) {
		write_figures(&page, results->measured, axes);
		write_table(&page, results->measured, axes);
	}
	return page_close(&page);
}

static int report(const struct request *request, const struct operands *files,
		  struct results *results)
{
	struct axes axes;
	int status;

	if (load(files, results) || choose_fields(request, results->measured, &axes))
		return STATUS_REFUSED;
	status = merge_shards(results->shards, results->crashtests);
	if (status == STATUS_REFUSED || page_prepare(request->out))
		return STATUS_REFUSED;
	return worse_status(status, write_report(request->out, files, results, &axes));
}

static int run_report(int argc, char **argv)
{
	struct request request = {};
	const struct option_group groups[] = { { out_option, &request.out },
					       { report_options, &request },
					       {} };
	struct results results;
	struct json_object **arrays[] = { &results.all, &results.measured, &results.shards,
					  &results.crashtests };
	struct operands files;
	int status = options_parse(&report_command, groups, argc, argv, &files);

	if (status)
		return status;
	if (!request.out)
		return usage_error(&report_command, "--out is missing");
	for (size_t i = 0; i < ARRAY_SIZE(arrays); i++)
		*arrays[i] = need_memory(json_object_new_array());
	status = report(&request, &files, &results);
	for (size_t i = 0; i < ARRAY_SIZE(arrays); i++)
		json_object_put(*arrays[i]);
	return status;
}

const struct command report_command = {
	.name = "report",
	.summary = "Merge result rows, and plot them",
	.usage = "FILE... --out DIR [OPTION]...",
	.details =
		"Each FILE, or '-', has JSON lines or CSV from sweep, or from the --json of run, replay,\n"
		"cost or crashtest. DIR gets the merged rows and one self-contained page, index.html.\n"
		"The shards of a crash test are added up; a fault or a missing shard gives status 1.\n",
	.example = "eadr sweep hash --scheme bbe,sepencr --tx-size 64,256,1024 >rows.jsonl\n"
		   "eadr report rows.jsonl --out report\n",
	.min_operands = 1,
	.max_operands = -1,
	.run = run_report,
};
