// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* What the explorer judges by: the reference model, its table, and the keyless audit. */
#include "lib/harness.h"
#include "user/common/audit.h"
#include "user/lib/explore/reference_model.h"

FIXTURE(reference)
{
	struct eadr_region *region; /* stands for what a recovery gave back */
	struct eadr_reference *reference;
};

FIXTURE_SETUP(reference)
{
	struct eadr_config *config;

	ASSERT_OK(test_config("tiny", &config) ?: eadr_open_temporary(8192, config, &self->region));
	eadr_config_free(config);
	self->reference = calloc(1, sizeof(*self->reference));
}

FIXTURE_TEARDOWN(reference)
{
	eadr_reference_free(self->reference);
	free(self->reference);
	eadr_close(self->region);
}

#define STORE(core, offset, text) \
	(&(struct eadr_op){ EADR_STORE, core, 0, offset, strlen(text), text })

static int complete(FIXTURE_DATA(reference) * self, const struct eadr_op *op)
{
	int err = eadr_op_stores(op) ? eadr_reference_begin(self->reference, self->region, op) : 0;

	return err ?: eadr_reference_apply(self->reference, op);
}

static bool accepts(FIXTURE_DATA(reference) * self, u64 offset, const char *text)
{
	return !eadr_store(self->region, offset, text, strlen(text)) &&
	       !eadr_reference_compare(self->reference, self->region,
				       self->reference->lossy ? EADR_REFERENCE_LOST : 0);
}

TEST_F(reference, a_cut_store_must_be_a_prefix_of_whole_words)
{
	ASSERT_OK(complete(self, STORE(0, 4092, "oooooooooooooooooo")));
	ASSERT_OK(eadr_reference_begin(self->reference, self->region,
				       STORE(0, 4092, "NNNNNNNNNNNNNNNNNN")));
	EXPECT_TRUE(accepts(self, 4092, "oooooooooooooooooo"));
	EXPECT_TRUE(accepts(self, 4092, "NNNNoooooooooooooo"));
	EXPECT_TRUE(accepts(self, 4092, "NNNNNNNNNNNNoooooo"));
	EXPECT_FALSE(accepts(self, 4092, "NNoooooooooooooooo"));
	EXPECT_FALSE(accepts(self, 4092, "NNNNNNNNoooooooooo"));
	EXPECT_FALSE(accepts(self, 4092, "ooooNNNNNNNNoooooo"));
	EXPECT_FALSE(accepts(self, 4092, "NNNNooooooooNNNNNN"));
	EXPECT_TRUE(accepts(self, 4092, "NNNNNNNNNNNNNNNNNN"));
	EXPECT_FALSE(accepts(self, 8191, "?"));
}

TEST_F(reference, under_adr_only_a_flush_and_its_cores_fence_retire_a_value)
{
	self->reference->lossy = true;
	ASSERT_OK(complete(self, STORE(0, 0, "11111111")));
	ASSERT_OK(complete(self, STORE(0, 0, "22222222")));
	ASSERT_OK(complete(self, &(struct eadr_op){ EADR_FLUSH, 0, 0, 0, 1 }));
	ASSERT_OK(complete(self, STORE(0, 0, "33333333")));
	ASSERT_OK(complete(self, &(struct eadr_op){ EADR_FENCE, 1 }));
	EXPECT_TRUE(accepts(self, 0, ""));
	EXPECT_TRUE(accepts(self, 0, "11111111"));
	ASSERT_OK(complete(self, &(struct eadr_op){ EADR_FENCE, 0 }));
	EXPECT_FALSE(accepts(self, 0, "11111111"));
	EXPECT_TRUE(accepts(self, 0, "22222222"));
	EXPECT_TRUE(accepts(self, 0, "33333333"));
	EXPECT_FALSE(accepts(self, 0, "33332222"));
}

TEST_F(reference, under_adr_the_stores_to_one_line_survive_in_order)
{
	self->reference->lossy = true;
	ASSERT_OK(complete(self, STORE(0, 0, "oooooooooooooooooooooooo")));
	ASSERT_OK(complete(self, STORE(0, 16, "11111111")));
	ASSERT_OK(complete(self, STORE(1, 0, "2222222233333333")));
	EXPECT_TRUE(accepts(self, 0, "oooooooooooooooo11111111"));
	EXPECT_TRUE(accepts(self, 0, "22222222oooooooo11111111"));
	EXPECT_FALSE(accepts(self, 0, "22222222oooooooooooooooo"));
	EXPECT_FALSE(accepts(self, 0, "oooooooo3333333311111111"));
}

TEST_F(reference, a_load_must_find_what_was_last_stored)
{
	struct eadr_op load = { EADR_LOAD, 1, 0, 4090, 12, "abcdefghijkl" };

	ASSERT_OK(complete(self, STORE(0, 4090, "abcdefghijkl")));
	EXPECT_EQ(0, eadr_reference_check_load(self->reference, &load));
	ASSERT_OK(complete(self, STORE(0, 4100, "K")));
	EXPECT_EQ(-EBADMSG, eadr_reference_check_load(self->reference, &load));
	EXPECT_NE(NULL, strstr(eadr_errmsg(), "found 6b at 0x1004, and not 4b"));
}

TEST(a_table_forgets_only_its_newest_entries)
{
	struct eadr_table table = {};

	for (u64 kept = 0; kept < 3000; kept += 500) {
		for (u64 key = 0; key < kept + 2000; key++)
			ASSERT_EQ(
				~key,
				eadr_table_enter(&table, key, key < table.count ? 0 : ~key)->value);
		eadr_table_truncate(&table, kept);
		for (u64 key = 0; key < kept + 2000; key++)
			ASSERT_EQ(key < kept, eadr_table_find(&table, key) != NULL);
	}
	eadr_table_free(&table);
}

static int show(struct eadr_audit *audit, u64 address, u64 pad_seed, const u64 *plain)
{
	struct eadr_transfer transfer = { address, EADR_TRANSFER_DATA, true };
	const struct eadr_audited_block *other;
	uint64_t state = eadr_scramble(pad_seed);

	for (int i = 0; i < EADR_LINE_WORDS; i++)
		((u64 *)transfer.bytes)[i] = plain[i] ^ test_random(&state);
	return eadr_audit_transfer(audit, &transfer, 0, &other);
}

TEST(an_audit_finds_related_plaintexts_among_many_pads_and_nothing_else)
{
	static const char *const texts[] = {
		"It was the best of times, it was the worst of times, it was the ",
		"Call me Ishmael. Some years ago - never mind how long precisely ",
	};
	u64 pairs[][2][EADR_LINE_WORDS] = {
		{},
		{ { 1, 2, 3, 4, 5, 6, 7, 8 },
		  { 9, 99, 999, 9999, 1 << 20, 1 << 30, 1ULL << 40, 0 } },
		{ {}, { -1, -1, -1, -1, -1, -1, -1, -1 } },
		{ {}, { -1, -2, -3, -4, 0, 0, -7, -8 } },
	};
	const u64 one_word_alike[EADR_LINE_WORDS] = { -1, -2, -3, 0, -5, -6, -7, -8 },
		  zeros[EADR_LINE_WORDS] = {};
	struct eadr_audit audit = {};

	memcpy(pairs[0][0], texts[0], EADR_LINE);
	memcpy(pairs[0][1], texts[1], EADR_LINE);
	for (u64 i = 0; i < ARRAY_SIZE(pairs); i++)
		ASSERT_EQ(EADR_FOUND_NOTHING, show(&audit, 64 * i, i, pairs[i][0]));
	for (u64 pad = 100; pad < 50000; pad++)
		ASSERT_EQ(EADR_FOUND_NOTHING, show(&audit, pad % 100 * 64, pad, pairs[pad % 4][0]));
	for (u64 i = 0; i < ARRAY_SIZE(pairs); i++) {
		EXPECT_EQ(EADR_FOUND_NOTHING, show(&audit, 1 << 20, i, pairs[i][0]));
		EXPECT_EQ(EADR_FOUND_SHARED_PAD, show(&audit, 1 << 20, i, pairs[i][1]))
		TH_LOG("pair %llu", i);
	}
	EXPECT_EQ(EADR_FOUND_NOTHING, show(&audit, 0, 50, zeros));
	EXPECT_EQ(EADR_FOUND_SHARED_PAD, show(&audit, 0, 50, one_word_alike));
	eadr_audit_free(&audit);
}

TEST_HARNESS_MAIN
