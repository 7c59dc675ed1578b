// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Every published figure beside ours. */
#include <string.h>

#include "sections.h"

#define ALMOST_ALL 0.9
#define TEXT 96

struct claim {
	const char *topic; /* where its chart is */
	char claim[TEXT], published[TEXT];
	char ours[SOURCES][TEXT]; /* at the defaults; "" where there is no such run */
	bool holds[SOURCES];
	char band[TEXT]; /* over the corners of both sources, or "" */
	enum overlap overlap;
};

struct table {
	struct page *page;
	const struct study *study;
	struct json_object *rows;
};

#define set(field, ...) snprintf(field, sizeof(field), __VA_ARGS__)

static const char *verdict_of(const struct claim *claim)
{
	static const char *const by_band[] = { [OVERLAP_NONE] = "no; outside the band",
					       [OVERLAP_PART] = "no; partly in the band",
					       [OVERLAP_ALL] = "no; inside the band" };

	if (claim->holds[ACCESSES])
		return claim->holds[PROGRAM] || !*claim->ours[PROGRAM] ? "yes" :
									 "for accesses only";
	if (claim->holds[PROGRAM])
		return "for the program only";
	return *claim->band ? by_band[claim->overlap] : "no";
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
	result_add_string(row, "band", claim->band);
	result_add_string(row, "holds", verdict);
	json_object_array_add(table->rows, row);

	page_row(table->page);
	page_link_cell(table->page, claim->topic, claim->claim);
	page_cell(table->page, "%s", claim->published);
	page_cell(table->page, "%s", claim->ours[ACCESSES]);
	page_cell(table->page, "%s", claim->ours[PROGRAM]);
	page_cell(table->page, "%s", claim->band);
	page_marked_cell(table->page, strcmp(verdict, "yes") ? MARK_BAD : MARK_GOOD, "%s", verdict);
}

static void add_range(struct table *table, const struct published_range *range)
{
	struct claim claim = { .topic = range->name };
	bool one_core = !range->first_setting;
	struct span band = EMPTY_SPAN;

	set(claim.claim, "%s: mean latency, %s", scheme_label(range->scheme), range->group);
	set(claim.published, "%.2f to %.2f", range->low, range->high);
	for (enum source source = 0; source < (one_core ? study_sources(table->study) : 1);
	     source++) {
		struct span span = mean_span(table->study, range, source, 1);

		set(claim.ours[source], "%.2f to %.2f", span.low, span.high);
		claim.holds[source] = is_in_range(range, span);
		span = mean_span(table->study, range, source, CORNERS);
		span_add(&band, span.low);
		span_add(&band, span.high);
	}
	if (one_core) {
		set(claim.band, "%.2f to %.2f", band.low, band.high);
		claim.overlap = overlap_of(range, band);
	}
	add(table, &claim);
}

static void add_order(struct table *table)
{
	struct claim claim = { "latency", "Baseline ≤ BBE < Sepencr < eADR-CME", "holds" };

	for (enum source source = 0; source < study_sources(table->study); source++) {
		unsigned int count = source == PROGRAM ? GROUP_SETTINGS : SETTINGS;
		unsigned int ordered = ordered_settings(table->study, source, count);

		set(claim.ours[source],
		    source == PROGRAM ? "in %u of %u" : "holds in %u of %u settings", ordered,
		    count);
		claim.holds[source] = ordered == count;
	}
	add(table, &claim);
}

static void add_trend(struct table *table, unsigned int from, unsigned int to, const char *trend)
{
	struct point first = point_at(SEPENCR, from), second = point_at(SEPENCR, to);
	struct claim claim = { .topic = "trends" };

	set(claim.claim, "Sepencr on array, from %s to %s", settings[from].label,
	    settings[to].label);
	set(claim.published, "%s", trend);
	for (; first.source < SOURCES && study_row(table->study, first, 0);
	     second.source = ++first.source) {
		double before = slowdown(table->study, first, ARRAY_WORKLOAD);
		double after = slowdown(table->study, second, ARRAY_WORKLOAD);
		const char *ours = before < after ? "rises" : "falls";

		set(claim.ours[first.source], "%s, %.2f to %.2f", ours, before, after);
		claim.holds[first.source] = !strcmp(ours, trend);
	}
	add(table, &claim);
}

static void add_adr(struct table *table)
{
	const struct published_range range = { .low = PUBLISHED_ADR_GAIN_PERCENT / 100.0,
					       .high = PUBLISHED_ADR_GAIN_PERCENT / 100.0 };
	struct claim claim = { "adr", "Running time that eADR saves over ADR" };
	struct span band = EMPTY_SPAN;

	for (unsigned int i = 0; i < CORNERS; i++)
		span_add(&band, adr_gain(table->study, i));
	set(claim.published, "%d%%", PUBLISHED_ADR_GAIN_PERCENT);
	set(claim.ours[ACCESSES], "%.0f%%", 100 * adr_gain(table->study, 0));
	claim.holds[ACCESSES] = !compare_to_range(&range, adr_gain(table->study, 0));
	set(claim.band, "%.0f%% to %.0f%%", 100 * band.low, 100 * band.high);
	claim.overlap = overlap_of(&range, band);
	add(table, &claim);
}

static void add_dirty(struct table *table)
{
	struct claim claim = { "dirty", "Cached data that is dirty" };
	struct span band = EMPTY_SPAN;

	set(claim.published, "almost all (%.0f%%+)", 100 * ALMOST_ALL);
	for (enum source source = 0; source < study_sources(table->study); source++) {
		struct span span = EMPTY_SPAN;

		/* A point that was not run gives NAN, which a span ignores. */
		for (unsigned int i = 0; i < SETTINGS * CORNERS; i++) {
			struct point point =
				at_corner(point_at(BASELINE, i / CORNERS), i % CORNERS);

			point.source = source;
			span_add(&band, dirty_share(table->study, point));
			if (!(i % CORNERS))
				span_add(&span, dirty_share(table->study, point));
		}
		set(claim.ours[source], "%.0f%% to %.0f%%", 100 * span.low, 100 * span.high);
		claim.holds[source] = span.low >= ALMOST_ALL;
	}
	set(claim.band, "%.0f%% to %.0f%%", 100 * band.low, 100 * band.high);
	claim.overlap = band.high >= ALMOST_ALL ? OVERLAP_PART : OVERLAP_NONE;
	add(table, &claim);
}

static void add_energy(struct table *table)
{
	double extra = 100 * (cost_of(BBE, PAPER_CACHE_MIB).total_mj /
				      cost_of(BASELINE, PAPER_CACHE_MIB).total_mj -
			      1);
	struct claim claim = { .topic = "energy" };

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
	struct claim claim = { "space", "Sepencr: cache given to C-OTPs" };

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

	page_table(page, "Claim|Published|Ours|Ours, real program|Our band|Holds at our defaults?");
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
