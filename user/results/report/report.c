// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <errno.h>
#include <math.h>
#include <string.h>

#include "report.h"
#include "user/results/rows.h"
#include "user/results/spreadsheet.h"

#define MAX_PLOTTED_FIELDS 16
#define MAX_TABLE_ROWS 2000

/* Each of these is an array of rows. */
struct results {
	struct json_object *all;
	struct json_object *measured, *shards; /* the same rows, by kind */
	struct json_object *crashtests;
	struct json_object *geomeans;
};

static int load(const struct report_request *request, struct results *results)
{
	struct json_object *row;
	int err = merge_files(request->files, results->all);

	if (!err && request->baseline)
		err = add_slowdowns_against(results->all, request->baseline);
	if (err)
		return err;
	for_each_row(row, results->all)
		json_object_array_add(is_crashtest(row) ? results->shards : results->measured,
				      json_object_get(row));
	if (request->baseline)
		add_geomeans(results->measured, results->geomeans);
	return 0;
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

static int choose_fields(const struct report_request *request, struct json_object *rows,
			 struct axes *axes)
{
	static const char *const usual[] = { "cycles", "nvm_writes", "total_mj", "recovery_ms" };

	*axes = (struct axes){ .x = field_named(rows, request->x),
			       .by = field_named(rows, request->by),
			       .baseline = request->baseline };
	if (axes->x && !any_has(rows, axes->x, false))
		return eadr_fail(-EINVAL, "--x: no row has a field '%s'", axes->x);
	if (axes->by && !any_has(rows, axes->by, false))
		return eadr_fail(-EINVAL, "--by: no row has a field '%s'", axes->by);
	if (request->y_count > MAX_PLOTTED_FIELDS)
		return eadr_fail(-EINVAL, "--y: at most %d fields can be plotted",
				 MAX_PLOTTED_FIELDS);
	for (size_t i = 0; i < request->y_count; i++) {
		const char *name = field_named(rows, request->y[i]);

		if (!any_has(rows, name, true))
			return eadr_fail(-EINVAL, "--y: no row has a number '%s'", name);
		note_text(rows, name);
		fields_add(&axes->y, name);
	}
	if (!request->y_count && request->baseline)
		fields_add(&axes->y, SLOWDOWN);
	for (size_t i = 0; !request->y_count && i < ARRAY_SIZE(usual); i++) {
		note_text(rows, usual[i]);
		if (any_has(rows, usual[i], true))
			fields_add(&axes->y, usual[i]);
	}
	if (first_row(rows) && !axes->y.count)
		return eadr_fail(-EINVAL,
				 "no row has cycles or any other usual result; name one with --y");
	return 0;
}

/* @rows has the means after the @runs. */
static void write_table(struct page *page, struct json_object *runs, struct json_object *rows,
			const struct axes *axes)
{
	struct fields columns = varying_parameters(runs), all = parameter_fields();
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

static void write_measured(struct page *page, const struct results *results,
			   const struct axes *axes)
{
	struct json_object *rows = need_memory(json_object_new_array()), *row;

	for_each_row(row, results->measured)
		json_object_array_add(rows, json_object_get(row));
	for_each_row(row, results->geomeans)
		json_object_array_add(rows, json_object_get(row));
	if (axes->baseline)
		page_paragraph(
			page,
			"A slowdown is a row's cycles over those of the row with the scheme %s and the same parameters, but for a model, a tree or a pool that a scheme brings with it.%s",
			axes->baseline,
			first_row(results->geomeans) ?
				" geomean.csv has the geometric means over the workloads." :
				"");
	write_figures(page, rows, axes);
	write_table(page, results->measured, rows, axes);
	json_object_put(rows);
}

static int write_page(const struct report_request *request, const struct results *results,
		      const struct axes *axes)
{
	struct page page;
	int err;

	/* The rows come first, so that an earlier page is left alone if they would replace an input. */
	err = save_rows_in(request->dir, "rows", results->all);
	if (!err && first_row(results->crashtests))
		err = save_rows_in(request->dir, "crashtests", results->crashtests);
	if (!err && first_row(results->geomeans))
		err = save_rows_in(request->dir, GEOMEAN, results->geomeans);
	if (!err)
		err = page_open(&page, request->dir, "eadr report");
	if (err)
		return err;
	page_paragraph(&page, "%zu rows, merged in rows.csv and rows.jsonl, from",
		       json_object_array_length(results->all));
	for (char *const *file = request->files; *file; file++)
		page_say(&page, " %s%s", *file, file[1] ? "," : "");
	if (first_row(results->crashtests))
		write_crashtests(&page, results->crashtests);
	if (first_row(results->measured))
		write_measured(&page, results, axes);
	return page_close(&page);
}

static int report(const struct report_request *request, struct results *results)
{
	int failed_tests, err = load(request, results);
	struct axes axes;

	if (err)
		return err;
	err = choose_fields(request, results->measured, &axes);
	if (err)
		return err;
	failed_tests = merge_shards(results->shards, results->crashtests);
	if (failed_tests < 0)
		return failed_tests;
	err = page_prepare(request->dir);
	if (err)
		return err;
	return write_page(request, results, &axes) ?: failed_tests;
}

int report_write(const struct report_request *request)
{
	struct results results;
	struct json_object **arrays[] = { &results.all, &results.measured, &results.shards,
					  &results.crashtests, &results.geomeans };
	int result;

	for (size_t i = 0; i < ARRAY_SIZE(arrays); i++)
		*arrays[i] = need_memory(json_object_new_array());
	result = report(request, &results);
	for (size_t i = 0; i < ARRAY_SIZE(arrays); i++)
		json_object_put(*arrays[i]);
	return result;
}
