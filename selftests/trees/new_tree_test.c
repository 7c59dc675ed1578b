// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The worked example of a tree in docs/reference/adding-a-scheme.md needs nothing but a place in
 * the registry. Here it takes that of bmt.
 */
#include "measure.h"

#include "lib/scatter.h"
#include "user/examples/tree.c"

static struct eadr_tree_ops example;

const struct eadr_tree_ops *eadr_tree_at(u64 id)
{
	return id == EADR_INTEGRITY_BMT ? &example : NULL;
}

static int fail_and_check(struct eadr_region *region)
{
	struct scatter scatter = { .random = 1, .adr = true };
	unsigned int cut;
	int err = scatter_store(&scatter, region, 500, &cut);

	err = err ?: eadr_power_fail(region) ?: eadr_recover(region);
	for (unsigned int line = 0; line < SCATTER_LINES && !err; line++)
		err = scatter_check(&scatter, region, line);
	eadr_close(region);
	return err;
}

TEST(it_saves_counter_writes_and_recovers)
{
	struct eadr_region *region;

	example = eadr_tree_sparing;
	region = open_region(SCATTER_SIZE, "integrity=bmt wpq.merge=off");
	for (int i = 0; i < 64; i++)
		run_op(region, EADR_STORE_UNCACHED, 0);
	EXPECT_EQ(4, final_stat(region, "counter_writes"));
	EXPECT_EQ(0, fail_and_check(open_region(SCATTER_SIZE, "integrity=bmt")));
}

static int forget_blocks(struct eadr_machine *m)
{
	eadr_directory_reset(&m->counter_cache);
	return 0;
}

TEST(without_its_recovery_no_line_verifies)
{
	example = eadr_tree_sparing;
	example.recover = forget_blocks;
	EXPECT_EQ(-EILSEQ, fail_and_check(open_region(SCATTER_SIZE, "integrity=bmt")));
}

static void track_without_end(struct eadr_machine *m, u32 slot, bool was_dirty)
{
	for (u32 i = 0; i < EADR_TXN_WORDS; i++)
		eadr_txn_word(m, EADR_REGISTER(second_root), i);
}

TEST(a_transaction_that_outgrows_the_journal_is_an_error)
{
	struct eadr_region *region;

	example = eadr_tree_sparing;
	example.block_changed = track_without_end;
	region = open_region(SCATTER_SIZE, "integrity=bmt");
	must(eadr_store(region, 0, "x", 1) ?: eadr_flush(region, 0, 1));
	EXPECT_EQ(-EOVERFLOW, eadr_fence(region));
	eadr_close(region);
}

TEST(a_design_that_loses_blocks_must_recover_them)
{
	struct eadr_config *config;
	struct eadr_cost cost;

	example = eadr_tree_sparing;
	example.recover = NULL;
	must(test_config("integrity=bmt", &config));
	EXPECT_EQ(-EINVAL, eadr_get_cost(config, &cost));
	eadr_config_free(config);
}

TEST_HARNESS_MAIN
