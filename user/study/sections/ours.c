// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Our own schemes against Sepencr. */
#include "sections.h"

static const char *const pool_sizes[] = { "pool.size=64K",  "pool.size=128K", "pool.size=256K",
					  "pool.size=512K", "pool.size=1M",   "pool.size=2M" };

static struct point pool_point(size_t index)
{
	struct point point = point_at(SEPENCR_POOL, DEFAULT_SETTING);

	point.own = pool_sizes[index];
	return point;
}

void plan_ours(struct study *study)
{
	for (size_t i = 0; i < ARRAY_SIZE(pool_sizes); i++)
		study_plan(study, pool_point(i), SHEET_RUNS);
}

static void write_row(struct page *page, const struct study *study, const char *scheme,
		      const char *title, const char *key, int decimals)
{
	page_row(page);
	page_cell(page, "%s", title);
	page_cell(page, "%s", scheme_label(scheme));
	for (unsigned int i = 0; i < SETTINGS; i++) {
		double value = study_mean(study, point_at(scheme, i), key);
		double sepencr = study_mean(study, point_at(SEPENCR, i), key);

		if (!scheme_is_ours(scheme))
			page_cell(page, "%.*f", decimals, value);
		else if (value > sepencr)
			page_marked_cell(page, MARK_BAD, "%.*f\u00a0↑", decimals, value);
		else
			page_marked_cell(page, MARK_GOOD, "%.*f", decimals, value);
	}
}

static void write_rows(struct page *page, const struct study *study, const char *title,
		       const char *key, int decimals)
{
	write_row(page, study, SEPENCR, title, key, decimals);
	for (unsigned int i = 0; main_scheme(i); i++)
		if (scheme_is_ours(main_scheme(i)))
			write_row(page, study, main_scheme(i), "", key, decimals);
}

/* The mean over the workloads of @key, in units of @unit. */
static const struct measure {
	const char *name, *title, *label, *key;
	double unit, base;
} measures[] = {
	{ "pool-time", "Time", RELATIVE, "slowdown", 1, 1 },
	{ "pool-writes", "NVM writes", "lines written in a run", "nvm_writes", 1, 0 },
	{ "pool-energy", "Worst-case drain energy", "mJ", "total_mj", 1, 0 },
	{ "pool-drain", "Energy of the real drains", "mJ", "drain_pj", 1e9, 0 },
};

static void write_measure(struct page *page, const struct study *study,
			  const struct measure *measure)
{
	struct plot *plot = plot_new("%s", measure->title);
	struct plot_series *sepencr = add_scheme_series(plot, SEPENCR);
	struct plot_series *pool = add_scheme_series(plot, SEPENCR_POOL);

	plot->lines = true;
	plot->log_x = true;
	plot->narrow = true;
	plot->base = measure->base;
	plot->x_label = "pool.size, KiB";
	plot->y_label = measure->label;
	sepencr->dashed = true;
	for (size_t i = 0; i < ARRAY_SIZE(pool_sizes); i++) {
		double kib = study_mean(study, pool_point(i), "pool.size") / 1024;

		plot_add_point(plot, kib, "%g", kib);
		pool->y[i] = study_mean(study, pool_point(i), measure->key) / measure->unit;
		sepencr->y[i] =
			study_mean(study, point_at(SEPENCR, DEFAULT_SETTING), measure->key) /
			measure->unit;
	}
	page_figure(page, measure->name, plot);
}

void write_ours(struct page *page, const struct study *study)
{
	page_topic(page, "ours", "Our schemes against Sepencr");
	page_table(page, "Mean of five workloads|Scheme");
	for (unsigned int i = 0; i < SETTINGS; i++)
		page_cell(page, "%s", settings[i].label);
	write_rows(page, study, "Time", "slowdown", 3);
	write_rows(page, study, "NVM writes", "nvm_writes", 0);
	write_rows(page, study, study->scale > 1 ? "Scaled drain, mJ" : "Worst drain, mJ",
		   "total_mj", 2);
	page_paragraph(
		page,
		"An arrow marks a figure above Sepencr's. Lines that are still dirty when a run ends are not counted as writes.");
	page_fold(page, "Sepencr-pool against the size of its pool");
	for (size_t i = 0; i < ARRAY_SIZE(measures); i++)
		write_measure(page, study, &measures[i]);
	page_unfold(page);
}
