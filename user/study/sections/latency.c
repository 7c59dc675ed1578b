// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Latency at our defaults: several cores, the order of the schemes, and each workload. */
#include "sections.h"

void plan_latency(struct study *study)
{
	for (unsigned int i = 0; main_scheme(i); i++)
		for (unsigned int setting = 0; setting < SETTINGS; setting++)
			study_plan(study, point_at(main_scheme(i), setting), SHEET_RUNS);
}

static void set_mean(struct plot_series *series, size_t at, const struct study *study,
		     const char *scheme, unsigned int setting)
{
	const struct published_range *range = published_range(scheme, setting);

	series->y[at] = mean_slowdown(study, point_at(scheme, setting));
	if (range) {
		series->low[at] = range->low;
		series->high[at] = range->high;
	}
}

static void write_cores(struct page *page, const struct study *study,
			const struct published_range *range)
{
	struct plot *plot = plot_new("%s on %s", scheme_label(range->scheme), range->group);
	struct span span = mean_span(study, range, ACCESSES, 1);

	plot->y_label = RELATIVE;
	plot->base = 1;
	plot->value_format = "%.2f";
	add_workload_points(plot);
	shade_point(plot, range->low, range->high);
	for (unsigned int setting = range->first_setting; setting < SETTINGS; setting++) {
		struct plot_series *series = plot_add_series(plot, "%s", settings[setting].label);
		struct point point = point_at(range->scheme, setting);

		for (unsigned int i = 0; i < WORKLOADS; i++)
			series->y[i] = slowdown(study, point, i);
		series->y[WORKLOADS] = mean_slowdown(study, point);
	}
	page_topic(page, range->name, "%s", plot->title);
	page_figure(page, range->name, plot);
	page_paragraph(page,
		       "Our means are %.2f to %.2f, against the published %.2f to %.2f; on %s ",
		       span.low, span.high, range->low, range->high, settings[SETTINGS - 1].label);
	say_main_cause(page, study, point_at(range->scheme, SETTINGS - 1));
	page_say(page, ".");
}

/* To the two decimals that the paper gives. */
static bool is_ordered(const struct study *study, enum source source, unsigned int setting)
{
	static const char *const order[] = { BBE, SEPENCR, EADR_CME };
	long last = 99;

	for (size_t i = 0; i < ARRAY_SIZE(order); i++) {
		struct point point = point_at(order[i], setting);
		long hundredths;

		point.source = source;
		hundredths = lround(100 * mean_slowdown(study, point));
		if (hundredths <= last)
			return false;
		last = hundredths;
	}
	return true;
}

unsigned int ordered_settings(const struct study *study, enum source source, unsigned int count)
{
	unsigned int ordered = 0;

	for (unsigned int i = 0; i < count; i++)
		ordered += is_ordered(study, source, i);
	return ordered;
}

static void write_order(struct page *page, const struct study *study)
{
	struct plot *plot = as_ratios(plot_new("Accesses alone, mean of five workloads%s",
					       study->scale > 1 ? ", quick run" : ""));
	unsigned int ties = 0;

	plot->range_label = "published range";
	for (unsigned int i = 0; i < SETTINGS; i++) {
		plot_add_point(plot, i, "%s", settings[i].label);
		ties += lround(100 * mean_slowdown(study, point_at(BBE, i))) == 100;
	}
	for (unsigned int i = 1; main_scheme(i); i++) {
		struct plot_series *series;

		if (scheme_is_ours(main_scheme(i)))
			continue;
		series = add_scheme_series(plot, main_scheme(i));
		for (unsigned int setting = 0; setting < SETTINGS; setting++)
			set_mean(series, setting, study, main_scheme(i), setting);
	}
	page_topic(page, "latency", "The order of the schemes");
	page_figure(page, "latency", plot);
	page_paragraph(
		page,
		"To the paper's two decimals, its order holds in %u of the %d settings, and BBE ties with the Baseline in %u.",
		ordered_settings(study, ACCESSES, SETTINGS), SETTINGS, ties);
	for (unsigned int i = 0; i < SETTINGS; i++)
		if (!is_ordered(study, ACCESSES, i))
			page_say(page, " It fails on %s.", settings[i].label);
}

static void write_trends(struct page *page, const struct study *study)
{
	struct plot *plot = plot_new("Sepencr on %s", workload_name(ARRAY_WORKLOAD));
	struct plot_series *series = add_scheme_series(plot, SEPENCR);
	unsigned int worst = 0;

	plot->y_label = RELATIVE;
	plot->base = 1;
	plot->value_format = "%.2f";
	page_topic(page, "trends", "%s", plot->title);
	for (unsigned int i = 0; i < SETTINGS; i++) {
		plot_add_point(plot, i, "%s", settings[i].label);
		series->y[i] = slowdown(study, point_at(SEPENCR, i), ARRAY_WORKLOAD);
		worst = series->y[i] > series->y[worst] ? i : worst;
	}
	page_figure(page, "trends", plot);
	page_paragraph(
		page,
		"Its overhead is greatest on %s, where it misses L3 %.1f times as often as the Baseline.",
		settings[worst].label,
		study_value(study, point_at(SEPENCR, worst), ARRAY_WORKLOAD, "l3_misses") /
			fmax(1, study_value(study, point_at(BASELINE, worst), ARRAY_WORKLOAD,
					    "l3_misses")));
}

void write_latency(struct page *page, const struct study *study)
{
	page_heading(page, "Latency at our defaults");
	for (size_t i = 0; i < ARRAY_SIZE(published_ranges); i++)
		if (published_ranges[i].first_setting)
			write_cores(page, study, &published_ranges[i]);
	write_order(page, study);
	write_trends(page, study);
}

static void write_setting(struct page *page, const struct study *study, unsigned int setting)
{
	struct plot *plot = as_ratios(plot_new("Accesses alone on %s", settings[setting].label));
	char name[64];

	plot->range_label = "published range";
	plot->value_format = "%.3g";
	add_workload_points(plot);
	for (unsigned int i = 1; main_scheme(i); i++) {
		struct plot_series *series = add_scheme_series(plot, main_scheme(i));

		for (unsigned int j = 0; j < WORKLOADS; j++)
			series->y[j] = slowdown(study, point_at(main_scheme(i), setting), j);
		set_mean(series, WORKLOADS, study, main_scheme(i), setting);
	}
	snprintf(name, sizeof(name), "latency-%ux%u", (unsigned int)settings[setting].threads,
		 (unsigned int)settings[setting].tx_size);
	page_figure(page, name, plot);
}

void write_each_workload(struct page *page, const struct study *study)
{
	page_fold(page, "Each workload in each setting, as in the paper's figures");
	for (unsigned int i = 0; i < SETTINGS; i++)
		write_setting(page, study, i);
	page_unfold(page);
}
