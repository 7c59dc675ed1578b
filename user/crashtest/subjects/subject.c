// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "deep_tree.h"
#include "subject.h"
#include "user/common/process/notify.h"

/* The writes are far apart in time, since a queue before the counters would merge them. */
static int wear_line(struct eadr_region *region, uint64_t offset, uint64_t times)
{
	char line[EADR_LINE_SIZE];
	struct eadr_op op = { EADR_LOAD_UNCACHED, 0, 0, offset, sizeof(line), line };
	const struct eadr_op write[] = {
		{ EADR_STORE_UNCACHED, 0, 0, offset, sizeof(line), line },
		{ EADR_FENCE },
		{ EADR_COMPUTE, .length = 1 << 24 },
	};
	int err = eadr_submit(region, &op, 1, NULL);

	while (!err && times--)
		err = eadr_submit(region, write, 3, NULL);
	return err;
}

/* The clocks order the threads, so they start level; the counts are the run's alone. */
static int wear_and_set_up(struct eadr_region *region, void *arg)
{
	struct subject *subject = arg;
	int err;

	for (uint64_t offset = 0; subject->wear && offset < subject->size;
	     offset += EADR_LINE_SIZE) {
		err = wear_line(region, offset, subject->wear);
		if (err)
			return err;
	}
	err = deep_tree_stores(region, subject->size, 0) ?: eadr_reset_stats(region);
	if (err)
		return err;
	return subject->setup(region, subject) ?: eadr_reset_stats(region);
}

static int store_and_run(struct eadr_region *region, void *arg)
{
	struct subject *subject = arg;

	return deep_tree_stores(region, subject->size, 1) ?: subject->run(region, subject);
}

struct eadr_crashtest subject_test(struct subject *subject)
{
	return (struct eadr_crashtest){
		.setup = wear_and_set_up,
		.run = store_and_run,
		.check = subject->check,
		.arg = subject,
	};
}

struct workload_subject {
	struct subject subject;
	struct workload workload;
	struct workload_verdict verdict;
};

static int explain(const struct workload *workload, int err)
{
	return err ? eadr_fail(err, "%s", workload->message) : 0;
}

static int set_up_workload(struct eadr_region *region, void *arg)
{
	struct workload_subject *self = arg;

	return explain(&self->workload, workload_setup(&self->workload, region));
}

static int run_workload(struct eadr_region *region, void *arg)
{
	struct workload_subject *self = arg;

	return explain(&self->workload, workload_run(&self->workload, region));
}

static const char *check_workload(struct eadr_region *region, void *arg)
{
	struct workload_subject *self = arg;

	return workload_check(&self->workload, region, &self->verdict) ? self->verdict.message :
									 NULL;
}

static void locate_workload(const struct subject *subject, char *text, size_t size)
{
	const struct workload *workload = &((const struct workload_subject *)subject)->workload;
	uint64_t committed = 0;

	for (unsigned int i = 0; i < workload->options.threads; i++)
		committed += workload->committed[i];
	snprintf(text, size, "%s, after %" PRIu64 " transactions", workload->options.name,
		 committed);
}

static void free_workload(struct subject *subject)
{
	free(subject);
}

int subject_from_workload(const struct workload_options *options, struct subject **subject)
{
	struct workload workload = { .options = *options };
	struct workload_subject *self;
	uint64_t need;
	int err = explain(&workload, workload_region_size(&workload, &need));

	if (err)
		return err;
	self = need_memory(calloc(1, sizeof(*self)));
	self->workload.options = *options;
	self->subject = (struct subject){
		.setup = set_up_workload,
		.run = run_workload,
		.check = check_workload,
		.locate = locate_workload,
		.free = free_workload,
		.size = need,
		.cores = options->threads,
	};
	*subject = &self->subject;
	return 0;
}
