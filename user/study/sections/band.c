// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The one-core figures, over the settings that the paper does not give. */
#include <string.h>

#include "sections.h"

#define ONE_CORE_RANGES 3

enum {
	OPEN_PAGES = 1,
	FAST_AES = 2,
	LARGE = 4,
};

struct point at_corner(struct point point, unsigned int corner)
{
	point.large = corner & LARGE;
	point.machine = corner & OPEN_PAGES ? "nvm.page=open" : NULL;
	/* The Baseline has no AES engine. */
	if (corner & FAST_AES && strcmp(point.scheme, BASELINE))
		point.own = "aes.latency=24";
	return point;
}

static struct point band_point(const char *scheme, unsigned int setting, enum source source,
			       unsigned int corner)
{
	struct point point = at_corner(point_at(scheme, setting), corner);

	point.source = source;
	return point;
}

void plan_band(struct study *study)
{
	for (enum source source = 0; source < study_sources(study); source++)
		for (unsigned int i = 0; i < ONE_CORE_RANGES * GROUP_SETTINGS * CORNERS; i++)
			study_plan(study,
				   band_point(published_ranges[i % ONE_CORE_RANGES].scheme,
					      i / ONE_CORE_RANGES % GROUP_SETTINGS, source,
					      i / ONE_CORE_RANGES / GROUP_SETTINGS),
				   source == PROGRAM ? SHEET_PROGRAMS : SHEET_BAND);
}

struct span mean_span(const struct study *study, const struct published_range *range,
		      enum source source, unsigned int corners)
{
	struct span span = EMPTY_SPAN;

	for (unsigned int i = 0; i < GROUP_SETTINGS * corners; i++)
		span_add(&span, mean_slowdown(study, band_point(range->scheme,
								range->first_setting + i / corners,
								source, i % corners)));
	return span;
}

static const char *corner_label(const struct study *study, unsigned int corner)
{
	struct json_object *row = study_row(study, band_point(BBE, 0, ACCESSES, corner), 0);
	static char label[PLOT_LABEL];

	snprintf(label, sizeof(label), "%s, AES %s, %s pages%s", corner & LARGE ? "large" : "small",
		 row_text(row, "aes.latency"), row_text(row, "nvm.page"),
		 corner ? "" : " (default)");
	return label;
}

static bool corner_fits(const struct study *study, const struct published_range *range,
			enum source source, unsigned int corner)
{
	for (unsigned int i = 0; i < GROUP_SETTINGS; i++)
		if (compare_to_range(range, mean_slowdown(study, band_point(range->scheme, i,
									    source, corner))))
			return false;
	return true;
}

/* How many corners put every size in the published range, for each of @count ranges. */
static unsigned int fitting_corners(const struct study *study, const struct published_range *ranges,
				    size_t count)
{
	unsigned int fitting = 0;

	for (unsigned int i = 0; i < study_sources(study) * CORNERS; i++) {
		size_t fits = 0;

		while (fits < count && corner_fits(study, &ranges[fits], i / CORNERS, i % CORNERS))
			fits++;
		fitting += fits == count;
	}
	return fitting;
}

static void say_fitting(struct page *page, const struct study *study,
			const struct published_range *ranges, size_t count)
{
	unsigned int fitting = fitting_corners(study, ranges, count);

	if (fitting)
		page_say(page, "%u of the %u corners put%s", fitting,
			 study_sources(study) * CORNERS, fitting == 1 ? "s" : "");
	else
		page_say(page, "No corner puts");
}

static void write_overview(struct page *page, const struct study *study)
{
	struct plot *plot = as_ratios(
		plot_new("One core: our defaults (dots) and bands (bars), mean of five workloads%s",
			 study->scale > 1 ? ", quick run" : ""));

	plot->dots = true;
	plot->two_lines = true;
	for (enum source source = 0; source < study_sources(study); source++)
		plot_add_series(plot, "%s", source_labels[source])->colour = source ? 6 : 4;
	for (unsigned int i = 0; i < ONE_CORE_RANGES * GROUP_SETTINGS; i++) {
		const struct published_range *range = &published_ranges[i / GROUP_SETTINGS];
		unsigned int setting = i % GROUP_SETTINGS;

		plot_add_point(plot, i, "%s\n%d B", scheme_label(range->scheme),
			       (int)settings[setting].tx_size);
		shade_point(plot, range->low, range->high);
		for (unsigned int j = 0; j < study_sources(study) * CORNERS; j++) {
			struct plot_series *series = &plot->series[j / CORNERS];
			double mean = mean_slowdown(study, band_point(range->scheme, setting,
								      j / CORNERS, j % CORNERS));

			series->y[i] = j % CORNERS ? series->y[i] : mean;
			series->low[i] = fmin(series->low[i], mean);
			series->high[i] = fmax(series->high[i], mean);
		}
	}
	page_figure(page, "band", plot);
	page_paragraph(page, "%s", "");
	say_fitting(page, study, published_ranges, ONE_CORE_RANGES);
	page_say(page, " all three schemes in their published ranges.");
}

static void say_band(struct page *page, const struct study *study,
		     const struct published_range *range, enum source source)
{
	static const char *const words[] = { [OVERLAP_NONE] = "outside",
					     [OVERLAP_PART] = "partly inside",
					     [OVERLAP_ALL] = "inside" };
	struct span band = mean_span(study, range, source, CORNERS);

	page_say(page, "%s %s the band of %s%s, %.2f to %.2f", source ? ", and" : "",
		 words[overlap_of(range, band)], source ? "the " : "", source_labels[source],
		 band.low, band.high);
}

static void write_corners(struct page *page, const struct study *study,
			  const struct published_range *range)
{
	unsigned int columns = study_sources(study) * GROUP_SETTINGS;

	page_fold(page, "The means of each corner");
	page_table(page, "Corner");
	for (unsigned int i = 0; i < columns; i++)
		page_cell(page, "%s, %d B", source_labels[i / GROUP_SETTINGS],
			  (int)settings[i % GROUP_SETTINGS].tx_size);
	for (unsigned int corner = 0; corner < CORNERS; corner++) {
		page_row(page);
		page_cell(page, "%s", corner_label(study, corner));
		for (unsigned int i = 0; i < columns; i++)
			mean_cell(page, study,
				  band_point(range->scheme, i % GROUP_SETTINGS, i / GROUP_SETTINGS,
					     corner),
				  i % GROUP_SETTINGS);
	}
	page_unfold(page);
}

static void write_range(struct page *page, const struct study *study,
			const struct published_range *range)
{
	struct plot *plot = plot_new("%s on one core: the mean of five workloads at each corner",
				     scheme_label(range->scheme));

	plot->log_y = range->high > 2;
	plot->y_label = plot->log_y ? RELATIVE " (log scale)" : RELATIVE;
	plot->base = 1;
	plot->dots = true;
	plot->two_lines = true;
	plot->envelope = true;
	for (unsigned int i = 0; i < study_sources(study) * GROUP_SETTINGS; i++) {
		plot_add_point(plot, i, "%d B\n%s", (int)settings[i % GROUP_SETTINGS].tx_size,
			       source_labels[i / GROUP_SETTINGS]);
		shade_point(plot, range->low, range->high);
	}
	for (unsigned int corner = 0; corner < CORNERS; corner++) {
		static const unsigned int colours[] = { 4, 0, 6, 3 };
		struct plot_series *series =
			plot_add_series(plot, "%s", corner_label(study, corner));

		series->colour = colours[corner / 2];
		series->hollow = corner & OPEN_PAGES;
		for (unsigned int i = 0; i < plot->points; i++)
			series->y[i] =
				mean_slowdown(study, band_point(range->scheme, i % GROUP_SETTINGS,
								i / GROUP_SETTINGS, corner));
	}
	page_topic(page, range->name, "%s on one core", scheme_label(range->scheme));
	page_figure(page, range->name, plot);
	page_paragraph(page, "The published %.2f to %.2f is", range->low, range->high);
	for (enum source source = 0; source < study_sources(study); source++)
		say_band(page, study, range, source);
	page_say(page, ". ");
	say_fitting(page, study, range, 1);
	page_say(page, " all three sizes in it.");
	write_corners(page, study, range);
}

void write_band(struct page *page, const struct study *study)
{
	page_heading(page, "Latency on one core");
	page_paragraph(
		page,
		"The paper gives no footprint, AES latency or page policy. A band spans eight corners: small (%.0f items) or large (%g MiB of items), AES at %.0f or %.0f cycles, and closed or open pages.",
		study_mean(study, point_at(BBE, 0), "items"), (double)LARGE_MIB / study->scale,
		study_mean(study, point_at(BBE, 0), "aes.latency"),
		study_mean(study, band_point(BBE, 0, ACCESSES, FAST_AES), "aes.latency"));
	write_overview(page, study);
	for (size_t i = 0; i < ONE_CORE_RANGES; i++)
		write_range(page, study, &published_ranges[i]);
}
