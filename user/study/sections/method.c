// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* How the figures were made, and a check of them all. */
#include <inttypes.h>
#include <string.h>

#include "sections.h"

/* Encryption only adds work, so a run that is faster than this wants an explanation. */
#define LEAST_RATIO 0.98

/* Schemes under ADR run flushes and fences, so they are held to a Baseline that does too. */
static double same_model_ratio(const struct study *study, struct point point, unsigned int workload)
{
	struct point base = baseline_of(point);

	if (!strcmp(row_text(study_row(study, point, workload), "model"), "adr"))
		base.model = "adr";
	return study_value(study, point, workload, "cycles") /
	       study_value(study, base, workload, "cycles");
}

static void write_check(struct page *page, const struct study *study)
{
	unsigned int runs = 0, under = 0;
	double least = NAN;

	page_paragraph(page, "A check of the time model: ");
	for (size_t i = 0; i < study->count * WORKLOADS; i++) {
		struct point point = study->entries[i / WORKLOADS].point;
		double ratio = same_model_ratio(study, point, i % WORKLOADS);

		if (!strcmp(point.scheme, BASELINE))
			continue;
		runs++;
		least = fmin(least, ratio);
		if (ratio >= LEAST_RATIO)
			continue;
		if (!under++)
			page_say(page, "these runs beat the Baseline under the same model.");
		page_item(page, "%.3f: %s on %s, %d x %d B, %s, %s %s %s", ratio, point.scheme,
			  workload_name(i % WORKLOADS), (int)point.threads, (int)point.tx_size,
			  point.large ? "large" : "small", source_labels[point.source],
			  point.machine ?: "", point.own ?: "");
	}
	if (!under)
		page_say(
			page,
			"none of the %u runs of a scheme takes under %g of the time of the Baseline under the same model. The least is %.3f.",
			runs, LEAST_RATIO, least);
}

void write_method(struct page *page, const struct study *study)
{
	struct point point = point_at(BASELINE, DEFAULT_SETTING);

	page_heading(page, "Method");
	page_paragraph(
		page,
		"The paper's figures came from gem5 and unpublished workloads. Ours come from eadr %s, with seed %" PRIu64
		": in-order cores that wait for every miss, with no parameter fitted to theirs. Each thread runs %.0f transactions after its structure is built, or with the large footprint half of them at 256 B and a quarter at 1024 B. A mean is the arithmetic mean of the five workloads' ratios to the Baseline.",
		eadr_version(), study->seed, study_mean(study, point, "ops"));
	page_paragraph(
		page,
		"With accesses alone, a transaction on %s is %.0f loads and stores and nothing else, and the figures are the same on any computer.",
		settings[DEFAULT_SETTING].label,
		per_transaction(study, point, "loads") + per_transaction(study, point, "stores"));
	point.source = PROGRAM;
	if (!study->no_program)
		page_say(
			page,
			" The real program is the same source with plain loads and stores on a mapped file, captured on one core under Valgrind: %.0f instructions, at a cycle each, and %.0f accesses to the file. Its figures depend on the compiler and the C library.",
			per_transaction(study, point, "instructions"),
			per_transaction(study, point, "loads") +
				per_transaction(study, point, "stores"));
	page_paragraph(
		page,
		"The paper's introduction gives the overheads as 4%%, 31%% and 403%%. Those are the low ends of the ranges for one core, except that its evaluation has eADR-CME at 4.03 times the Baseline. We compare with the evaluation.");
	write_check(page, study);
	page_paragraph(
		page,
		"The rows are beside this page as CSV and JSON lines: claims, runs (our defaults), band, programs, stack, schemes, designs, recoveries, drains, costs and matrix.");
}
