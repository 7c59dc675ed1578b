// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * One parameter runs along the axis and one names the series. Each combination of the
 * others gets a figure, apart from the seed, which is averaged over.
 */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "report.h"

#define MAX_FIGURES 24 /* for each field that is plotted */
#define LOG_SPAN 8

struct layout {
	const char *x, *by, *y;
	struct fields panels;
	struct fields tied; /* these vary only along with the others */
	bool averaged;
};

static struct fields only(const char *name)
{
	return (struct fields){ { name }, !!name };
}

static bool all_numbers(struct json_object *rows, const char *name)
{
	struct json_object *row;

	for_each_row(row, rows)
		if (isnan(row_number(row, name)))
			return false;
	return true;
}

/* Whether @name tells apart any rows that @known does not. */
static bool divides(struct json_object *rows, struct fields known, const char *name)
{
	size_t before = count_groups(rows, &known);

	fields_add(&known, name);
	return count_groups(rows, &known) > before;
}

/* The number with the most values, or failing that the first parameter. */
static const char *choose_x(struct json_object *rows, const struct fields *varying, const char *by)
{
	const char *best = NULL;
	size_t most = 0;

	for (size_t i = 0; i < varying->count; i++) {
		const char *name = varying->names[i];
		struct fields alone = only(name);
		size_t values = all_numbers(rows, name) ? count_groups(rows, &alone) : 1;

		if (values > most && (strcmp(name, "seed") || varying->count == 1) &&
		    divides(rows, only(by), name)) {
			best = name;
			most = values;
		}
	}
	return best;
}

static void choose_axes(struct json_object *rows, const struct fields *varying,
			struct layout *layout)
{
	if (!layout->by && fields_have(varying, "scheme") &&
	    (!layout->x || strcmp(layout->x, "scheme")))
		layout->by = "scheme";
	layout->x = layout->x ?: choose_x(rows, varying, layout->by);
	if (!layout->x) {
		layout->x = layout->by ?: "scheme";
		layout->by = NULL;
	}
}

static struct layout lay_out(struct json_object *rows, const struct axes *axes, const char *y)
{
	struct layout layout = { .x = axes->x, .by = axes->by, .y = y };
	struct fields varying = varying_parameters(rows), known;

	choose_axes(rows, &varying, &layout);
	known = only(layout.x);
	if (layout.by)
		fields_add(&known, layout.by);
	for (size_t i = 0; i < varying.count; i++) {
		const char *name = varying.names[i];
		struct fields alone = only(name);

		if (fields_have(&known, name) || !strcmp(name, "seed"))
			continue;
		if (!divides(rows, known, name)) {
			fields_add(&layout.tied, name);
			continue;
		}
		if (!layout.by && count_groups(rows, &alone) <= PLOT_MAX_SERIES)
			layout.by = name;
		else
			fields_add(&layout.panels, name);
		fields_add(&known, name);
	}
	layout.averaged = count_groups(rows, &known) < json_object_array_length(rows);
	return layout;
}

static int compare_x(const void *a, const void *b, void *name)
{
	double x = row_number(first_row(*(struct json_object *const *)a), name);
	double y = row_number(first_row(*(struct json_object *const *)b), name);

	return (x > y) - (x < y);
}

static void add_point(struct plot *plot, struct json_object *row, const char *name)
{
	double x = row_number(row, name);
	char text[SIZE_TEXT];

	if (strstr(name, "size") && x >= 1024 && x < 0x1p63 && x == floor(x))
		plot_add_point(plot, x, "%s", format_size(x, text));
	else
		plot_add_point(plot, x, "%s", field_text(row, name));
}

/* Of the rows in @point that are in the series of @member. */
static double mean_in_series(struct json_object *point, struct json_object *member,
			     const struct layout *layout)
{
	struct json_object *row;
	double sum = 0, count = 0;

	for_each_row(row, point) {
		if (layout->by &&
		    strcmp(field_text(row, layout->by), field_text(member, layout->by)))
			continue;
		sum += row_number(row, layout->y);
		count++;
	}
	return count ? sum / count : NAN;
}

static void fill(struct plot *plot, struct json_object *points, struct json_object *all_series,
		 const struct layout *layout)
{
	struct json_object *sorted[PLOT_MAX_POINTS];
	struct json_object_iter group;
	size_t count = 0;

	json_object_object_foreachC(points, group)
		sorted[count++] = group.val;
	if (plot->lines)
		qsort_r(sorted, count, sizeof(sorted[0]), compare_x, (void *)layout->x);
	for (size_t i = 0; i < count; i++)
		add_point(plot, first_row(sorted[i]), layout->x);
	plot->log_x = plot->lines && plot->x[0] > 0 && plot->x[count - 1] >= LOG_SPAN * plot->x[0];

	json_object_object_foreachC(all_series, group) {
		struct json_object *member = first_row(group.val);
		const char *name = layout->by ?: "";
		bool bare = !*name || !strcmp(name, "scheme") || !strcmp(name, "workload");
		struct plot_series *series =
			plot_add_series(plot, "%s%s%s", bare ? "" : name, bare ? "" : "=",
					field_text(member, name));

		for (size_t i = 0; i < count; i++)
			series->y[i] = mean_in_series(sorted[i], member, layout);
	}
}

static struct plot *start_plot(struct json_object *rows, const struct layout *layout)
{
	char *title = NULL;
	size_t size;
	FILE *out = need_memory(open_memstream(&title, &size));
	struct plot *plot;

	fputs(layout->y, out);
	for (size_t i = 0; i < layout->panels.count; i++)
		fprintf(out, "%s %s=%s", i ? "," : ":", layout->panels.names[i],
			field_text(first_row(rows), layout->panels.names[i]));
	plot = plot_new("%s", (char *)need_memory(fclose(out) ? NULL : title));
	free(title);
	plot->x_label = layout->x;
	plot->y_label = layout->y;
	return plot;
}

static void not_plotted(struct page *page, size_t count, const char *what, int limit)
{
	char text[256];

	snprintf(
		text, sizeof(text),
		"%zu %s are too many to plot (the limit is %d); choose others with --x and --by, or give fewer rows",
		count, what, limit);
	notify_warning("%s", text);
	page_paragraph(page, "%s.", text);
}

static void write_panel(struct page *page, struct json_object *rows, const struct layout *layout,
			unsigned int *number)
{
	struct fields x = only(layout->x), by = only(layout->by);
	struct json_object *points = group_rows(rows, &x), *series = group_rows(rows, &by);
	size_t point_count = json_object_object_length(points);
	size_t series_count = json_object_object_length(series);

	if (point_count > PLOT_MAX_POINTS) {
		not_plotted(page, point_count, "points", PLOT_MAX_POINTS);
	} else if (series_count > PLOT_MAX_SERIES) {
		not_plotted(page, series_count, "series", PLOT_MAX_SERIES);
	} else {
		struct plot *plot = start_plot(rows, layout);
		char name[32];

		plot->lines = point_count > 1 && all_numbers(rows, layout->x);
		fill(plot, points, series, layout);
		snprintf(name, sizeof(name), "figure-%u", ++*number);
		page_figure(page, name, plot);
	}
	json_object_put(points);
	json_object_put(series);
}

static void write_field(struct page *page, struct json_object *rows, const struct layout *layout,
			unsigned int *number)
{
	struct json_object *panels = group_rows(rows, &layout->panels);
	struct json_object_iter panel;
	unsigned int written = 0;

	page_heading(page, layout->y);
	if (layout->averaged)
		page_paragraph(
			page,
			"Rows that differ only in their seed, or in no parameter, are averaged.");
	if (layout->tied.count)
		page_paragraph(page, "Varying along with what is shown:");
	for (size_t i = 0; i < layout->tied.count; i++)
		page_say(page, " %s%s", layout->tied.names[i],
			 i + 1 < layout->tied.count ? "," : ".");
	json_object_object_foreachC(panels, panel)
		if (written++ < MAX_FIGURES)
			write_panel(page, panel.val, layout, number);
	if (written > MAX_FIGURES)
		not_plotted(page, written, "figures", MAX_FIGURES);
	json_object_put(panels);
}

void write_figures(struct page *page, struct json_object *rows, const struct axes *axes)
{
	unsigned int number = 0;

	for (size_t i = 0; i < axes->y.count; i++) {
		struct json_object *having = need_memory(json_object_new_array()), *row;
		struct layout layout;

		for_each_row(row, rows)
			if (!isnan(row_number(row, axes->y.names[i])))
				json_object_array_add(having, json_object_get(row));
		layout = lay_out(having, axes, axes->y.names[i]);
		write_field(page, having, &layout, &number);
		json_object_put(having);
	}
}
