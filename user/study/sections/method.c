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

static void write_check(struct page *page, const struct study *study, enum view view)
{
	unsigned int runs = 0, under = 0;
	double least = NAN;

	page_paragraph(page, "A check of the time model, with %s: ", view_labels[view]);
	for (size_t i = 0; i < study->count * WORKLOADS; i++) {
		struct point point = study->entries[i / WORKLOADS].point;
		double ratio = same_model_ratio(study, point, i % WORKLOADS);

		if (point.view != view || !strcmp(point.scheme, BASELINE))
			continue;
		runs++;
		least = fmin(least, ratio);
		if (ratio >= LEAST_RATIO)
			continue;
		if (!under++)
			page_say(page, "these runs beat the Baseline under the same model.");
		page_item(page, "%.3f: %s on %s, %d x %.0f items of %d B, %s %s", ratio,
			  point.scheme, workload_name(i % WORKLOADS), (int)point.threads,
			  study_mean(study, point, "items"), (int)point.tx_size,
			  point.machine ?: "", point.own ?: "");
	}
	if (!under)
		page_say(
			page,
			"none of the %u runs of a scheme takes under %g of the time of the Baseline under the same model. The least is %.3f.",
			runs, LEAST_RATIO, least);
}

static double accesses(const struct study *study, struct point point)
{
	return per_transaction(study, point, "loads") + per_transaction(study, point, "stores");
}

static void write_programs(struct page *page, const struct study *study)
{
	struct point point = point_in(PROGRAM, BASELINE, DEFAULT_SETTING);
	struct span ops = EMPTY_SPAN;

	for (unsigned int i = 0; i < SETTINGS; i++)
		span_add(&ops, study_mean(study, point_in(PROGRAM, BASELINE, i), "ops"));
	page_paragraph(
		page,
		"The real programs use plain loads and stores on a mapped file, and are captured under Valgrind with their stacks, their heaps and the registers of each instruction. A core is %.0f wide, with %.0f instructions in its reorder buffer. On %s a transaction is %.0f instructions and %.0f loads and stores. These figures depend on the compiler and the C library. Each thread runs %.0f transactions",
		study_mean(study, point, "core.width"), study_mean(study, point, "core.rob"),
		settings[DEFAULT_SETTING].label, per_transaction(study, point, "instructions"),
		accesses(study, point), ops.low);
	if (ops.high > ops.low)
		page_say(page, ", or up to %.0f where they reach NVM", ops.high);
	page_say(page, ".");
}

void write_method(struct page *page, const struct study *study)
{
	struct point point = point_at(BASELINE, DEFAULT_SETTING);

	page_heading(page, "Method");
	page_paragraph(
		page,
		"The paper's figures came from gem5 and unpublished workloads. Ours come from eadr %s, with seed %" PRIu64
		", and no parameter is fitted to theirs. Each thread builds a structure of %.0f items, which is not counted, and then runs its transactions with no flush. A mean is the arithmetic mean of the five workloads' ratios to the Baseline.",
		eadr_version(), study->seed, study_mean(study, point, "items"));
	if (!study->no_program)
		write_programs(page, study);
	page_paragraph(
		page,
		"With accesses alone, a core waits for each access. Each thread runs %.0f transactions, and on %s one is %.0f loads and stores and nothing else. These figures are the same on any computer.",
		study_mean(study, point, "ops"), settings[DEFAULT_SETTING].label,
		accesses(study, point));
	page_paragraph(
		page,
		"The paper's introduction gives the overheads as 4%%, 31%% and 403%%. Those are the low ends of the ranges for one core, except that its evaluation has eADR-CME at 4.03 times the Baseline. We compare with the evaluation.");
	for_each_view(view, study)
		write_check(page, study, view);
	page_paragraph(
		page,
		"The rows are beside this page as CSV and JSON lines: claims, programs (the real ones), runs (accesses alone), curves, schemes, designs, recoveries, drains, costs and matrix.");
}
