/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* A workload or a script, as the callbacks of eadr_crashtest(). */
#ifndef EADR_CRASHTEST_SUBJECT_H
#define EADR_CRASHTEST_SUBJECT_H

#include "workloads/workload.h"

/* The first member of each kind's own structure, and the callbacks' argument. */
struct subject {
	int (*setup)(struct eadr_region *region, void *subject);
	int (*run)(struct eadr_region *region, void *subject);
	const char *(*check)(struct eadr_region *region, void *subject);
	/* Says how far the run has come. */
	void (*locate)(const struct subject *subject, char *text, size_t size);
	void (*free)(struct subject *subject);
	uint64_t size; /* of the smallest region that will do */
	uint64_t cores;
	uint64_t wear;
	struct findings *findings; /* of the test that is under way */
};

int subject_from_workload(const struct workload_options *options, struct subject **subject);
/* Reads the whole script, and the files that it names. */
int subject_from_script(const char *path, struct subject **subject);
/* A test whose initialization first writes each line back subject->wear times. */
struct eadr_crashtest subject_test(struct subject *subject);

#endif
