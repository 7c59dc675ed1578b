// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* What the paper says of eADR with no encryption: its gain over ADR, and its dirty lines. */
#include "sections.h"

static struct point adr_point(void)
{
	struct point point = point_at(BASELINE, DEFAULT_SETTING);

	point.model = "adr";
	return point;
}

void plan_adr(struct study *study)
{
	study_plan(study, adr_point(), SHEET_RUNS);
}

double adr_gain(const struct study *study)
{
	return 1 - mean_ratio(study, baseline_of(adr_point()), adr_point(), "cycles");
}

void write_adr(struct page *page, const struct study *study)
{
	struct plot *plot =
		plot_new("Running time that eADR saves, on %s", settings[DEFAULT_SETTING].label);
	struct plot_series *series = plot_add_series(plot, "%s", view_labels[ACCESSES]);
	const struct point adr = adr_point();

	plot->y_label = "% of the time under ADR";
	plot->value_format = "%.0f";
	add_workload_points(plot);
	for (unsigned int i = 0; i < WORKLOADS; i++)
		series->y[i] = 100 * (1 - 1 / slowdown(study, adr, i));
	series->y[WORKLOADS] = 100 * adr_gain(study);
	series = plot_add_series(plot, "published");
	series->y[WORKLOADS] = PUBLISHED_ADR_GAIN_PERCENT;
	page_heading(page, "eADR itself");
	page_topic(page, "adr", "eADR against ADR, unencrypted");
	page_figure(page, "adr", plot);
	page_paragraph(page, "Under ADR a transaction makes %.1f flushes and %.1f fences, and ",
		       per_transaction(study, adr, "flushes"),
		       per_transaction(study, adr, "fences"));
	say_main_cause(page, study, adr);
	page_say(page, ". The real programs never flush, so they are not run under ADR.");
}

double dirty_share(const struct study *study, struct point point)
{
	double sum = 0;

	for (unsigned int i = 0; i < WORKLOADS; i++)
		sum += study_value(study, point, i, "dirty_lines") /
		       study_value(study, point, i, "distinct_lines");
	return sum / WORKLOADS;
}

void write_dirty(struct page *page, const struct study *study)
{
	struct plot *plot = plot_new("Dirty lines in the Baseline's caches when a run ends");

	plot->y_label = "% of the distinct lines";
	plot->value_format = "%.0f";
	for (unsigned int i = 0; i < SETTINGS; i++)
		plot_add_point(plot, i, "%s", settings[i].label);
	for_each_view(view, study) {
		struct plot_series *series = add_view_series(plot, view, "");

		for (unsigned int i = 0; i < SETTINGS; i++)
			series->y[i] = 100 * dirty_share(study, point_in(view, BASELINE, i));
	}
	page_topic(page, "dirty", "Dirty lines");
	page_figure(page, "dirty", plot);
	page_paragraph(
		page,
		"Each bar is the mean of five workloads, and counts a line once, however many levels hold a copy of it.");
}
