// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "crash.h"
#include "user/crashtest/subjects/deep_tree.h"
#include "user/crashtest/subjects/subject.h"

int crash_case_explore(const struct crash_case *c, struct eadr_crash_report *report)
{
	struct eadr_config *config = NULL;
	struct eadr_region *region = NULL;
	struct eadr_crashtest test;
	struct subject *subject;
	int err;

	err = subject_from_workload(&c->workload, &subject);
	if (err)
		return err;
	subject->wear = c->wear;
	test = subject_test(subject);
	test.flags = c->nested ? EADR_CRASHTEST_NESTED : 0;
	test.flags |= c->kills ? EADR_CRASHTEST_KILLS : 0;
	test.flags |= c->tamper ? EADR_CRASHTEST_TAMPER : 0;
	test.sample = c->sample;
	test.seed = c->workload.seed;
	test.only_point = c->only_point;
	err = test_config(c->machine, &config);
	err = err   ?:
		      eadr_open_temporary(c->size ?: deep_tree_size(config, subject->size), config,
					  &region);
	err = err ?: eadr_explore(region, &test, report, c->coverage, c->replay);
	eadr_close(region);
	eadr_config_free(config);
	subject->free(subject);
	return err;
}
