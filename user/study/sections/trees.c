// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The integrity designs: what each costs, and whether that depends on the scheme. */
#include <string.h>

#include "sections.h"

#define TREE_SETTING 2 /* the one whose default footprint is larger than the caches */
#define SHORTEN 4
#define CYCLES_PER_MS 2e6
#define ORTHOGONAL 0.05 /* how far a design's factor under a scheme may be from that under CME */
#define TIE 0.01 /* of times, which the battery then decides */
#define LARGEST_GIB 1024

#define INLINE " mac.placement=inline"
#define UNMERGED " wpq.merge=off"

/*
 * Some designs carry a line's MAC with it by default, which would hide what the trees themselves
 * cost. So all do here, but for one that cannot: it has the second of each pair of keys.
 */
static const struct tree {
	const char *name;
	const char *keys[2][2]; /* with merging in the WPQ, and without */
} trees[] = {
#define EADR_TREE(id, name, symbol)                          \
	{ name,                                              \
	  { { "integrity=" name INLINE, "integrity=" name }, \
	    { "integrity=" name INLINE UNMERGED, "integrity=" name UNMERGED } } },
#include "pmem-emu/trees/list.h"
}, no_tree = { "none", { {}, { "wpq.merge=off" } } };

/* Against an insecure Baseline under ADR, by SCUE's authors. */
static const struct published {
	const char *label, *key;
	double time;
} published[] = { { "SIT", "integrity=sit", 1.17 }, { "SCUE", "integrity=scue", 1.07 } };

#define for_each_tree(tree) \
	for (const struct tree *tree = trees; tree < trees + ARRAY_SIZE(trees); tree++)

struct host {
	const char *scheme, *model;
};

/*
 * These run with every design. While the power is on, CME under all-op is counter mode and nothing
 * else, so those after it are held against it.
 */
static const struct host hosts[] = {
	{ "cme", "adr" }, { "cme" }, { BBE }, { SEPENCR }, { "sepencr-regen" },
};

#define UNDER_ADR (&hosts[0])
#define PLAIN (&hosts[1])
#define UNDER_EADR (&hosts[2])
#define END_OF_HOSTS (hosts + ARRAY_SIZE(hosts))

static const struct host insecure = { BASELINE, "adr" };

static struct point host_point(const struct host *host, const char *own)
{
	struct point point = point_at(host->scheme, TREE_SETTING);

	point.model = host->model;
	point.own = own;
	point.miniature = true;
	point.shorten = SHORTEN;
	return point;
}

static bool exists(struct point point)
{
	struct eadr_cost cost;

	return point_cost(point, &cost);
}

static struct point with_keys(const struct host *host, const char *const keys[2])
{
	return host_point(host, keys[!exists(host_point(host, keys[0]))]);
}

static struct point tree_point(const struct host *host, const struct tree *tree)
{
	struct point point = with_keys(host, tree->keys[0]);

	point.fails = true;
	return point;
}

static struct point unmerged_point(const struct host *host, const struct tree *tree)
{
	return with_keys(host, tree->keys[1]);
}

static void plan_point(struct study *study, struct point point)
{
	if (exists(point))
		study_plan(study, point, SHEET_DESIGNS);
}

static void plan_pair(struct study *study, const struct host *host, const struct tree *tree)
{
	plan_point(study, tree_point(host, tree));
	if (host == UNDER_ADR || host == UNDER_EADR)
		plan_point(study, unmerged_point(host, tree));
}

void plan_trees(struct study *study)
{
	for (const struct host *host = hosts; host < END_OF_HOSTS; host++) {
		plan_pair(study, host, &no_tree);
		for_each_tree(tree) plan_pair(study, host, tree);
	}
	for (unsigned int i = 0; eadr_scheme_name(i); i++) {
		const struct host host = { eadr_scheme_name(i) };

		if (exists(host_point(&(struct host){ host.scheme, "all-op" }, NULL)))
			plan_pair(study, &host, trees);
	}
	plan_point(study, host_point(&insecure, NULL));
	plan_point(study, tree_point(&insecure, &no_tree));
	for (size_t i = 0; i < ARRAY_SIZE(published); i++)
		plan_point(study, host_point(UNDER_ADR, published[i].key));
}

/* The time with @tree, against the same scheme's with none. */
static double factor(const struct study *study, const struct host *host, const struct tree *tree)
{
	return mean_ratio(study, tree_point(host, tree), tree_point(host, &no_tree), "cycles");
}

static void write_design(struct page *page, const struct study *study, const struct host *host,
			 const struct tree *tree)
{
	struct point point = tree_point(host, tree);
	struct eadr_cost cost;

	if (!point_cost(point, &cost))
		return;
	page_row(page);
	page_cell(page, "%s", tree->name);
	page_cell(page, "%.2f", factor(study, host, tree));
	page_cell(page, "%.1f", per_transaction(study, point, "nvm_writes"));
	page_cell(page, "%.1f", per_transaction(study, unmerged_point(host, tree), "nvm_writes"));
	page_cell(page, "%.1f", cost.battery_mj);
	page_cell(page, "%.3f", study_mean(study, point, "recovery_cycles") / CYCLES_PER_MS);
	page_cell(page, "%.2f", cost.full_recovery_ms);
}

static void write_designs(struct page *page, const struct study *study, const struct host *host,
			  const char *title)
{
	page_table(page, title);
	page_cell(page, "Time");
	page_cell(page, "NVM writes in a transaction");
	page_cell(page, "With no merging in the WPQ");
	page_cell(page, "Battery, mJ");
	page_cell(page, "Recovery after the run, ms");
	page_cell(page, "Worst recovery of 16 GiB, ms");
	write_design(page, study, host, &no_tree);
	for_each_tree(tree) write_design(page, study, host, tree);
}

static double recovery_ms(const struct tree *tree, uint64_t gib)
{
	struct eadr_config *config;
	struct eadr_cost cost;
	int err = point_config(tree_point(UNDER_ADR, tree), 1, &config);

	if (!err)
		err = eadr_get_region_cost(config, gib << 30, &cost);
	eadr_config_free(config);
	return err ? NAN : cost.full_recovery_ms;
}

static void write_recovery(struct page *page)
{
	struct plot *plot = plot_new("Worst-case recovery under ADR, against capacity");
	struct json_object *rows = need_memory(json_object_new_array());

	plot->lines = true;
	plot->log_x = true;
	plot->log_y = true;
	plot->x_label = "capacity, GiB";
	plot->y_label = "ms (log scale)";
	for (unsigned int gib = 1; gib <= LARGEST_GIB; gib *= 4)
		plot_add_point(plot, gib, "%u", gib);
	for_each_tree(tree)
	{
		struct plot_series *series = NULL;

		if (recovery_ms(tree, LARGEST_GIB) > 0 && plot->series_count < PLOT_MAX_SERIES)
			series = plot_add_series(plot, "%s", tree->name);
		for (size_t i = 0; i < plot->points; i++) {
			struct json_object *row = result_new();
			double ms = recovery_ms(tree, plot->x[i]);

			json_object_array_add(rows, row);
			result_add_string(row, "integrity", tree->name);
			result_add_u64(row, "size", (uint64_t)plot->x[i] << 30);
			result_add_double(row, "full_recovery_ms", ms);
			if (series)
				series->y[i] = ms;
		}
	}
	page_figure(page, "design-recovery", plot);
	page_save_rows(page, "recoveries", rows);
	json_object_put(rows);
	page_paragraph(
		page,
		"A design that is left out writes its whole tree through, and has nothing to recover.");
}

static bool is_orthogonal(const struct study *study, const struct host *host,
			  const struct tree *tree)
{
	return fabs(factor(study, host, tree) / factor(study, PLAIN, tree) - 1) <= ORTHOGONAL;
}

static void say_orthogonality(struct page *page, const struct study *study, const struct host *host)
{
	struct span span = EMPTY_SPAN;
	unsigned int works = 0, same = 0;

	for_each_tree(tree)
	{
		works += !!study_row(study, tree_point(host, tree), 0);
		same += is_orthogonal(study, host, tree);
		span_add(&span, 100 * (factor(study, host, tree) / factor(study, PLAIN, tree) - 1));
	}
	page_item(
		page,
		"%s works with %u of the %zu designs, and is orthogonal in time to %u. Its factors are from %+.1f%% to %+.1f%% of CME's.",
		scheme_label(host->scheme), works, ARRAY_SIZE(trees), same, span.low, span.high);
}

static void write_orthogonality(struct page *page, const struct study *study)
{
	const struct host *host;

	page_topic(page, "orthogonal", "Are the schemes orthogonal to the designs?");
	page_paragraph(
		page,
		"The paper says so. A pair works if its runs came through a real failure under the scheme's own model, a recovery and a check of the structure. It is orthogonal in time if the design slows the scheme by the factor by which it slows plain CME, within %.0f%%.",
		100 * ORTHOGONAL);
	for (host = PLAIN + 1; host < END_OF_HOSTS; host++)
		say_orthogonality(page, study, host);
	page_table(page, "Factor in time");
	for (host = PLAIN; host < END_OF_HOSTS; host++)
		page_cell(page, "%s", scheme_label(host->scheme));
	for_each_tree(tree)
	{
		page_row(page);
		page_cell(page, "%s", tree->name);
		page_cell(page, "%.2f", factor(study, PLAIN, tree));
		for (host = PLAIN + 1; host < END_OF_HOSTS; host++)
			page_marked_cell(page,
					 is_orthogonal(study, host, tree) ? MARK_GOOD : MARK_BAD,
					 "%.2f", factor(study, host, tree));
	}
}

struct combination {
	const char *scheme, *tree;
	double time;
	struct eadr_cost cost;
};

/* A model limits only the drain, so a scheme's time under its own stands for any eADR model. */
static bool combine(const struct study *study, const char *model, size_t index,
		    struct combination *pair)
{
	const struct tree *tree = &trees[index % ARRAY_SIZE(trees)];
	struct point point =
		tree_point(&(struct host){ eadr_scheme_name(index / ARRAY_SIZE(trees)) }, tree);

	if (!study_row(study, point, 0))
		return false;
	*pair = (struct combination){ point.scheme, tree->name, mean_slowdown(study, point) };
	point.model = model;
	return point_cost(point, &pair->cost);
}

static bool is_cheaper(const struct eadr_cost *a, const struct eadr_cost *b)
{
	if (a->battery_mj != b->battery_mj)
		return a->battery_mj < b->battery_mj;
	return a->full_recovery_ms < b->full_recovery_ms;
}

static void write_best(struct page *page, const struct study *study, const char *model)
{
	struct combination pair, best = {};
	double fastest = INFINITY;
	size_t count = 0;

	while (eadr_scheme_name(count / ARRAY_SIZE(trees)))
		count++;
	for (size_t i = 0; i < count; i++)
		if (combine(study, model, i, &pair))
			fastest = fmin(fastest, pair.time);
	for (size_t i = 0; i < count; i++)
		if (combine(study, model, i, &pair) && pair.time <= fastest * (1 + TIE) &&
		    (!best.scheme || is_cheaper(&pair.cost, &best.cost)))
			best = pair;
	if (!best.scheme)
		return;
	page_row(page);
	page_cell(page, "%s", model);
	page_cell(page, "%s with %s", scheme_label(best.scheme), best.tree);
	page_cell(page, "%.2f", best.time);
	page_cell(page, "%.1f", best.cost.battery_mj);
	page_cell(page, "%.2f", best.cost.full_recovery_ms);
}

static void write_combinations(struct page *page, const struct study *study)
{
	page_topic(page, "combinations", "The best combination for each eADR model");
	page_table(
		page,
		"Model|Scheme and design|Time, against the Baseline|Battery, mJ|Worst recovery, ms");
	for (unsigned int i = 0; eadr_model_name(i); i++)
		if (strcmp(eadr_model_name(i), UNDER_ADR->model))
			write_best(page, study, eadr_model_name(i));
	page_paragraph(
		page,
		"Best is the smallest battery, and then the shortest recovery, among the pairs within %.0f%% of the fastest. The four schemes above were run with every design, and the others with %s alone.",
		100 * TIE, trees->name);
}

static void write_published(struct page *page, const struct study *study)
{
	page_table(page, "Time against an insecure Baseline, under ADR|Published|Ours");
	for (size_t i = 0; i < ARRAY_SIZE(published); i++) {
		page_row(page);
		page_cell(page, "CME with %s", published[i].label);
		page_cell(page, "%.2f", published[i].time);
		page_cell(page, "%.2f",
			  mean_ratio(study, host_point(UNDER_ADR, published[i].key),
				     host_point(&insecure, NULL), "cycles"));
	}
	page_paragraph(
		page,
		"The published figures are from the SCUE paper, on its own workloads; ours here have MACs apart from their lines. Its SIT is updated lazily; under ADR ours writes the whole path through, so that it can be recovered. Its write latencies, 1.29 and 1.12, have no counterpart here.");
}

void write_trees(struct page *page, const struct study *study)
{
	page_topic(page, "trees", "The integrity designs");
	page_paragraph(
		page,
		"Most of these are our reading of an abstract, each with its default settings, except that every design that can sends a line's MAC with it (mac.placement=inline). Time is against the same scheme with no tree. Time, writes and the recovery after the run are means of the five workloads' accesses over %.0f transactions on %s, in a region of 16 GiB, on a scale model with 1/%d of the caches and items. The battery and the worst recovery are for the paper's machine.",
		study_mean(study, tree_point(PLAIN, &no_tree), "ops"), settings[TREE_SETTING].label,
		(int)point_scale(tree_point(PLAIN, &no_tree), study->scale));
	write_designs(page, study, UNDER_ADR, "CME under ADR");
	write_designs(page, study, UNDER_EADR, "BBE under write-compute");
	write_published(page, study);
	write_recovery(page);
	write_orthogonality(page, study);
	write_combinations(page, study);
}
