// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Latency in the paper's six settings: the order of the schemes, each range, and each workload. */
#include "sections.h"

/* A quick run has no time for the real programs on 8 cores. */
unsigned int settings_run(const struct study *study, enum view view)
{
	return view == PROGRAM && study->scale > 1 ? SETTINGS - 1 : SETTINGS;
}

void plan_latency(struct study *study)
{
	for_each_view(view, study) {
		for (unsigned int i = 0; main_scheme(i); i++) {
			if (view == PROGRAM && scheme_is_ours(main_scheme(i)))
				continue;
			for (unsigned int j = 0; j < settings_run(study, view); j++)
				study_plan(study, point_in(view, main_scheme(i), j),
					   view == PROGRAM ? SHEET_PROGRAMS : SHEET_RUNS);
		}
	}
}

struct span mean_span(const struct study *study, const struct published_range *range,
		      enum view view)
{
	struct span span = EMPTY_SPAN;

	for (unsigned int i = 0; i < GROUP_SETTINGS; i++)
		span_add(&span, mean_slowdown(study, point_in(view, range->scheme,
							      range->first_setting + i)));
	return span;
}

static void set_mean(struct plot_series *series, size_t at, const struct study *study,
		     struct point point, unsigned int setting)
{
	const struct published_range *range = published_range(point.scheme, setting);

	series->y[at] = mean_slowdown(study, point);
	if (range) {
		series->low[at] = range->low;
		series->high[at] = range->high;
	}
}

static void set_workloads(struct plot_series *series, const struct study *study, struct point point)
{
	for (unsigned int i = 0; i < WORKLOADS; i++)
		series->y[i] = slowdown(study, point, i);
}

static void write_range(struct page *page, const struct study *study,
			const struct published_range *range)
{
	struct plot *plot = plot_new("%s on %s", scheme_label(range->scheme), range->group);
	unsigned int last = range->first_setting + GROUP_SETTINGS - 1;

	if (last >= settings_run(study, lead_view(study)))
		last = settings_run(study, lead_view(study)) - 1;
	page_topic(page, range->name, "%s", plot->title);
	name_view(plot, study, lead_view(study));
	plot->y_label = RELATIVE;
	plot->base = 1;
	plot->value_format = "%.2f";
	add_workload_points(plot);
	shade_range(plot, range);
	for (unsigned int setting = range->first_setting; setting <= last; setting++) {
		struct plot_series *series = plot_add_series(plot, "%s", settings[setting].label);
		struct point point = point_in(lead_view(study), range->scheme, setting);

		set_workloads(series, study, point);
		series->y[WORKLOADS] = mean_slowdown(study, point);
	}
	page_figure(page, range->name, plot);
	page_paragraph(page, "The published means are %.2f to %.2f.", range->low, range->high);
	for_each_view(view, study) {
		struct span span = mean_span(study, range, view);

		page_say(page, " With %s ours are %.2f to %.2f, and on %s ", view_labels[view],
			 span.low, span.high, settings[last].label);
		say_main_cause(page, study, point_in(view, range->scheme, last));
		page_say(page, ".");
	}
}

/* To the two decimals that the paper gives. */
static bool is_ordered(const struct study *study, enum view view, unsigned int setting)
{
	static const char *const order[] = { BBE, SEPENCR, EADR_CME };
	long last = 99;

	for (size_t i = 0; i < ARRAY_SIZE(order); i++) {
		long hundredths =
			lround(100 * mean_slowdown(study, point_in(view, order[i], setting)));

		if (hundredths <= last)
			return false;
		last = hundredths;
	}
	return true;
}

unsigned int ordered_settings(const struct study *study, enum view view)
{
	unsigned int ordered = 0;

	for (unsigned int i = 0; i < settings_run(study, view); i++)
		ordered += is_ordered(study, view, i);
	return ordered;
}

/* Of a figure's files. */
static const char *view_suffix(enum view view)
{
	return view == PROGRAM ? "-programs" : "";
}

static void write_order(struct page *page, const struct study *study, enum view view)
{
	struct plot *plot = as_ratios(plot_new("Mean of five workloads"));
	unsigned int count = settings_run(study, view), ties = 0;
	char name[64];

	name_view(plot, study, view);
	plot->range_label = "published range";
	for (unsigned int i = 0; i < count; i++) {
		plot_add_point(plot, i, "%s", settings[i].label);
		ties += lround(100 * mean_slowdown(study, point_in(view, BBE, i))) == 100;
	}
	for (unsigned int i = 1; main_scheme(i); i++) {
		struct plot_series *series;

		if (scheme_is_ours(main_scheme(i)))
			continue;
		series = add_scheme_series(plot, main_scheme(i));
		for (unsigned int setting = 0; setting < count; setting++)
			set_mean(series, setting, study, point_in(view, main_scheme(i), setting),
				 setting);
	}
	snprintf(name, sizeof(name), "latency%s", view_suffix(view));
	page_figure(page, name, plot);
	page_paragraph(
		page,
		"With %s, and to the paper's two decimals, its order holds in %u of %u settings, and BBE ties with the Baseline in %u.",
		view_labels[view], ordered_settings(study, view), count, ties);
	for (unsigned int i = 0; i < count; i++)
		if (!is_ordered(study, view, i))
			page_say(page, " It fails on %s.", settings[i].label);
}

static void write_trends(struct page *page, const struct study *study)
{
	struct plot *plot = plot_new("Sepencr on %s", workload_name(ARRAY_WORKLOAD));

	plot->y_label = RELATIVE;
	plot->base = 1;
	plot->value_format = "%.2f";
	page_topic(page, "trends", "%s", plot->title);
	for (unsigned int i = 0; i < SETTINGS; i++)
		plot_add_point(plot, i, "%s", settings[i].label);
	for_each_view(view, study) {
		struct plot_series *series = add_view_series(plot, view, "");

		for (unsigned int i = 0; i < SETTINGS; i++)
			series->y[i] = slowdown(study, point_in(view, SEPENCR, i), ARRAY_WORKLOAD);
	}
	page_figure(page, "trends", plot);
}

void write_latency(struct page *page, const struct study *study)
{
	page_heading(page, "Latency");
	page_topic(page, "latency", "The order of the schemes");
	for_each_view(view, study)
		write_order(page, study, view);
	for (size_t i = 0; i < ARRAY_SIZE(published_ranges); i++)
		write_range(page, study, &published_ranges[i]);
	write_trends(page, study);
}

static void write_setting(struct page *page, const struct study *study, enum view view,
			  unsigned int setting)
{
	struct plot *plot = as_ratios(plot_new("%s", settings[setting].label));
	char name[64];

	name_view(plot, study, view);
	plot->range_label = "published range";
	plot->value_format = "%.3g";
	add_workload_points(plot);
	for (unsigned int i = 1; main_scheme(i); i++) {
		struct point point = point_in(view, main_scheme(i), setting);
		struct plot_series *series;

		if (!study_row(study, point, 0))
			continue;
		series = add_scheme_series(plot, point.scheme);
		set_workloads(series, study, point);
		set_mean(series, WORKLOADS, study, point, setting);
	}
	snprintf(name, sizeof(name), "latency-%ux%u%s", (unsigned int)settings[setting].threads,
		 (unsigned int)settings[setting].tx_size, view_suffix(view));
	page_figure(page, name, plot);
}

void write_each_workload(struct page *page, const struct study *study)
{
	page_fold(page, "Each workload in each setting, as in the paper's figures");
	for_each_view(view, study)
		for (unsigned int i = 0; i < settings_run(study, view); i++)
			write_setting(page, study, view, i);
	page_unfold(page);
}
