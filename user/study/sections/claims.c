// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Every published figure beside ours. */
#include <string.h>

#include "sections.h"

#define ALMOST_ALL 0.9
#define TEXT 96

struct claim {
	const char *topic; /* where its chart is */
	char claim[TEXT], published[TEXT];
	char ours[VIEWS][TEXT]; /* "" where there is no such run */
	bool holds[VIEWS];
	bool worked_out; /* it needs no run, and is kept as if of accesses alone */
};

struct table {
	struct page *page;
	const struct study *study;
	struct json_object *rows;
};

#define set(field, ...) snprintf(field, sizeof(field), __VA_ARGS__)

static const char *verdict_of(const struct claim *claim)
{
	if (claim->holds[ACCESSES])
		return claim->holds[PROGRAM] || !*claim->ours[PROGRAM] ? "yes" :
									 "for accesses only";
	return claim->holds[PROGRAM] ? "for the program only" : "no";
}

static void add(struct table *table, const struct claim *claim)
{
	struct json_object *row = result_new();
	const char *verdict = verdict_of(claim);

	result_add_string(row, "claim", claim->claim);
	result_add_string(row, "published", claim->published);
	result_add_string(row, "measured", claim->ours[ACCESSES]);
	result_add_bool(row, "agrees", claim->holds[ACCESSES]);
	result_add_string(row, "program", claim->ours[PROGRAM]);
	/* Always empty. Programs that read these rows expect the column. */
	result_add_string(row, "band", "");
	result_add_string(row, "holds", verdict);
	json_object_array_add(table->rows, row);

	page_row(table->page);
	page_link_cell(table->page, claim->topic, claim->claim);
	page_cell(table->page, "%s", claim->published);
	for_each_view(view, table->study) {
		enum view shown = claim->worked_out ? ACCESSES : view;

		if (*claim->ours[shown])
			page_marked_cell(table->page, claim->holds[shown] ? MARK_GOOD : MARK_BAD,
					 "%s", claim->ours[shown]);
		else
			page_cell(table->page, "not run");
	}
	page_cell(table->page, "%s", verdict);
}

static void add_range(struct table *table, const struct published_range *range)
{
	struct claim claim = { .topic = range->name };

	set(claim.claim, "%s: mean latency, %s", scheme_label(range->scheme), range->group);
	set(claim.published, "%.2f to %.2f", range->low, range->high);
	for_each_view(view, table->study) {
		struct span span = mean_span(table->study, range, view);

		set(claim.ours[view], "%.2f to %.2f", span.low, span.high);
		claim.holds[view] = is_in_range(range, span);
	}
	add(table, &claim);
}

static void add_order(struct table *table)
{
	struct claim claim = { "latency", "Baseline ≤ BBE < Sepencr < eADR-CME", "holds" };

	for_each_view(view, table->study) {
		unsigned int ordered = ordered_settings(table->study, view);
		unsigned int count = settings_run(table->study, view);

		set(claim.ours[view], "holds in %u of %u settings", ordered, count);
		claim.holds[view] = ordered == count;
	}
	add(table, &claim);
}

static void add_trend(struct table *table, unsigned int from, unsigned int to, const char *trend)
{
	struct claim claim = { .topic = "trends" };

	set(claim.claim, "Sepencr on array, from %s to %s", settings[from].label,
	    settings[to].label);
	set(claim.published, "%s", trend);
	for_each_view(view, table->study) {
		double before =
			slowdown(table->study, point_in(view, SEPENCR, from), ARRAY_WORKLOAD);
		double after = slowdown(table->study, point_in(view, SEPENCR, to), ARRAY_WORKLOAD);
		const char *ours = before < after ? "rises" : "falls";

		if (isnan(after))
			continue;
		/* A trend that two decimals do not show is none. */
		if (lround(100 * before) == lround(100 * after))
			ours = "stays";
		set(claim.ours[view], "%s, %.2f to %.2f", ours, before, after);
		claim.holds[view] = !strcmp(ours, trend);
	}
	add(table, &claim);
}

static void add_adr(struct table *table)
{
	struct claim claim = { "adr", "Running time that eADR saves over ADR" };
	long percent = lround(100 * adr_gain(table->study));

	set(claim.published, "%d%%", PUBLISHED_ADR_GAIN_PERCENT);
	set(claim.ours[ACCESSES], "%ld%%", percent);
	claim.holds[ACCESSES] = percent == PUBLISHED_ADR_GAIN_PERCENT;
	add(table, &claim);
}

static void add_dirty(struct table *table)
{
	struct claim claim = { "dirty", "Cached data that is dirty" };

	set(claim.published, "almost all (%.0f%%+)", 100 * ALMOST_ALL);
	for_each_view(view, table->study) {
		struct span span = EMPTY_SPAN;

		for (unsigned int i = 0; i < SETTINGS; i++)
			span_add(&span, dirty_share(table->study, point_in(view, BASELINE, i)));
		set(claim.ours[view], "%.0f%% to %.0f%%", 100 * span.low, 100 * span.high);
		claim.holds[view] = span.low >= ALMOST_ALL;
	}
	add(table, &claim);
}

static void add_energy(struct table *table)
{
	double extra = 100 * (cost_of(BBE, PAPER_CACHE_MIB).total_mj /
				      cost_of(BASELINE, PAPER_CACHE_MIB).total_mj -
			      1);
	struct claim claim = { .topic = "energy", .worked_out = true };

	for (size_t i = 0; i < ARRAY_SIZE(published_energies); i++) {
		const struct published_energy *energy = &published_energies[i];
		double ours = cost_of(energy->scheme, PAPER_CACHE_MIB).total_mj;

		set(claim.claim, "%s: worst-case drain", scheme_label(energy->scheme));
		set(claim.published, "%.4f mJ", energy->total_mj);
		set(claim.ours[ACCESSES], "%.4f mJ", ours);
		claim.holds[ACCESSES] = same_energy(ours, energy->total_mj);
		add(table, &claim);
	}
	set(claim.claim, "BBE: energy above the Baseline's");
	set(claim.published, "%d%%", PUBLISHED_BBE_EXTRA_ENERGY_PERCENT);
	set(claim.ours[ACCESSES], "%.1f%%", extra);
	claim.holds[ACCESSES] = lround(extra) == PUBLISHED_BBE_EXTRA_ENERGY_PERCENT;
	add(table, &claim);
}

static void add_space_and_recovery(struct table *table)
{
	double pad_mib = cost_of(SEPENCR, PAPER_CACHE_MIB).pad_bytes / 1048576.0;
	double bbe = cost_of(BBE, PUBLISHED_RECOVERY_MIB).recovery_ms;
	double sepencr = cost_of(SEPENCR, PUBLISHED_RECOVERY_MIB).recovery_ms;
	struct claim claim = { "space", "Sepencr: cache given to C-OTPs", .worked_out = true };

	set(claim.published, "%d MB", PUBLISHED_PAD_MIB);
	set(claim.ours[ACCESSES], "%g MB", pad_mib);
	claim.holds[ACCESSES] = pad_mib == PUBLISHED_PAD_MIB;
	add(table, &claim);

	claim.topic = "recovery";
	set(claim.claim, "BBE: recovery with %d MB of cache", PUBLISHED_RECOVERY_MIB);
	set(claim.published, "under %g s", PUBLISHED_RECOVERY_LIMIT_MS / 1000.0);
	set(claim.ours[ACCESSES], "%.2f ms", bbe);
	claim.holds[ACCESSES] = bbe < PUBLISHED_RECOVERY_LIMIT_MS;
	add(table, &claim);

	set(claim.claim, "Sepencr: recovery with %d MB of cache", PUBLISHED_RECOVERY_MIB);
	set(claim.published, "half of BBE's");
	set(claim.ours[ACCESSES], "%.2f of BBE's", sepencr / bbe);
	claim.holds[ACCESSES] = lround(100 * sepencr / bbe) == 50;
	add(table, &claim);
}

void write_claims(struct page *page, const struct study *study)
{
	struct table table = { page, study, need_memory(json_object_new_array()) };

	page_table(page, "Claim|Published");
	for_each_view(view, study)
		page_cell(page, "Ours, %s", view_labels[view]);
	page_cell(page, "Holds?");
	for (size_t i = 0; i < ARRAY_SIZE(published_ranges); i++)
		add_range(&table, &published_ranges[i]);
	add_order(&table);
	add_trend(&table, 3, 4, "rises");
	add_trend(&table, 4, 5, "falls");
	add_trend(&table, 1, 2, "falls");
	add_adr(&table);
	add_dirty(&table);
	add_energy(&table);
	add_space_and_recovery(&table);
	page_save_rows(page, "claims", table.rows);
	json_object_put(table.rows);
}
