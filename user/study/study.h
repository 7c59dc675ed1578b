/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The runs of the evaluation: each section plans its points, and then all of them are run. */
#ifndef EADR_STUDY_STUDY_H
#define EADR_STUDY_STUDY_H

#include "point.h"
#include "user/results/rows.h"

#define WORKLOADS 5

/* The files that rows are saved in. A run can be in several. */
enum sheet {
	SHEET_RUNS,
	SHEET_PROGRAMS,
	SHEET_CURVES,
	SHEET_SCHEMES,
	SHEET_DESIGNS,
	SHEETS,
};

struct entry {
	struct point point;
	unsigned int sheets; /* a bit for each */
	struct json_object *rows[WORKLOADS];
};

struct study {
	uint64_t scale; /* caches, items and transactions are divided by it */
	uint64_t seed;
	uint64_t region_size; /* of a run of accesses alone */
	uint64_t program_region_size; /* smaller under "ulimit -v": several are open at once */
	const char *no_program; /* why there are no runs of the real programs, or NULL */
	struct entry *entries;
	size_t count;
};

static inline enum view lead_view(const struct study *study)
{
	return study->no_program ? ACCESSES : PROGRAM;
}

/* Those that @study has, from the lead. */
#define for_each_view(view, study) for (int view = lead_view(study); view >= 0; view--)

/* Adds @point and its Baseline. */
void study_plan(struct study *study, struct point point, enum sheet sheet);
/* Once all is planned: sets the regions' sizes to the usual, or to what "ulimit -v" allows. */
int study_fit_address_space(struct study *study);

/* Work that is at no point of the study, and shares its workers. */
struct study_task {
	int (*run)(const struct study *study, struct json_object *rows);
	struct json_object **rows; /* takes the result, which the caller frees */
};

int study_run(struct study *study, const struct study_task *tasks, size_t task_count,
	      uint64_t workers);
/* NULL if the point was not run. */
struct json_object *study_row(const struct study *study, struct point point, unsigned int workload);
/* An array, which the caller frees. */
struct json_object *study_sheet(const struct study *study, enum sheet sheet);
void study_free(struct study *study);

#endif
