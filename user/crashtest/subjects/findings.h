/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The distinct faults that the crash test of a workload or a script finds. */
#ifndef EADR_CRASHTEST_FINDINGS_H
#define EADR_CRASHTEST_FINDINGS_H

#include <limits.h>

#include "subject.h"
#include "user/lib/explore/explore.h"

#define FINDING_PLACE_SIZE 512

/* Faults that differ only in their numbers are one finding. The first of them stands for it. */
struct finding {
	char *id, *message;
	char place[FINDING_PLACE_SIZE]; /* in the subject's terms */
	char image[PATH_MAX];
	uint64_t point, state, states;
};

struct findings {
	struct eadr_crash_report report;
	struct eadr_tree_coverage coverage;
	struct finding *list;
	size_t count;
	bool started;
};

/* Runs @test, which is from subject_test(), into a zeroed @findings. A fault is no error. */
int findings_collect(struct findings *findings, struct eadr_region *region,
		     struct eadr_crashtest test);
void findings_free(struct findings *findings);

#endif
