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
#define MAX_LABELLED_BARS 24

struct layout {
	const char *x, *by, *y;
	struct fields panels;
	struct fields tied; /* these vary only along with the others */
	bool averaged;
	bool short_names; /* of traces */
	const char *slowdown_label; /* NULL unless y is the slowdown of --relative-to */
	struct json_object *series; /* those of all the figures */
};

static bool all_numbers(struct json_object *rows, const char *name)
{
	struct json_object *row;

	for_each_row(row, rows)
		if (isnan(row_number(row, name)))
			return false;
	return true;
}

/* The number with the most values, or failing that the first parameter. */
static const char *choose_x(struct json_object *rows, const struct fields *varying, const char *by)
{
	const char *best = NULL;
	size_t most = 0;

	for (size_t i = 0; i < varying->count; i++) {
		const char *name = varying->names[i];
		struct fields alone = only_field(name);
		size_t values = all_numbers(rows, name) ? count_groups(rows, &alone) : 1;

		if (values > most && (strcmp(name, "seed") || varying->count == 1) &&
		    divides(rows, only_field(by), name)) {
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

static struct layout lay_out(struct json_object *rows, const struct axes *axes, const char *y,
			     bool relative)
{
	struct layout layout = { .x = axes->x, .by = axes->by, .y = y };
	struct fields varying = varying_parameters(rows), known;

	if (relative && !layout.x && fields_have(&varying, "workload") &&
	    (!layout.by || strcmp(layout.by, "workload")))
		layout.x = "workload";
	choose_axes(rows, &varying, &layout);
	known = only_field(layout.x);
	if (layout.by)
		fields_add(&known, layout.by);
	for (size_t i = 0; i < varying.count; i++) {
		const char *name = varying.names[i];
		struct fields alone = only_field(name);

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

/* A trace's name without its folder and its compression. A mix has several, with "+" between. */
static const char *short_name(const char *name, char text[PLOT_LABEL])
{
	static const char *const suffixes[] = { ".gz", ".xz", ".zst", ".bz2" };
	size_t used = 0;

	*text = '\0';
	while (*name && used < PLOT_LABEL) {
		const char *end = strchrnul(name, '+'), *slash = memrchr(name, '/', end - name);
		const char *start = slash ? slash + 1 : name,
			   *dot = memrchr(start, '.', end - start);
		int length = end - start;

		for (size_t i = 0; dot && i < ARRAY_SIZE(suffixes); i++)
			if (strlen(suffixes[i]) == (size_t)(end - dot) &&
			    !memcmp(dot, suffixes[i], end - dot))
				length = dot - start;
		used += snprintf(text + used, PLOT_LABEL - used, "%.*s%s", length, start,
				 *end ? "+" : "");
		name = end + !!*end;
	}
	return text;
}

static const char *workload_label(struct json_object *row, char text[PLOT_LABEL])
{
	const char *trace = row_text(row, "trace"), *name = field_text(row, "workload");

	return name == trace && strlen(short_name(trace, text)) < PLOT_LABEL - 1 ? text : name;
}

static bool short_names_differ(struct json_object *rows)
{
	struct fields workload = only_field("workload");
	struct json_object *labels = result_new(), *row;
	char text[PLOT_LABEL];
	bool differ;

	for_each_row(row, rows)
		json_object_object_add(labels, workload_label(row, text), NULL);
	differ = (size_t)json_object_object_length(labels) == count_groups(rows, &workload);
	json_object_put(labels);
	return differ;
}

/* A parameter's value as a figure shows it. It may be in @text. */
static const char *label_of(struct json_object *row, const char *name, const struct layout *layout,
			    char text[PLOT_LABEL])
{
	double value = row_number(row, name);

	if (strstr(name, "size") && value >= 1024 && value < 0x1p63 && value == floor(value))
		return format_size(value, text);
	if (!strcmp(name, "workload") && layout->short_names)
		return workload_label(row, text);
	return field_text(row, name);
}

/* Of the rows in @point that are in the series of @member. */
static double mean_in_series(struct json_object *point, struct json_object *member,
			     const struct layout *layout)
{
	struct json_object *row;
	double sum = 0, count = 0;

	for_each_row(row, point) {
		if (layout->by && compare_field(row, member, layout->by))
			continue;
		sum += row_number(row, layout->y);
		count++;
	}
	return count ? sum / count : NAN;
}

static void add_series(struct plot *plot, struct json_object *points, struct json_object *member,
		       const struct layout *layout)
{
	const char *name = layout->by ?: "";
	bool bare = !*name || !strcmp(name, "scheme") || !strcmp(name, "workload");
	struct json_object *group;
	struct plot_series *series;
	char text[PLOT_LABEL];

	series = plot_add_series(plot, "%s%s%s", bare ? "" : name, bare ? "" : "=",
				 label_of(member, name, layout, text));
	for (size_t i = 0; i < plot->points; i++)
		series->y[i] = mean_in_series(json_object_array_get_idx(points, i), member, layout);
	/* It keeps its colour in a figure that lacks some of the others. */
	if (!layout->by || json_object_array_length(layout->series) > PLOT_MAX_SERIES)
		return;
	series->colour = 0;
	for_each_row(group, layout->series)
		series->colour += compare_field(first_row(group), member, name) < 0;
}

static void fill(struct plot *plot, struct json_object *points, struct json_object *series,
		 const struct layout *layout)
{
	struct json_object *group;
	char text[PLOT_LABEL];

	for_each_row(group, points)
		plot_add_point(plot, row_number(first_row(group), layout->x), "%s",
			       label_of(first_row(group), layout->x, layout, text));
	if (plot->lines)
		plot_choose_x_scale(plot);
	for_each_row(group, series)
		add_series(plot, points, first_row(group), layout);
}

/* A paper's figure has a caption, so its title has only what tells it from the others. */
static void style_slowdown(struct plot *plot, const struct layout *layout)
{
	size_t bars = plot->points * plot->series_count;
	double highest = 0;

	for (size_t i = 0; i < bars; i++)
		highest = fmax(highest, plot->series[i / plot->points].y[i % plot->points]);
	plot->for_print = true;
	plot->untitled = !layout->panels.count;
	plot->y_label = layout->slowdown_label;
	plot->reference = 1;
	if (!strcmp(layout->x, "workload"))
		plot->x_label = NULL;
	if (plot->lines)
		plot->base = 1;
	else if (bars <= MAX_LABELLED_BARS)
		plot->value_format = highest < 2 ? "%.3f" : "%.2f";
}

static struct plot *start_plot(struct json_object *rows, const struct layout *layout)
{
	char *title = NULL, text[PLOT_LABEL];
	size_t size;
	FILE *out = need_memory(open_memstream(&title, &size));
	struct plot *plot;

	fputs(layout->y, out);
	for (size_t i = 0; i < layout->panels.count; i++)
		fprintf(out, "%s %s=%s", i ? "," : ":", layout->panels.names[i],
			label_of(first_row(rows), layout->panels.names[i], layout, text));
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
	struct json_object *points = sorted_groups(rows, only_field(layout->x));
	struct json_object *series = sorted_groups(rows, only_field(layout->by));
	size_t point_count = json_object_array_length(points);
	size_t series_count = json_object_array_length(series);

	if (point_count > PLOT_MAX_POINTS) {
		not_plotted(page, point_count, "points", PLOT_MAX_POINTS);
	} else if (series_count > PLOT_MAX_SERIES) {
		not_plotted(page, series_count, "series", PLOT_MAX_SERIES);
	} else {
		struct plot *plot = start_plot(rows, layout);
		char name[32];

		plot->lines = point_count > 1 && all_numbers(rows, layout->x);
		fill(plot, points, series, layout);
		if (layout->slowdown_label)
			style_slowdown(plot, layout);
		snprintf(name, sizeof(name), "figure-%u", ++*number);
		page_figure(page, name, plot);
	}
	json_object_put(points);
	json_object_put(series);
}

static void write_field(struct page *page, struct json_object *rows, const struct layout *layout,
			unsigned int *number)
{
	struct json_object *panels = sorted_groups(rows, layout->panels), *panel;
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
	for_each_row(panel, panels)
		if (written++ < MAX_FIGURES)
			write_panel(page, panel, layout, number);
	if (written > MAX_FIGURES)
		not_plotted(page, written, "figures", MAX_FIGURES);
	json_object_put(panels);
}

void write_figures(struct page *page, struct json_object *rows, const struct axes *axes)
{
	unsigned int number = 0;
	char label[PLOT_LABEL];

	snprintf(label, sizeof(label), "Slowdown relative to %.64s", axes->baseline ?: "");
	for (size_t i = 0; i < axes->y.count; i++) {
		const char *y = axes->y.names[i];
		struct json_object *having = rows_with_number(rows, y);
		bool relative = axes->baseline && !strcmp(y, SLOWDOWN);
		struct layout layout = lay_out(having, axes, y, relative);

		layout.slowdown_label = relative ? label : NULL;
		layout.short_names = short_names_differ(having);
		layout.series = sorted_groups(having, only_field(layout.by));
		write_field(page, having, &layout, &number);
		json_object_put(layout.series);
		json_object_put(having);
	}
}
