// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Cycles by cause. */
#include <string.h>

#include "sections.h"

#define SHOWN 0.0005

/* Each main scheme in each setting, and then false. */
static bool point_number(enum view view, unsigned int index, struct point *point,
			 unsigned int *setting)
{
	unsigned int schemes = 0;

	while (main_scheme(schemes))
		schemes++;
	*setting = index / schemes;
	if (*setting == SETTINGS)
		return false;
	*point = point_in(view, main_scheme(index % schemes), *setting);
	return true;
}

static bool is_shown(const struct study *study, enum view view, const char *key)
{
	unsigned int setting;
	struct point point;

	for (unsigned int i = 0; is_cause(key) && point_number(view, i, &point, &setting); i++)
		if (study_mean(study, point, key) > 0)
			return true;
	return false;
}

static void write_row(struct page *page, const struct study *study, struct point point,
		      unsigned int setting)
{
	struct json_object *row = study_row(study, point, 0);
	bool baseline = !strcmp(point.scheme, BASELINE);
	struct json_object_iter field;

	page_row(page);
	page_cell(page, "%s", baseline ? settings[setting].label : "");
	page_cell(page, "%s", scheme_label(point.scheme));
	mean_cell(page, study, point, setting);
	json_object_object_foreachC(row, field) {
		double share;

		if (!is_shown(study, point.view, field.key))
			continue;
		share = (baseline ? cause_share : cause_added)(study, point, field.key);
		if (fabs(share) < SHOWN)
			page_cell(page, "·");
		else
			page_cell(page, baseline ? "%.3f" : "%+.3f", share);
	}
}

static void write_causes(struct page *page, const struct study *study, enum view view)
{
	struct json_object *row = study_row(study, point_in(view, BASELINE, DEFAULT_SETTING), 0);
	struct json_object_iter field;
	unsigned int setting;
	struct point point;

	page_paragraph(page, "With %s:", view_labels[view]);
	page_table(page, "Setting|Scheme|Mean");
	json_object_object_foreachC(row, field)
		if (is_shown(study, view, field.key))
			page_cell(page, "%s", cause_label(field.key));
	for (unsigned int i = 0; point_number(view, i, &point, &setting); i++)
		if (study_row(study, point, 0))
			write_row(page, study, point, setting);
}

void write_breakdown(struct page *page, const struct study *study)
{
	page_fold(page, "Where the cycles go");
	page_paragraph(
		page,
		"The Baseline's rows divide its time among the causes. The other rows give what a scheme adds to each, in the same unit. Causes are summed over the cores, while a run lasts as long as its slowest core, so on several cores they need not add up to the mean exactly. An arrow marks a mean above or below its published range.");
	for_each_view(view, study)
		write_causes(page, study, view);
	page_unfold(page);
}
