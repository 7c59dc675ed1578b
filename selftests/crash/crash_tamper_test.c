// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Integrity trees under the explorer: no false alarm, and no tampering that goes undetected. */
#include "lib/harness.h"
#include "lib/crash.h"
#include "pmem-emu/config.h"

/* The settings of @scheme with @tree, under the first model from the @turn-th on that it has. */
static bool pair_settings(char settings[128], const char *scheme, const char *tree,
			  unsigned int turn)
{
	for (unsigned int i = 0; i < EADR_MODELS; i++) {
		struct eadr_config *config;
		struct eadr_cost cost;
		bool valid;

		snprintf(settings, 128,
			 "tiny counter_cache.size=1K scheme=%s model=%s integrity=%s", scheme,
			 eadr_model_name((turn + i) % EADR_MODELS), tree);
		if (test_config(settings, &config))
			return false;
		valid = !eadr_get_cost(config, &cost);
		eadr_config_free(config);
		if (valid)
			return true;
	}
	return false;
}

static const char *tree_name(unsigned int index)
{
	const struct eadr_param_info *info = eadr_param_info(EADR_INTEGRITY);

	return index < info->max ? info->words[index + 1] : NULL;
}

static void attack(struct __test_metadata *_metadata, const char *machine, unsigned int seed,
		   uint64_t points, struct eadr_tree_coverage *coverage)
{
	struct crash_case c = {
		.machine = machine,
		.workload = { workload_name(seed % 5), 4, 40, 64, 1 + seed % 2, seed },
		.sample = points,
		.nested = true,
		.kills = true,
		.tamper = true,
		.coverage = coverage,
	};
	struct eadr_crash_report report;

	ASSERT_EQ(0, crash_case_explore(&c, &report)) TH_LOG("%s: %s", machine, eadr_errmsg());
	EXPECT_LT(0, report.tamper_states);
	EXPECT_EQ(0, report.first_fault) TH_LOG("%s: %s", machine, report.message);
}

/* The models take turns. scripts/crash-long has the whole product. */
TEST(every_pair_of_scheme_and_tree_holds_against_attacks_cuts_and_kills)
{
	unsigned int pairs = 0;
	char machine[128];

	for (unsigned int s = 0; eadr_scheme_name(s); s++)
		for (unsigned int t = 0; tree_name(t); t++)
			if (pair_settings(machine, eadr_scheme_name(s), tree_name(t), s + t))
				attack(_metadata, machine, pairs++, 2, NULL);
	EXPECT_LE(27, pairs);
}

/* Under ADR, where each design has its own recovery, and under eADR as it is sold. */
TEST(the_test_reaches_all_of_each_design)
{
	struct eadr_tree_coverage seen;
	char machine[128];

	for (unsigned int i = 0; tree_name(i / 2); i++) {
		ASSERT_TRUE(pair_settings(machine, i % 2 ? "cme" : "sepencr", tree_name(i / 2),
					  i % 2 ? EADR_MODEL_ADR : EADR_MODEL_WRITE_ONLY));
		attack(_metadata, machine, i, 8, &seen);
		EXPECT_LE(4, seen.levels);
		EXPECT_EQ(seen.levels, seen.levels_reached) TH_LOG("%s", machine);
		EXPECT_EQ(seen.can_evict, seen.node_evictions > 0) TH_LOG("%s", machine);
		EXPECT_EQ(seen.can_rebuild, seen.rebuilds > 0) TH_LOG("%s", machine);
	}
}

static int write_home(struct eadr_region *region, void *arg)
{
	int err = eadr_store(region, 128, "qrstuvwx", 8) ?: eadr_flush(region, 128, 8);

	return err ?: eadr_fence(region);
}

static int store_letters(struct eadr_region *region, void *arg)
{
	return eadr_store(region, 0, "abcdefgh", 8) ?: eadr_store(region, 64, "ijklmnop", 8);
}

struct sighting {
	uint64_t states, last_id;
};

static void note_state(const struct eadr_crash_state *state, void *arg)
{
	struct sighting *sighting = arg;

	sighting->states++;
	sighting->last_id = state->id;
}

/* Passing would be easy if the attacks changed nothing, so each is kept and looked at. */
TEST(the_attacks_do_damage)
{
	struct sighting sighting = {};
	struct eadr_crashtest test = { .setup = write_home,
				       .run = store_letters,
				       .arg = &sighting,
				       .flags = EADR_CRASHTEST_TAMPER,
				       .only_point = 3,
				       .checked = note_state };
	struct eadr_crash_report report;
	struct eadr_config *config;
	struct eadr_region *region;
	uint64_t found = 0, attacks;

	ASSERT_OK(test_config("tiny scheme=sepencr integrity=bmt", &config));
	ASSERT_OK(eadr_open_temporary(1 << 20, config, &region));
	ASSERT_OK(eadr_crashtest(region, &test, &report));
	eadr_close(region);
	attacks = report.tamper_states;
	ASSERT_EQ(1 + attacks, sighting.states);
	test.checked = NULL;
	for (test.stop_at = 2; test.stop_at <= sighting.last_id; test.stop_at++) {
		uint64_t offset = 0, length = 0;
		int err;

		ASSERT_OK(eadr_open_temporary(1 << 20, config, &region));
		err = eadr_crashtest(region, &test, &report);
		err = err ?: eadr_recover(region) ?: eadr_scrub(region, &offset, &length);
		found += err == -EILSEQ || length;
		eadr_close(region);
	}
	/*
	 * Two on each of three levels, seven on the drain, four replays of it and four of a line.
	 * A line that is tampered with at its home address may be one that recovery writes anew.
	 */
	EXPECT_LE(2 * 3 + 7 + 4 + 4, found);
	eadr_config_free(config);
}

TEST_HARNESS_MAIN
