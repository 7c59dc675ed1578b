// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Under Osiris a failure really loses counters, and only the check bits give them back. */
/* selftest-places: user guest */
#include <endian.h>
#include <errno.h>

#include "lib/harness.h"
#include "lib/model.h"

#define SIZE (1 << 20)
#define LINES 8

/* The offsets of areas in the header, as docs/reference/image-format.md gives them. */
enum {
	NOTES = 136,
	COUNTERS = 152,
	DATA = 160,
};

REGION_FIXTURE(osiris, SIZE, "tiny scheme=osiris wpq.merge=off");

#define STAT(name) test_stat(self->target.region, name)

static uint64_t word(const uint8_t *image, uint64_t offset)
{
	uint64_t value;

	memcpy(&value, image + offset, sizeof(value));
	return le64toh(value);
}

static unsigned int minor_in(const uint8_t *image, unsigned int line)
{
	return word(image, word(image, COUNTERS) + 8) >> 7 * line & 127;
}

/* Line N is written N times, the last line first. Block 0 last goes out with line 4. */
static int write_and_fail(struct eadr_region *region)
{
	int err = 0;

	for (uint64_t line = LINES - 1; line > 0; line--)
		for (uint64_t i = 1; i <= line && !err; i++)
			err = eadr_store(region, line * 64, &i, sizeof(i)) ?:
				      eadr_flush(region, line * 64, 64)	   ?:
									     eadr_fence(region);
	return err ?: eadr_power_fail(region);
}

static bool lines_are_whole(struct eadr_region *region)
{
	for (uint64_t line = 0, seen; line < LINES; line++)
		if (eadr_load(region, line * 64, &seen, sizeof(seen)) || seen != line)
			return false;
	return true;
}

TEST_F(osiris, a_failure_loses_counters_and_recovery_finds_them)
{
	uint8_t *image;

	ASSERT_OK(write_and_fail(self->target.region));
	EXPECT_EQ(4, STAT("counter_writes"));
	EXPECT_EQ(28 + 4, STAT("nvm_writes"));
	ASSERT_OK(test_target_close(&self->target));
	image = test_read_file(self->target.image, NULL);
	ASSERT_NE(NULL, image);
	for (unsigned int line = 0; line < LINES; line++)
		EXPECT_EQ(line < 4 ? 0 : line, minor_in(image, line));
	free(image);

	ASSERT_OK(test_target_open(&self->target, EADR_OPEN_NO_RECOVER));
	ASSERT_OK(eadr_recover(self->target.region));
	EXPECT_EQ(3, STAT("recovery_lines"));
	/* Hardware reads every line to try it, on 16 banks. */
	EXPECT_LT(SIZE / 64 / 16 * 126, STAT("recovery_cycles"));
	EXPECT_TRUE(lines_are_whole(self->target.region));
}

/* Returns the message with which the image is refused while a bit of it is flipped. */
static const char *refusal(struct __test_metadata *_metadata, struct test_target *target,
			   uint64_t area, uint64_t offset)
{
	static char message[512];
	uint8_t *image, *after;
	size_t length;

	image = test_read_file(target->image, &length);
	ASSERT_NE(NULL, image);
	offset += word(image, area);
	image[offset] ^= 0x10;
	ASSERT_OK(test_write_file(target->image, image, length));
	EXPECT_EQ(-EUCLEAN, eadr_open(target->image, test_key, 0, &target->region));
	snprintf(message, sizeof(message), "%s", eadr_errmsg());
	after = test_read_file(target->image, NULL);
	ASSERT_NE(NULL, after);
	EXPECT_EQ(0, memcmp(image, after, length));
	image[offset] ^= 0x10;
	ASSERT_OK(test_write_file(target->image, image, length));
	free(image);
	free(after);
	return message;
}

#define EXPECT_REFUSED(area, offset, words) \
	EXPECT_NE(NULL, strstr(refusal(_metadata, &self->target, area, offset), words))

TEST_F(osiris, damage_is_refused_and_changes_nothing)
{
	ASSERT_OK(write_and_fail(self->target.region));
	ASSERT_OK(test_target_close(&self->target));
	EXPECT_REFUSED(COUNTERS, SIZE / 64 + 3 * 8, "check bits of the line at 0xc0");
	EXPECT_REFUSED(DATA, 2 * 64, "check bits of the line at 0x80");
	EXPECT_REFUSED(NOTES, 0, "list of stale counters");
	EXPECT_REFUSED(NOTES, 8, "list of stale counters");
	EXPECT_REFUSED(NOTES, 17, "list of stale counters");
	ASSERT_OK(test_target_open(&self->target, 0));
	EXPECT_TRUE(lines_are_whole(self->target.region));
}

TEST(the_host_tries_only_the_pages_that_can_be_stale)
{
	struct test_target target;
	uint64_t reads;

	SKIP_WITHOUT(TEST_IMAGE);
	ASSERT_OK(test_target_create(&target, TEST_IMAGE, 64ULL << 30, "tiny scheme=osiris"));
	ASSERT_OK(write_and_fail(target.region));
	reads = test_stat(target.region, "nvm_reads");
	ASSERT_OK(eadr_recover(target.region));
	EXPECT_EQ(reads + 1 + 64, test_stat(target.region, "nvm_reads"));
	EXPECT_TRUE(lines_are_whole(target.region));
	ASSERT_OK(test_target_destroy(&target));
}

TEST_HARNESS_MAIN
