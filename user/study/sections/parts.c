// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <string.h>

#include "parts.h"

#define NEGLIGIBLE 0.0005

struct plot_series *add_scheme_series(struct plot *plot, const char *scheme)
{
	static const char *const coloured[] = { BBE,	  SEPENCR,	   SEPENCR_POOL,
						EADR_CME, "sepencr-regen", BASELINE };
	struct plot_series *series = plot_add_series(plot, "%s", scheme_label(scheme));

	for (series->colour = 0; series->colour < ARRAY_SIZE(coloured); series->colour++)
		if (!strcmp(scheme, coloured[series->colour]))
			break;
	return series;
}

struct plot *as_ratios(struct plot *plot)
{
	plot->y_label = RELATIVE " (log scale)";
	plot->log_y = true;
	plot->base = 1;
	plot->value_format = "%.2f";
	return plot;
}

void add_workload_points(struct plot *plot)
{
	for (unsigned int i = 0; i <= WORKLOADS; i++)
		plot_add_point(plot, i, "%s", workload_name(i) ?: "mean");
}

struct plot_series *add_view_series(struct plot *plot, enum view view, const char *suffix)
{
	struct plot_series *series = plot_add_series(plot, "%s%s", view_labels[view], suffix);

	series->colour = view == PROGRAM ? 6 : 4;
	return series;
}

void shade_range(struct plot *plot, const struct published_range *range)
{
	plot_add_shade(plot, range->low, range->high, "published means, %s", range->group);
}

void name_view(struct plot *plot, const struct study *study, enum view view)
{
	size_t used = strlen(plot->title);

	snprintf(plot->title + used, sizeof(plot->title) - used, ": %s on %s cores%s",
		 view_labels[view], view == PROGRAM ? "out-of-order" : "in-order",
		 study->scale > 1 ? ", quick run" : "");
}

void workload_titles(struct page *page)
{
	for (unsigned int i = 0; i < WORKLOADS; i++)
		page_cell(page, "%s", workload_name(i));
}

void mean_cell(struct page *page, const struct study *study, struct point point,
	       unsigned int setting)
{
	const struct published_range *range = published_range(point.scheme, setting);
	double mean = mean_slowdown(study, point);
	int side = range ? compare_to_range(range, mean) : 0;

	if (!range)
		page_cell(page, "%.3f", mean);
	else if (side)
		page_marked_cell(page, MARK_BAD, "%.3f\u00a0%s", mean, side > 0 ? "↑" : "↓");
	else
		page_marked_cell(page, MARK_GOOD, "%.3f", mean);
}

void say_main_cause(struct page *page, const struct study *study, struct point point)
{
	struct json_object *row = study_row(study, point, 0);
	struct json_object_iter field;
	const char *found = NULL;
	double largest = NEGLIGIBLE;

	json_object_object_foreachC(row, field) {
		double added = is_cause(field.key) ? cause_added(study, point, field.key) : 0;

		if (fabs(added) >= fabs(largest)) {
			largest = added;
			found = field.key;
		}
	}
	if (found)
		page_say(page, "the largest cause is %s, %+.3f of the Baseline's time",
			 cause_label(found), largest);
	else
		page_say(page, "no cause adds as much as %g of the Baseline's time", NEGLIGIBLE);
}
