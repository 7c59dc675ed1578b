// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Every scheme of the library on one chart: time against battery. */
#include <string.h>

#include "sections.h"

#define CHOICE_SETTING 1
#define CHOICE_MIB 128
#define SHORTEN 2 /* nearly every line misses, which is slow to simulate */
#define LEAST_MJ 0.03 /* where the chart puts a scheme that needs no battery */

enum protection {
	PROTECTS_NOTHING,
	PROTECTS_SECRECY,
	PROTECTS_BOTH,
	PROTECTIONS,
};

static const char *const protections[PROTECTIONS] = { "not encrypted", "encrypted",
						      "encrypted and authenticated" };

/* With a large footprint, since there every scheme reads and writes NVM. */
struct point choice_point(const char *scheme)
{
	struct point point = point_at(scheme, CHOICE_SETTING);

	point.items = (CHOICE_MIB << 20) / point.tx_size;
	point.shorten = SHORTEN;
	return point;
}

/* Each scheme under its own model, then the two plain ones under ADR; and then false. */
static bool candidate(unsigned int index, struct point *point)
{
	static const char *const plain[] = { BASELINE, "cme" };
	unsigned int schemes = 0;

	while (eadr_scheme_name(schemes))
		schemes++;
	if (index >= schemes + ARRAY_SIZE(plain))
		return false;
	*point = choice_point(index < schemes ? eadr_scheme_name(index) : plain[index - schemes]);
	point->model = index < schemes ? NULL : "adr";
	return true;
}

void plan_choice(struct study *study)
{
	struct point point;

	for (unsigned int i = 0; candidate(i, &point); i++)
		study_plan(study, point, SHEET_SCHEMES);
}

static enum protection protection_of(const struct study *study, struct point point,
				     const struct eadr_cost *cost)
{
	const char *integrity = row_text(study_row(study, point, 0), "integrity");

	if (!cost->encrypted)
		return PROTECTS_NOTHING;
	return *integrity && strcmp(integrity, "none") ? PROTECTS_BOTH : PROTECTS_SECRECY;
}

static void write_chart(struct page *page, const struct study *study)
{
	struct plot *plot = plot_new(
		"Time against battery, with the NVM writes of a transaction in brackets: accesses alone");
	struct plot_series *series[PROTECTIONS] = {};
	struct eadr_cost cost;
	struct point point;

	plot->scatter = true;
	plot->x_label = "the smallest safe battery, mJ (log scale)";
	plot->x_none = LEAST_MJ;
	plot->y_label = RELATIVE " (log scale)";
	for (unsigned int i = 0; candidate(i, &point) && point_cost(point, &cost); i++) {
		static const unsigned int colours[PROTECTIONS] = { 6, 4, 2 };
		enum protection kind = protection_of(study, point, &cost);

		if (!series[kind]) {
			series[kind] = plot_add_series(plot, "%s", protections[kind]);
			series[kind]->colour = colours[kind];
			series[kind]->hollow = kind == PROTECTS_NOTHING;
		}
		series[kind]->y[i] = mean_slowdown(study, point);
		plot_add_point(plot, fmax(cost.battery_mj, LEAST_MJ), "%s%s [%.1f]",
			       scheme_label(point.scheme), point.model ? " under ADR" : "",
			       per_transaction(study, point, "nvm_writes"));
	}
	page_figure(page, "choice", plot);
}

void write_choice(struct page *page, const struct study *study)
{
	struct eadr_cost cost;
	struct point point;

	page_topic(page, "choice", "Choosing a scheme");
	write_chart(page, study);
	page_paragraph(
		page,
		"Lower and further left is better, among the schemes whose model your hardware offers. These are means of the five workloads' accesses on %s, with %g MiB of items. Under ADR they also flush and fence.",
		settings[CHOICE_SETTING].label, (double)CHOICE_MIB / study->scale);
	page_table(page,
		   "Scheme|Model|Data in NVM is|Time|NVM writes in a transaction|Battery, mJ");
	for (unsigned int i = 0; candidate(i, &point) && point_cost(point, &cost); i++) {
		page_row(page);
		page_cell(page, "%s", scheme_label(point.scheme));
		page_cell(page, "%s", row_text(study_row(study, point, 0), "model"));
		page_cell(page, "%s", protections[protection_of(study, point, &cost)]);
		page_cell(page, "%.3f", mean_slowdown(study, point));
		page_cell(page, "%.2f", per_transaction(study, point, "nvm_writes"));
		page_cell(page, "%.2f", cost.battery_mj);
	}
}
