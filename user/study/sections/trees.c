// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* What each integrity tree adds to each scheme, beside SCUE's published ratios. */
#include <string.h>

#include "sections.h"

#define TREE_SETTING 2 /* the one whose default footprint is larger than the caches */
#define SHORTEN 4

static const struct tree {
	const char *label, *key;
	double published; /* under ADR, against an insecure Baseline; or 0 */
} trees[] = {
	{ "BMT", "integrity=bmt", 0 },
	{ "SIT", "integrity=sit", 1.17 },
	{ "SCUE", "integrity=scue", 1.07 },
};

static struct point tree_point(const char *scheme, const char *model, const struct tree *tree)
{
	struct point point = point_at(scheme, TREE_SETTING);

	point.model = model;
	point.own = tree ? tree->key : NULL;
	point.miniature = true;
	point.shorten = SHORTEN;
	return point;
}

/* Only a region tells whether its scheme has turned a tree on by itself. */
static bool can_add_tree(struct point point)
{
	struct eadr_config *config = NULL, *actual = NULL;
	char integrity[EADR_NAME_SIZE] = "";
	struct eadr_region *region;
	struct eadr_info info;
	struct eadr_cost cost;

	if (!point_cost(point, &cost) || !cost.encrypted)
		return false;
	if (!point_config(point, QUICK_SCALE, &config) &&
	    !eadr_open_temporary(4096, config, &region)) {
		if (!eadr_describe(region, &info, &actual))
			eadr_config_get(actual, "integrity", integrity);
		eadr_close(region);
	}
	eadr_config_free(actual);
	eadr_config_free(config);
	return !strcmp(integrity, "none");
}

/* Each scheme under its own model, then CME under ADR; and then false. */
static bool candidate(unsigned int index, struct point *point)
{
	if (index && !eadr_scheme_name(index - 1))
		return false;
	*point = eadr_scheme_name(index) ? tree_point(eadr_scheme_name(index), NULL, NULL) :
					   tree_point("cme", "adr", NULL);
	return true;
}

void plan_trees(struct study *study)
{
	struct eadr_cost cost;
	struct point point;

	study_plan(study, tree_point(BASELINE, "adr", NULL), SHEET_SCHEMES);
	for (unsigned int i = 0; candidate(i, &point); i++) {
		if (!can_add_tree(point))
			continue;
		study_plan(study, point, SHEET_SCHEMES);
		for (size_t j = 0; j < ARRAY_SIZE(trees); j++) {
			point.own = trees[j].key;
			if (point_cost(point, &cost))
				study_plan(study, point, SHEET_SCHEMES);
		}
	}
}

static void write_tree_cells(struct page *page, const struct study *study, struct point plain,
			     const struct tree *tree)
{
	struct point point = tree_point(plain.scheme, plain.model, tree);
	struct eadr_cost with, without;

	if (!point_cost(point, &with) || !point_cost(plain, &without)) {
		page_cell(page, "refused");
		page_cell(page, "·");
		page_cell(page, "·");
		return;
	}
	page_cell(page, "%.2f", mean_ratio(study, point, plain, "cycles"));
	page_cell(page, "%.2f", mean_ratio(study, point, plain, "nvm_writes"));
	page_cell(page, "%+.1f", with.battery_mj - without.battery_mj);
}

static void write_published(struct page *page, const struct study *study)
{
	page_table(page, "Time against an insecure Baseline, under ADR|Published|Ours");
	for (const struct tree *tree = trees; tree < trees + ARRAY_SIZE(trees); tree++) {
		if (!tree->published)
			continue;
		page_row(page);
		page_cell(page, "CME with %s", tree->label);
		page_cell(page, "%.2f", tree->published);
		page_cell(page, "%.2f",
			  mean_ratio(study, tree_point("cme", "adr", tree),
				     tree_point(BASELINE, "adr", NULL), "cycles"));
	}
	page_paragraph(
		page,
		"The published figures are from the SCUE paper, on its own workloads. Its SIT is updated lazily; under ADR ours writes the whole path through, so that it can be recovered. Its write latencies, 1.29 and 1.12, have no counterpart here.");
}

void write_trees(struct page *page, const struct study *study)
{
	struct point point;

	page_topic(page, "trees", "What an integrity tree adds");
	page_table(page, "Scheme|Model");
	for (size_t i = 0; i < ARRAY_SIZE(trees); i++) {
		page_cell(page, "%s: time", trees[i].label);
		page_cell(page, "writes");
		page_cell(page, "battery, mJ");
	}
	for (unsigned int i = 0; candidate(i, &point); i++) {
		if (!can_add_tree(point))
			continue;
		page_row(page);
		page_cell(page, "%s", scheme_label(point.scheme));
		page_cell(page, "%s", row_text(study_row(study, point, 0), "model"));
		for (size_t j = 0; j < ARRAY_SIZE(trees); j++)
			write_tree_cells(page, study, point, &trees[j]);
	}
	page_paragraph(
		page,
		"Time and NVM writes are multiples of the same scheme's with no tree, as means of the five workloads' accesses over %.0f transactions on %s, on a scale model with 1/%d of the caches and items.",
		study_mean(study, tree_point(BASELINE, NULL, NULL), "ops"),
		settings[TREE_SETTING].label, QUICK_SCALE);
	write_published(page, study);
}
