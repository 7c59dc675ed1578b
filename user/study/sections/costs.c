// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Energy, space and recovery time. */
#include <string.h>

#include "sections.h"
#include "user/results/cost.h"

#define CYCLES_PER_MS 2e6

/* @row, if given, is filled. */
static int compute(const char *scheme, unsigned int mib, struct eadr_cost *cost,
		   struct json_object *row)
{
	static const char *const caches[] = { "l1.size", "l2.size", "l3.size" };
	struct eadr_config *config;
	int err = point_config(point_at(scheme, DEFAULT_SETTING), 1, &config);

	for (size_t i = 0; !err && i < ARRAY_SIZE(caches); i++)
		err = config_scale(config, caches[i], mib, PAPER_CACHE_MIB);
	if (!err)
		err = eadr_get_cost(config, cost);
	if (!err && row) {
		result_add_u64(row, "cache_bytes", (uint64_t)mib << 20);
		result_add_cost(row, config, cost);
	}
	eadr_config_free(config);
	return err;
}

struct eadr_cost cost_of(const char *scheme, unsigned int mib)
{
	struct eadr_cost cost = {};

	compute(scheme, mib, &cost, NULL);
	return cost;
}

int costs_compute(struct json_object *rows)
{
	struct eadr_cost cost;
	int err = 0;

	for (unsigned int i = 0; main_scheme(i); i++) {
		for (unsigned int mib = 1; !err && mib <= PUBLISHED_RECOVERY_MIB; mib *= 2) {
			struct json_object *row = result_new();

			json_object_array_add(rows, row);
			err = compute(main_scheme(i), mib, &cost, row);
		}
	}
	return err;
}

static void write_energy_row(struct page *page, const struct study *study, const char *scheme)
{
	const struct eadr_cost cost = cost_of(scheme, PAPER_CACHE_MIB);
	const struct point point = point_at(scheme, DEFAULT_SETTING);

	page_row(page);
	page_cell(page, "%s", scheme_label(scheme));
	page_cell(page, "%.4f", cost.cache_mj);
	page_cell(page, "%.4f", cost.controller_mj);
	page_cell(page, "%.4f", cost.crypto_mj);
	page_cell(page, "%.4f", cost.total_mj);
	page_cell(page, "%.4f", cost.tags_mj);
	page_cell(page, "%.4f", study_mean(study, point, "drain_pj") / 1e9);
	page_cell(page, "%.3f", study_mean(study, point, "drain_cycles") / CYCLES_PER_MS);
	page_cell(page, "%.3f", study_mean(study, point, "recovery_cycles") / CYCLES_PER_MS);
}

static void write_energy(struct page *page, const struct study *study)
{
	struct plot *plot = plot_new("Worst-case drain");
	struct plot_series *ours = plot_add_series(plot, "ours");
	struct plot_series *theirs = plot_add_series(plot, "published");
	struct plot_series *tagged = plot_add_series(plot, "ours, with the tags");

	plot->y_label = "mJ";
	plot->value_format = "%.2f";
	for (unsigned int i = 0; main_scheme(i); i++) {
		const struct eadr_cost cost = cost_of(main_scheme(i), PAPER_CACHE_MIB);

		plot_add_point(plot, i, "%s", scheme_label(main_scheme(i)));
		ours->y[i] = cost.total_mj;
		tagged->y[i] = cost.total_mj + cost.tags_mj;
		for (size_t j = 0; j < ARRAY_SIZE(published_energies); j++)
			if (!strcmp(published_energies[j].scheme, main_scheme(i)))
				theirs->y[i] = published_energies[j].total_mj;
	}
	page_topic(page, "energy", "Energy");
	page_figure(page, "energy", plot);
	page_paragraph(
		page,
		"These follow from the paper's own constants. It leaves out the tags, without which a shadow area cannot be read back.");
	page_fold(page, "The parts, and real drains");
	page_paragraph(
		page,
		"Each run of accesses alone on %s ended in a real power failure, a recovery and a check of the structure. The last three columns are the means of those, which skip clean lines and include the tags.",
		settings[DEFAULT_SETTING].label);
	page_table(
		page,
		"Scheme|Caches, mJ|Controller|AES and XOR|Total|Tags|Real drain, mJ|Its time, ms|Recovery, ms");
	for (unsigned int i = 0; main_scheme(i); i++)
		write_energy_row(page, study, main_scheme(i));
	page_unfold(page);
}

static void write_space(struct page *page)
{
	struct plot *plot = plot_new("Space");
	struct plot_series *data = plot_add_series(plot, "cache for data");
	struct plot_series *pads = plot_add_series(plot, "cache for pads");
	struct plot_series *index = plot_add_series(plot, "added to the tags");
	struct plot_series *shadow = plot_add_series(plot, "shadow area in NVM");

	plot->y_label = "KiB";
	plot->value_format = "%.0f";
	for (unsigned int i = 0; main_scheme(i); i++) {
		const struct eadr_cost cost = cost_of(main_scheme(i), PAPER_CACHE_MIB);

		plot_add_point(plot, i, "%s", scheme_label(main_scheme(i)));
		data->y[i] = cost.data_bytes / 1024.0;
		pads->y[i] = cost.pad_bytes / 1024.0;
		index->y[i] = cost.index_bytes / 1024.0;
		shadow->y[i] = cost.shadow_bytes / 1024.0;
	}
	page_topic(page, "space", "Space");
	page_figure(page, "space", plot);
	page_paragraph(
		page,
		"Every scheme but the Baseline also has the controller's counter cache and AES engine. Silicon area is not modelled.");
}

static void write_recovery(struct page *page)
{
	struct plot *plot = plot_new("Worst-case recovery, as the paper counts it");

	plot->x_label = "data caches in all";
	plot->y_label = "ms";
	plot->value_format = "%.3g";
	for (unsigned int mib = 1; mib <= PUBLISHED_RECOVERY_MIB; mib *= 2)
		plot_add_point(plot, mib, "%u MB", mib);
	for (unsigned int i = 1; strcmp(main_scheme(i), EADR_CME); i++) {
		struct plot_series *series = add_scheme_series(plot, main_scheme(i));

		for (size_t j = 0; j < plot->points; j++)
			series->y[j] = cost_of(main_scheme(i), plot->x[j]).recovery_ms;
	}
	page_topic(page, "recovery", "Recovery time");
	page_figure(page, "recovery", plot);
	page_paragraph(
		page,
		"The paper counts only the reading of the shadow area. With the writes home, %d MB take %.0f ms in BBE and %.0f ms in Sepencr.",
		PUBLISHED_RECOVERY_MIB, cost_of(BBE, PUBLISHED_RECOVERY_MIB).full_recovery_ms,
		cost_of(SEPENCR, PUBLISHED_RECOVERY_MIB).full_recovery_ms);
}

void write_costs(struct page *page, const struct study *study)
{
	page_heading(page, "Energy, space and recovery");
	write_energy(page, study);
	write_space(page);
	write_recovery(page);
}
