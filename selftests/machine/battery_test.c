// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* A battery that runs out leaves old lines, names them, and is never reported as good. */
/* selftest-places: user guest */
#include <errno.h>

#include "lib/harness.h"
#include "lib/model.h"

#define LINES (MODEL_SIZE / 64)

FIXTURE(battery)
{
	char settings[128];
	struct eadr_cost cost;
};

FIXTURE_VARIANT(battery)
{
	enum test_host host;
	const char *scheme;
};

FIXTURE_VARIANT_ADD_HOSTS(battery, none, .scheme = "none");
FIXTURE_VARIANT_ADD_HOSTS(battery, cme, .scheme = "cme");
FIXTURE_VARIANT_ADD_HOSTS(battery, eadr_cme, .scheme = "eadr-cme");
FIXTURE_VARIANT_ADD_HOSTS(battery, bbe, .scheme = "bbe");
FIXTURE_VARIANT_ADD_HOSTS(battery, sepencr, .scheme = "sepencr");
FIXTURE_VARIANT_ADD_HOSTS(battery, pool, .scheme = "sepencr-pool");
FIXTURE_VARIANT_ADD_HOSTS(battery, regen, .scheme = "sepencr-regen");
FIXTURE_VARIANT_ADD_HOSTS(battery, bbb, .scheme = "bbb");

FIXTURE_SETUP(battery)
{
	struct eadr_config *config;

	SKIP_WITHOUT(variant->host);
	snprintf(self->settings, sizeof(self->settings), "tiny scheme=%s", variant->scheme);
	ASSERT_OK(test_config(self->settings, &config));
	ASSERT_OK(eadr_get_cost(config, &self->cost));
	eadr_config_free(config);
}

FIXTURE_TEARDOWN(battery)
{
}

static int create(struct test_target *target, enum test_host host, const char *settings, double mj)
{
	char all[160];

	snprintf(all, sizeof(all), "%s battery=%.9f", settings, mj);
	return test_target_create(target, host, MODEL_SIZE, all);
}

/* Every line is 'o' in NVM, and is then stored as 'n' in an order that fills the caches. */
static int overwrite_and_fail(struct eadr_region *region)
{
	static char bytes[MODEL_SIZE];
	int err = eadr_store(region, 0, memset(bytes, 'o', MODEL_SIZE), MODEL_SIZE);

	err = err ?: eadr_flush(region, 0, MODEL_SIZE);

	memset(bytes, 'n', 64);
	for (uint64_t i = 0; i < LINES && !err; i++) {
		err = eadr_set_core(region, i / 8 % 4);
		err = err ?: eadr_store(region, i * 67 % LINES * 64, bytes, 64);
	}
	return err ?: eadr_power_fail(region);
}

/* Returns how many lines were lost, having checked that exactly those are old. */
static int lose(struct __test_metadata *_metadata, struct test_target *target)
{
	static char seen[MODEL_SIZE], wanted[MODEL_SIZE];
	uint64_t lost[LINES];
	struct eadr_info info;
	int count, result;

	ASSERT_OK(overwrite_and_fail(target->region));
	result = eadr_recover(target->region);
	count = eadr_lost_lines(target->region, lost, LINES);
	EXPECT_EQ(count ? -ENODATA : 0, result);
	EXPECT_EQ(count, test_stat(target->region, "drain_lost_lines"));
	memset(wanted, 'n', MODEL_SIZE);
	for (int i = 0; i < count; i++)
		memset(wanted + lost[i], 'o', 64);
	ASSERT_OK(eadr_load(target->region, 0, seen, MODEL_SIZE));
	EXPECT_EQ(0, memcmp(seen, wanted, MODEL_SIZE));

	/* No line is dirty, so this drain is good. The image must still remember a bad one. */
	ASSERT_OK(eadr_power_fail(target->region));
	ASSERT_OK(test_target_close(target));
	ASSERT_OK(eadr_inspect(target->image, &info, NULL));
	EXPECT_EQ(0, info.lost_lines);
	EXPECT_EQ(count ? 1 : 0, info.unsafe_shutdowns);
	ASSERT_OK(test_target_destroy(target));
	return count;
}

TEST_F(battery, a_smaller_one_loses_more_and_garbles_nothing)
{
	struct test_target target;
	int before = 0, count;

	ASSERT_OK(create(&target, variant->host, self->settings, self->cost.battery_mj));
	EXPECT_EQ(0, lose(_metadata, &target));
	for (int eighths = 8; eighths >= 0; eighths -= 2, before = count) {
		ASSERT_OK(create(&target, variant->host, self->settings,
				 self->cost.controller_mj + self->cost.cache_mj * eighths / 8));
		count = lose(_metadata, &target);
		EXPECT_GE(count, before);
	}
	EXPECT_GT(before, 0);
}

TEST_F(battery, one_too_small_for_the_controller_is_refused)
{
	struct test_target target;

	if (!self->cost.controller_mj)
		SKIP(return, "has no counter cache");
	EXPECT_EQ(-EINVAL,
		  create(&target, variant->host, self->settings, self->cost.controller_mj - 1e-9));
	EXPECT_NE(NULL, strstr(eadr_errmsg(), "too small for the controller"));
}

TEST_F(battery, opening_does_not_hide_a_loss)
{
	struct test_target target;

	ASSERT_OK(create(&target, variant->host, self->settings, self->cost.controller_mj));
	ASSERT_OK(overwrite_and_fail(target.region));
	ASSERT_OK(test_target_close(&target));
	EXPECT_EQ(-ENODATA, test_target_open(&target, 0));
	ASSERT_OK(test_target_open(&target, EADR_OPEN_NO_RECOVER));
	EXPECT_EQ(-ENODATA, eadr_recover(target.region));
	ASSERT_OK(test_target_destroy(&target));
}

TEST_HARNESS_MAIN
