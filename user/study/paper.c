// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <inttypes.h>

#include "paper.h"
#include "program.h"
#include "sections/sections.h"

#define SMALL_REGIONS \
	"'ulimit -v' allows regions of only %s, so the integrity trees are lower than usual, and cost less"

/* The rows that are not runs of the study. */
struct observed {
	struct json_object *costs, *matrix, *drains;
};

static void save_sheets(struct page *page, const struct study *study)
{
	static const char *const names[SHEETS] = { "runs", "programs", "curves", "schemes",
						   "designs" };

	for (enum sheet sheet = 0; sheet < SHEETS; sheet++) {
		struct json_object *rows = study_sheet(study, sheet);

		page_save_rows(page, names[sheet], rows);
		json_object_put(rows);
	}
}

static void write_opening(struct page *page, const struct study *study)
{
	char size[SIZE_TEXT];

	page_paragraph(
		page,
		"Huang and Hua's evaluation of encrypted eADR memory, run again. Latency is against an unencrypted Baseline. Each claim links to its chart.");
	if (study->scale > 1)
		page_paragraph(
			page,
			"QUICK RUN, on a scale model with 1/%" PRIu64
			" of the caches, items and transactions: it only indicates what the full run gives. It leaves out the real programs on 8 cores, and their curves.",
			study->scale);
	if (study->region_size != TEMPORARY_SIZE)
		page_paragraph(page, "In this run, " SMALL_REGIONS ".",
			       format_size(study->region_size, size));
	write_claims(page, study);
	page_paragraph(
		page,
		"The real programs are the view most like the paper's machine: they run with all their memory on out-of-order cores. The second view is the workloads' accesses alone, on in-order cores. Energy, space and recovery are worked out, and are the same in both.");
	if (study->no_program)
		page_paragraph(page, "The real programs' figures are missing: %s.",
			       study->no_program);
}

static int write_report(const char *dir, const struct study *study, const struct observed *seen)
{
	struct page page;
	int err = page_open(&page, dir, "BBE and Sepencr: published and measured");

	if (err)
		return err;
	save_sheets(&page, study);
	page_save_rows(&page, "costs", seen->costs);
	page_save_rows(&page, "matrix", seen->matrix);
	page_save_rows(&page, "drains", seen->drains);
	write_opening(&page, study);
	write_latency(&page, study);
	write_curves(&page, study);
	write_adr(&page, study);
	write_dirty(&page, study);
	write_costs(&page, study);
	page_heading(&page, "Beyond the paper, with accesses alone");
	write_choice(&page, study);
	write_rivals(&page, study, seen->drains);
	write_ours(&page, study);
	write_trees(&page, study);
	write_matrix(&page, seen->matrix);
	write_method(&page, study);
	write_each_workload(&page, study);
	write_breakdown(&page, study);
	return page_close(&page);
}

static int plan_study(struct study *study)
{
	char size[SIZE_TEXT];
	int err;

	study->no_program = program_missing();
	if (study->no_program)
		notify_note("the report will lack the real programs' figures: %s",
			    study->no_program);
	plan_latency(study);
	plan_adr(study);
	plan_ours(study);
	plan_curves(study);
	plan_choice(study);
	plan_rivals(study);
	plan_trees(study);
	err = study_fit_address_space(study);
	if (!err && study->region_size != TEMPORARY_SIZE)
		notify_warning(SMALL_REGIONS, format_size(study->region_size, size));
	return err;
}

int paper_run(const struct paper_request *request)
{
	struct study study = { .scale = request->quick ? QUICK_SCALE : 1, .seed = request->seed };
	struct observed seen = {};
	const struct study_task tasks[] = { { matrix_observe, &seen.matrix },
					    { drains_observe, &seen.drains } };
	int err = page_prepare(request->dir);

	if (err)
		return err;
	seen.costs = need_memory(json_object_new_array());
	err = plan_study(&study);
	if (!err)
		err = costs_compute(seen.costs);
	if (!err)
		err = study_run(&study, tasks, ARRAY_SIZE(tasks), request->workers);
	if (!err)
		add_slowdowns(&study);
	if (!err)
		err = write_report(request->dir, &study, &seen);
	json_object_put(seen.drains);
	json_object_put(seen.matrix);
	json_object_put(seen.costs);
	study_free(&study);
	return err;
}
