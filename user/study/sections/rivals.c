// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The schemes that the paper names as rivals, beside what their own authors report. */
#include "sections.h"

#define SHORTEN 10 /* what is written through does not depend on the caches */
#define UNMERGED "wpq.merge=off"
#define SUPERMEM_MACHINE UNMERGED " wpq.entries=32 nvm.banks=8"

/* Of NVM writes, against counters that are written through. */
static const struct saving {
	const char *scheme, *machine;
	uint64_t tx_size;
	const char *published;
} savings[] = {
	{ "supermem", SUPERMEM_MACHINE, 256, "20% to 27%" },
	{ "supermem", SUPERMEM_MACHINE, 1024, "35% to 42%" },
	{ "supermem", SUPERMEM_MACHINE, 4096, "45% to 48%" },
	{ "osiris", UNMERGED, 256, "48.7%" },
};

static struct point saving_point(const struct saving *saving, const char *scheme)
{
	struct point point = point_at(scheme, DEFAULT_SETTING);

	point.model = "adr";
	point.machine = saving->machine;
	point.tx_size = saving->tx_size;
	point.shorten = SHORTEN;
	return point;
}

void plan_rivals(struct study *study)
{
	for (const struct saving *saving = savings; saving < savings + ARRAY_SIZE(savings);
	     saving++) {
		study_plan(study, saving_point(saving, saving->scheme), SHEET_SCHEMES);
		study_plan(study, saving_point(saving, "cme"), SHEET_SCHEMES);
		study_plan(study, saving_point(saving, BASELINE), SHEET_SCHEMES);
	}
}

static void write_saving(struct page *page, const struct study *study, const struct saving *saving)
{
	struct point point = saving_point(saving, saving->scheme);
	struct point through = saving_point(saving, "cme");
	struct span span = EMPTY_SPAN;

	for (unsigned int i = 0; i < WORKLOADS; i++)
		span_add(&span, 100 * (1 - study_value(study, point, i, "nvm_writes") /
						   study_value(study, through, i, "nvm_writes")));
	page_row(page);
	page_cell(page, "%s", scheme_label(saving->scheme));
	page_cell(page, "NVM writes saved, %d B", (int)saving->tx_size);
	page_cell(page, "%s", saving->published);
	page_cell(page, "%.0f%% to %.0f%%, mean %.1f%%", span.low, span.high,
		  100 * (1 - mean_ratio(study, point, through, "nvm_writes")));
}

static void write_bbb(struct page *page, const struct study *study)
{
	struct point point = choice_point("bbb");

	page_row(page);
	page_cell(page, "%s", scheme_label(point.scheme));
	page_cell(page, "Drain energy, against eADR");
	page_cell(page, "two orders of magnitude less");
	page_cell(page, "%.0f times less",
		  cost_of(BASELINE, PAPER_CACHE_MIB).total_mj /
			  cost_of(point.scheme, PAPER_CACHE_MIB).total_mj);
	page_row(page);
	page_cell(page, "%s", scheme_label(point.scheme));
	page_cell(page, "Time and NVM writes, against eADR");
	page_cell(page, "nearly the same");
	page_cell(page, "%.2f and %.2f times", mean_slowdown(study, point),
		  mean_ratio(study, point, baseline_of(point), "nvm_writes"));
}

void write_rivals(struct page *page, const struct study *study, struct json_object *drains)
{
	page_topic(page, "rivals", "The rivals, beside their own papers");
	page_table(page, "Scheme|Figure|Published|Ours");
	for (size_t i = 0; i < ARRAY_SIZE(savings); i++)
		write_saving(page, study, &savings[i]);
	write_bbb(page, study);
	write_horus_rows(page, drains);
	page_paragraph(
		page,
		"Their workloads and simulators were not ours. Savings are over the five workloads, against CME under ADR, which writes its counters through, with no merging in the WPQ; SuperMem has its paper's 32 entries and 8 banks. BBB's time and writes are from the chart above. The naive drain is CME with a BMT under all-op, after the caches are filled with stores.");
}
