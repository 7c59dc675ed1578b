// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <sys/resource.h>

#include "batch.h"
#include "study.h"
#include "user/common/process/jobs.h"

#define MIN_REGION_SIZE (512ULL << 20) /* which the drains of full caches need */
#define OTHER_MEMORY (192ULL << 20) /* code, caches and rows */

/* The tasks come first. Any other job is one workload at all the points of one shape. */
struct schedule {
	struct study *study;
	const struct study_task *tasks;
	size_t task_count;
	struct point *shapes;
	size_t count;
};

static struct entry *find(const struct study *study, struct point point)
{
	for (size_t i = 0; i < study->count; i++)
		if (same_point(study->entries[i].point, point))
			return &study->entries[i];
	return NULL;
}

static void plan_once(struct study *study, struct point point, enum sheet sheet)
{
	struct entry *entry = find(study, point);

	if (!entry) {
		study->entries =
			need_memory(reallocarray(study->entries, study->count + 1, sizeof(*entry)));
		entry = &study->entries[study->count++];
		*entry = (struct entry){ .point = point };
	}
	entry->sheets |= 1u << sheet;
}

void study_plan(struct study *study, struct point point, enum sheet sheet)
{
	plan_once(study, baseline_of(point), sheet);
	plan_once(study, point, sheet);
}

/* The longer kinds of job sort first, so that all cores finish together. */
static int compare_shapes(const void *left, const void *right)
{
	const struct point *a = left, *b = right;

	if (a->miniature != b->miniature)
		return a->miniature - b->miniature;
	if (a->view != b->view)
		return (int)b->view - (int)a->view;
	if (a->items != b->items)
		return a->items < b->items ? 1 : -1;
	return (int)(b->threads - a->threads) ?: (int)(b->tx_size - a->tx_size);
}

static void list_shapes(struct schedule *schedule)
{
	const struct study *study = schedule->study;
	struct point *shapes = need_memory(calloc(study->count, sizeof(*shapes)));

	for (size_t i = 0; i < study->count; i++)
		shapes[i] = study->entries[i].point;
	qsort(shapes, study->count, sizeof(*shapes), compare_shapes);
	for (size_t i = 0; i < study->count; i++)
		if (!i || compare_shapes(&shapes[i], &shapes[schedule->count - 1]))
			shapes[schedule->count++] = shapes[i];
	schedule->shapes = shapes;
}

/* Each round of the shapes has all the workloads in it, which keeps the pace even. */
static unsigned int workload_of(const struct schedule *schedule, uint64_t job)
{
	return (job / schedule->count + job % schedule->count) % WORKLOADS;
}

static bool is_in_job(const struct schedule *schedule, uint64_t job, size_t entry)
{
	return !compare_shapes(&schedule->study->entries[entry].point,
			       &schedule->shapes[job % schedule->count]);
}

static int run_shape(const struct schedule *schedule, uint64_t job, struct json_object *rows)
{
	const struct study *study = schedule->study;
	struct point *points = need_memory(calloc(study->count, sizeof(*points)));
	struct batch batch = { .points = points,
			       .workload = workload_of(schedule, job),
			       .scale = study->scale,
			       .seed = study->seed };
	int err;

	for (size_t i = 0; i < study->count; i++)
		if (is_in_job(schedule, job, i))
			points[batch.count++] = study->entries[i].point;
	batch.region_size =
		points->view == PROGRAM ? study->program_region_size : study->region_size;
	err = batch_run(&batch, rows);
	free(points);
	return err;
}

static int run_job(void *arg, uint64_t job, struct json_object *result)
{
	struct json_object *rows = need_memory(json_object_new_array());
	const struct schedule *schedule = arg;

	json_object_object_add(result, "rows", rows);
	if (job < schedule->task_count)
		return schedule->tasks[job].run(schedule->study, rows);
	return run_shape(schedule, job - schedule->task_count, rows);
}

static int keep_rows(void *arg, uint64_t job, int err, struct json_object *result)
{
	struct json_object *rows = json_object_object_get(result, "rows");
	const struct schedule *schedule = arg;

	if (job < schedule->task_count) {
		*schedule->tasks[job].rows = json_object_get(rows);
		return err;
	}
	job -= schedule->task_count;
	for (size_t i = 0, next = 0; !err && i < schedule->study->count; i++)
		if (is_in_job(schedule, job, i))
			schedule->study->entries[i].rows[workload_of(schedule, job)] =
				json_object_get(json_object_array_get_idx(rows, next++));
	return err;
}

/* The most that any run's structure takes. */
static int largest_structure(const struct study *study, uint64_t *largest)
{
	*largest = 0;
	for (size_t i = 0; i < study->count * WORKLOADS; i++) {
		const struct workload_options options = point_workload(
			study->entries[i / WORKLOADS].point, i % WORKLOADS, study->scale);
		uint64_t need;
		int err = workload_need(&options, &need);

		if (err)
			return err;
		*largest = need > *largest ? need : *largest;
	}
	return 0;
}

/* A region's metadata is under half of its size. A warm start is a copy of the structure. */
static uint64_t address_space(uint64_t region_size, uint64_t structure)
{
	return region_size / 2 * 3 + 2 * structure + OTHER_MEMORY;
}

int study_fit_address_space(struct study *study)
{
	uint64_t structure, least = MIN_REGION_SIZE;
	struct rlimit limit;
	int err;

	study->region_size = TEMPORARY_SIZE;
	study->program_region_size = TEMPORARY_SIZE;
	if (getrlimit(RLIMIT_AS, &limit) || limit.rlim_cur == RLIM_INFINITY)
		return 0;
	err = largest_structure(study, &structure);
	if (err)
		return err;
	while (least < structure)
		least *= 2;
	if (address_space(least, structure) > limit.rlim_cur)
		return eadr_fail(-ENOMEM,
				 "the evaluation needs 'ulimit -v %" PRIu64
				 "' or more, and it is %" PRIu64 "%s",
				 address_space(least, structure) / 1024 + 1,
				 (uint64_t)limit.rlim_cur / 1024,
				 study->scale > 1 ? "" : "; --quick needs less");
	while (address_space(study->region_size, structure) > limit.rlim_cur)
		study->region_size /= 2;
	while (address_space(BATCH_MAX_PROGRAMS * study->program_region_size, structure) >
	       limit.rlim_cur)
		study->program_region_size /= 2;
	return 0;
}

int study_run(struct study *study, const struct study_task *tasks, size_t task_count,
	      uint64_t workers)
{
	struct schedule schedule = { study, tasks, task_count };
	struct jobs jobs = {
		.unit = "batches of runs",
		.workers = workers,
		.arg = &schedule,
		.run = run_job,
		.collect = keep_rows,
	};
	int err;

	list_shapes(&schedule);
	jobs.count = task_count + schedule.count * WORKLOADS;
	err = jobs_run(&jobs);
	free(schedule.shapes);
	return err;
}

struct json_object *study_row(const struct study *study, struct point point, unsigned int workload)
{
	const struct entry *entry = find(study, point);

	return entry ? entry->rows[workload] : NULL;
}

struct json_object *study_sheet(const struct study *study, enum sheet sheet)
{
	struct json_object *rows = need_memory(json_object_new_array());

	for (size_t i = 0; i < study->count * WORKLOADS; i++) {
		const struct entry *entry = &study->entries[i / WORKLOADS];

		if (entry->sheets & 1u << sheet)
			json_object_array_add(rows, json_object_get(entry->rows[i % WORKLOADS]));
	}
	return rows;
}

void study_free(struct study *study)
{
	for (size_t i = 0; i < study->count * WORKLOADS; i++)
		json_object_put(study->entries[i / WORKLOADS].rows[i % WORKLOADS]);
	free(study->entries);
}
