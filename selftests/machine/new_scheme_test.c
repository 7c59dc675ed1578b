// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The worked example of docs/reference/adding-a-scheme.md needs nothing but a place in the
 * registry.
 */
#include "lib/harness.h"
#include "lib/model.h"
#include "user/examples/scheme.c"

const struct eadr_scheme *eadr_scheme_at(unsigned int index)
{
	return index ? NULL : &eadr_scheme_bbe_flat;
}

FIXTURE(example)
{
	struct eadr_config *config;
	struct eadr_region *region;
};

FIXTURE_SETUP(example)
{
	ASSERT_OK(test_config("tiny scheme=bbe-flat", &self->config));
	ASSERT_OK(eadr_open_temporary(MODEL_SIZE, self->config, &self->region));
}

FIXTURE_TEARDOWN(example)
{
	eadr_close(self->region);
	eadr_config_free(self->config);
}

TEST_F(example, matches_a_byte_array)
{
	const char *wrong = model_run(self->region, 1, 4000);

	EXPECT_EQ(NULL, wrong) TH_LOG("%s", wrong);
}

static int store_lines(struct eadr_region *region, void *arg)
{
	int err = 0;

	for (uint64_t offset = 0; offset < 80 * EADR_LINE_SIZE && !err; offset += EADR_LINE_SIZE)
		err = eadr_store(region, offset, "a secret", 8);
	return err;
}

TEST_F(example, leaks_nothing_and_reuses_no_pad)
{
	const struct eadr_crashtest test = { .run = store_lines, .flags = EADR_CRASHTEST_NESTED };
	struct eadr_crash_report report;

	ASSERT_OK(eadr_crashtest(self->region, &test, &report));
	EXPECT_GT(report.states, 80);
}

TEST_F(example, is_refused_without_compute)
{
	struct eadr_cost cost;

	ASSERT_OK(eadr_get_cost(self->config, &cost));
	EXPECT_TRUE(cost.crypto_mj > 0);
	ASSERT_OK(eadr_config_set(self->config, "model", "write-only"));
	EXPECT_EQ(-EINVAL, eadr_get_cost(self->config, &cost));
	EXPECT_NE(NULL, strstr(eadr_errmsg(), "compute capability"));
}

TEST_HARNESS_MAIN
