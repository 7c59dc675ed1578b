/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Crash tests of the workloads, as the command runs them. */
#ifndef SELFTESTS_CRASH_H
#define SELFTESTS_CRASH_H

#include "helpers.h"
#include "user/lib/explore/explore.h"
#include "workloads/workload.h"

struct crash_case {
	const char *machine; /* as for test_config() */
	struct workload_options workload;
	uint64_t size; /* 0 for what the command would choose */
	uint64_t wear;
	uint64_t sample;
	uint64_t only_point;
	bool nested;
	bool kills;
	bool tamper;
	bool replay; /* as on a device */
	struct eadr_tree_coverage *coverage; /* or NULL */
};

/* Explores in a temporary region. Returns 0 also if it found faults. */
int crash_case_explore(const struct crash_case *c, struct eadr_crash_report *report);

#define EXPECT_NO_FAULT(report)                                                \
	EXPECT_EQ(0, (report).failures + (report).leaks + (report).pad_reuses) \
	TH_LOG("%s", (report).message)

#endif
