// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Sepencr against the footprint, and BBE against the counter cache's reach. The paper gives no footprint. */
#include "sections.h"

#define MIB 1048576.0
#define PAGE_LINES 64 /* that share a line of counters */

/* They include the totals of the settings on 1, 2, 4 and 8 cores. */
static const uint64_t item_counts[] = { 2500, 5000, 10000, 20000, 40000, 80000, 160000 };

#define PROGRAM_COUNTS 6 /* of those; the last would take too long to build under Valgrind */

static const char *const counter_caches[] = { NULL, "counter_cache.size=128K",
					      "counter_cache.size=64K", "counter_cache.size=32K",
					      "counter_cache.size=16K" };

static struct point footprint_point(enum view view, size_t index)
{
	struct point point = point_in(view, SEPENCR, DEFAULT_SETTING);

	point.items = item_counts[index];
	return point;
}

/* With a large footprint, so that many accesses reach NVM. */
static struct point reach_point(enum view view, size_t index)
{
	struct point point = footprint_point(view, PROGRAM_COUNTS - 1);

	point.scheme = BBE;
	point.own = counter_caches[index];
	return point;
}

static struct point micro_ops_point(void)
{
	struct point point = point_in(PROGRAM, EADR_CME, DEFAULT_SETTING);

	point.machine = "core.micro_ops=on";
	return point;
}

/* A quick run has no time for the real programs' curves. */
static enum view first_curve(const struct study *study)
{
	return study->scale > 1 ? ACCESSES : lead_view(study);
}

void plan_curves(struct study *study)
{
	if (first_curve(study) == PROGRAM)
		study_plan(study, micro_ops_point(), SHEET_CURVES);
	for (int view = first_curve(study); view >= 0; view--) {
		size_t counts = view == PROGRAM ? PROGRAM_COUNTS : ARRAY_SIZE(item_counts);

		for (size_t i = 0; i < counts; i++)
			study_plan(study, footprint_point(view, i), SHEET_CURVES);
		for (size_t i = 0; i < ARRAY_SIZE(counter_caches); i++)
			study_plan(study, reach_point(view, i), SHEET_CURVES);
	}
}

/*
 * The structures' mean size in bytes. What an item needs beside itself is measured in the
 * smallest run, all of whose lines are still cached when it ends.
 */
static double footprint(const struct study *study, struct point point)
{
	struct point smallest = baseline_of(footprint_point(ACCESSES, 0));
	double bytes = study_mean(study, smallest, "distinct_lines") * EADR_LINE_SIZE;
	double beside = bytes / study_mean(study, smallest, "items") - smallest.tx_size;

	return study_mean(study, point, "items") * point.threads * (point.tx_size + beside);
}

static double half_l3(const struct study *study)
{
	return study_mean(study, point_at(BASELINE, DEFAULT_SETTING), "l3.size") / 2;
}

static double reach(const struct study *study, struct point point)
{
	return study_mean(study, point, "counter_cache.size") * PAGE_LINES;
}

static struct plot *new_curve(const struct study *study, const char *scheme, const char *x_label)
{
	struct plot *plot = plot_new("%s, mean of five workloads%s", scheme_label(scheme),
				     study->scale > 1 ? ", quick run" : "");

	plot->lines = true;
	plot->log_x = true;
	plot->base = 1;
	plot->x_label = x_label;
	plot->y_label = RELATIVE;
	shade_range(plot, published_range(scheme, 0));
	shade_range(plot, published_range(scheme, GROUP_SETTINGS));
	return plot;
}

/* The setting on several cores that has as many items in all as @index, or 0. */
static unsigned int setting_with(size_t index)
{
	for (unsigned int i = GROUP_SETTINGS; i < SETTINGS; i++)
		if (point_at(SEPENCR, i).items * settings[i].threads == item_counts[index])
			return i;
	return 0;
}

static void add_footprint_series(struct plot *plot, const struct study *study, enum view view)
{
	struct plot_series *one = add_view_series(plot, view, ", one core");
	struct plot_series *several = add_view_series(plot, view, ", 2, 4 and 8 cores");

	several->unjoined = true;
	for (size_t i = 0; i < ARRAY_SIZE(item_counts); i++) {
		one->y[i] = mean_slowdown(study, footprint_point(view, i));
		if (setting_with(i))
			several->y[i] =
				mean_slowdown(study, point_in(view, SEPENCR, setting_with(i)));
	}
}

static void write_footprint_table(struct page *page, const struct study *study)
{
	page_table(page, "Items|Footprint, MiB");
	for (int view = first_curve(study); view >= 0; view--) {
		page_cell(page, "Time, %s", view_labels[view]);
		page_cell(page, "Of which NVM reads add");
	}
	for (size_t i = 0; i < ARRAY_SIZE(item_counts); i++) {
		page_row(page);
		page_cell(page, "%.0f", study_mean(study, footprint_point(ACCESSES, i), "items"));
		page_cell(page, "%.2f", footprint(study, footprint_point(ACCESSES, i)) / MIB);
		for (int view = first_curve(study); view >= 0; view--) {
			struct point point = footprint_point(view, i);

			if (!study_row(study, point, 0)) {
				page_cell(page, "not run");
				page_cell(page, "%s", "");
				continue;
			}
			mean_cell(page, study, point, DEFAULT_SETTING);
			page_cell(page, "%.3f", cause_added(study, point, "cycles_nvm"));
		}
	}
}

static void write_footprint(struct page *page, const struct study *study)
{
	struct plot *plot = new_curve(study, SEPENCR, "footprint / half of L3 (log scale)");

	for (size_t i = 0; i < ARRAY_SIZE(item_counts); i++) {
		struct point point = footprint_point(ACCESSES, i);
		double x = footprint(study, point) / half_l3(study);

		plot_add_point(
			plot, x, "%.2f%s", x,
			same_point(point, point_at(SEPENCR, DEFAULT_SETTING)) ? " (default)" : "");
	}
	for (int view = first_curve(study); view >= 0; view--)
		add_footprint_series(plot, study, view);
	page_topic(page, "footprint", "Sepencr against the footprint");
	page_figure(page, "footprint", plot);
	page_paragraph(
		page,
		"Sepencr gives half of each cache to pads, so it misses where the Baseline hits if a structure fits the whole but not the half. The lines vary the number of items on %s. The dots are the settings on several cores, at the footprint of all their threads. A footprint is the mean over the workloads, of items and nodes.",
		settings[DEFAULT_SETTING].label);
	write_footprint_table(page, study);
}

static void write_reach_table(struct page *page, const struct study *study)
{
	page_table(page, "Counter cache, KiB|Reach, MiB");
	for (int view = first_curve(study); view >= 0; view--) {
		page_cell(page, "Time, %s", view_labels[view]);
		page_cell(page, "Counter misses in a transaction");
	}
	for (size_t i = 0; i < ARRAY_SIZE(counter_caches); i++) {
		double bytes = reach(study, reach_point(ACCESSES, i));

		page_row(page);
		page_cell(page, "%g", bytes / PAGE_LINES / 1024);
		page_cell(page, "%g", bytes / MIB);
		for (int view = first_curve(study); view >= 0; view--) {
			struct point point = reach_point(view, i);

			mean_cell(page, study, point, DEFAULT_SETTING);
			page_cell(page, "%.2f", per_transaction(study, point, "counter_misses"));
		}
	}
}

static void write_reach(struct page *page, const struct study *study)
{
	struct plot *plot =
		new_curve(study, BBE, "footprint / the counter cache's reach (log scale)");
	double bytes = footprint(study, reach_point(ACCESSES, 0));

	for (size_t i = 0; i < ARRAY_SIZE(counter_caches); i++) {
		double x = bytes / reach(study, reach_point(ACCESSES, i));

		plot_add_point(plot, x, "%.2f%s", x, i ? "" : " (default)");
	}
	for (int view = first_curve(study); view >= 0; view--) {
		struct plot_series *series = add_view_series(plot, view, "");

		for (size_t i = 0; i < ARRAY_SIZE(counter_caches); i++)
			series->y[i] = mean_slowdown(study, reach_point(view, i));
	}
	page_topic(page, "reach", "BBE against the counter cache's reach");
	page_figure(page, "reach", plot);
	page_paragraph(
		page,
		"A line of counters covers %d lines of data, and a pad is made while its data is read if its counter is cached. These runs are on %s, with a footprint of %.2f MiB, and vary only the counter cache. At every point the Baseline waits for NVM reads",
		PAGE_LINES, settings[DEFAULT_SETTING].label, bytes / MIB);
	for (int view = first_curve(study); view >= 0; view--)
		page_say(page, " %.0f%% of its time with %s%s",
			 100 * cause_share(study, baseline_of(reach_point(view, 0)), "cycles_nvm"),
			 view_labels[view], view ? ", and" : ".");
	write_reach_table(page, study);
}

static void write_micro_ops(struct page *page, const struct study *study)
{
	page_topic(page, "micro-ops", "eADR-CME against the core");
	page_paragraph(
		page,
		"By default a load waits for all of its instruction's registers, as in ChampSim. With core.micro_ops=on it waits only for its address, and is forwarded from more stores, as in hardware. On %s, that takes eADR-CME in the real programs from %.2f to %.2f.",
		settings[DEFAULT_SETTING].label,
		mean_slowdown(study, point_in(PROGRAM, EADR_CME, DEFAULT_SETTING)),
		mean_slowdown(study, micro_ops_point()));
}

void write_curves(struct page *page, const struct study *study)
{
	page_heading(page, "What the latencies depend on");
	write_footprint(page, study);
	write_reach(page, study);
	if (first_curve(study) == PROGRAM)
		write_micro_ops(page, study);
}
