// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Which machines can be built, and how values are read. */
#include <errno.h>

#include "lib/harness.h"
#include "user/common/units.h"

/* "" if the machine can be built, or why not. */
static const char *refusal(const char *settings, struct eadr_cost *cost)
{
	struct eadr_config *config;
	int err = test_config(settings, &config);

	if (!err) {
		err = eadr_get_cost(config, cost);
		eadr_config_free(config);
	}
	return err ? eadr_errmsg() : "";
}

static bool is_refused_with(const char *settings, const char *words)
{
	const char *why = refusal(settings, &(struct eadr_cost){});

	if (*words ? strstr(why, words) != NULL : !*why)
		return true;
	printf("# %s: \"%s\"\n", settings, why);
	return false;
}

TEST(each_scheme_under_each_model)
{
	static const char *const missing[][5] = {
		{ "none", "", "", "", "" },
		{ "cme", "", "the read capability", "the read and compute capability", "" },
		{ "eadr-cme", "", "", "", "the write capability" },
		{ "bbe", "", "", "the compute capability", "the compute and write capability" },
		{ "sepencr", "", "", "", "the write capability" },
		{ "sepencr-pool", "", "", "", "the write capability" },
		{ "sepencr-regen", "", "", "", "the write capability" },
		{ "bbb", "", "", "", "the write capability" },
		{ "supermem", "needs the adr model", "has no drain", "not write-only", "" },
		{ "osiris", "needs the adr model", "has no drain", "not write-only", "" },
		{ "horus", "", "", "the compute capability", "the compute and write capability" },
		{ "dolos", "needs the adr model", "has no drain", "not write-only", "" },
		{ "secpb", "", "the read capability", "the read and compute capability",
		  "the read, compute and write capability" },
	};
	char settings[64];

	for (size_t i = 0; i < ARRAY_SIZE(missing); i++) {
		for (unsigned int model = 0; model < 4; model++) {
			snprintf(settings, sizeof(settings), "model=%s scheme=%s",
				 eadr_model_name(model), missing[i][0]);
			EXPECT_TRUE(is_refused_with(settings, missing[i][1 + model]));
		}
	}
}

TEST(impossible_machines_name_the_cause)
{
	static const char *const cases[][2] = {
		{ "cores=0", "cores is 0, but must be from 1 to 64" },
		{ "l1.ways=65", "l1.ways is 65" },
		{ "l2.size=1000", "l2.size is 1000, which is not a multiple of 512" },
		{ "counter_cache.size=64", "counter_cache.size is 64" },
		{ "l3.size=1G", "the limit is 1 GiB" },
		{ "nvm.banks=12", "not a power of two" },
		{ "l1.size=128", "l1.size must be a multiple of 256" },
		{ "scheme=bbe l1.size=128", "" },
		{ "scheme=sepencr-pool pool.size=1216", "the minimum is 1280 bytes" },
		{ "scheme=sepencr-pool pool.size=1280", "" },
		{ "scheme=sepencr-pool pool.size=1300", "not a multiple of 64" },
		{ "scheme=sepencr-pool pool.size=4M", "leaves no set for data" },
		{ "scheme=sepencr-regen pool.size=1088", "the minimum is 1152 bytes" },
		{ "scheme=sepencr-regen pool.size=2M", "leaves no set for data" },
		{ "scheme=sepencr-regen l3.size=512", "l3.size is 512" },
		{ "scheme=bbb pool.size=512", "the minimum is 1024 bytes" },
		{ "scheme=bbb pool.size=1088", "one size for all 8 cores" },
		{ "scheme=bbb pool.size=1M", "" },
		{ "scheme=bbb pool.size=2M", "no larger than L1" },
		{ "battery=5.88", "the controller, which needs 5.886705664 mJ" },
		{ "battery=-1", "not an energy" },
		{ "battery=nan", "not an energy" },
		{ "battery=1e30", "too large" },
		{ "pool.size=0xffffffffffffffff", "too large" },
		{ "l2.szie=1M", "did you mean \"l2.size\"" },
		{ "scheme=aes", "the choices are none, cme," },
		{ "Tiny SCHEME=BBE Battery=Unlimited", "" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
		EXPECT_TRUE(is_refused_with(cases[i][0], cases[i][1]));
}

TEST(the_pool_and_its_index_come_out_of_the_cache)
{
	struct eadr_cost cost;

	ASSERT_STREQ("", refusal("scheme=sepencr-pool", &cost));
	EXPECT_EQ(512 << 10, cost.pad_bytes);
	EXPECT_EQ(8192, cost.slots);
	EXPECT_LT(0, cost.index_bytes);
	EXPECT_GE(4 << 20, cost.data_bytes + cost.pad_bytes + cost.index_bytes);
	EXPECT_TRUE(cost.total_mj <= 12.1);
}

TEST(sizes)
{
	static const struct {
		const char *text;
		uint64_t value;
	} good[] = {
		{ "0", 0 },	      { "010", 10 },	    { "0x1B", 27 }, { "0X10k", 16384 },
		{ "4 KiB", 4096 },    { "4kb", 4096 },	    { "64B", 64 },  { "2m", 2 << 20 },
		{ "1T", 1ULL << 40 }, { "1 gIb", 1 << 30 },
	};
	static const char *const bad[] = { "",	   "-1",	"+1",  "K",
					   "1.5M", "4Ki",	"0x",  "4KK",
					   "4 iB", "16777216T", "1 2", "18446744073709551616" };
	uint64_t value;

	for (size_t i = 0; i < ARRAY_SIZE(good); i++) {
		ASSERT_OK(eadr_parse_size(good[i].text, &value));
		EXPECT_EQ(good[i].value, value);
	}
	for (size_t i = 0; i < ARRAY_SIZE(bad); i++) {
		EXPECT_EQ(-EINVAL, eadr_parse_size(bad[i], &value)) TH_LOG("%s", bad[i]);
	}
}

TEST(values_read_back_as_they_can_be_set)
{
	char first[EADR_NAME_SIZE], second[EADR_NAME_SIZE];
	struct eadr_config *config, *copy;
	const char *key;

	ASSERT_OK(test_config("tiny scheme=bbe battery=0.0123 dilemma=drop l2.size=1536", &config));
	ASSERT_OK(eadr_config_new(NULL, &copy));
	for (unsigned int i = 0; (key = eadr_config_key(i)); i++) {
		ASSERT_OK(eadr_config_get(config, key, first));
		ASSERT_OK(eadr_config_set(copy, key, first));
		ASSERT_OK(eadr_config_get(copy, key, second));
		EXPECT_STREQ(first, second);
	}
	ASSERT_OK(eadr_config_get(copy, "battery", first));
	ASSERT_OK(eadr_config_get(copy, "model", second));
	EXPECT_STREQ("0.0123", first);
	EXPECT_STREQ("write-compute", second);
	eadr_config_free(config);
	eadr_config_free(copy);
}

TEST_HARNESS_MAIN
