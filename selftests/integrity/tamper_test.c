// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Whatever is done to an image, each line is right or refused, and a scrub names the refused. */
#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>

#include "lib/harness.h"
#include "lib/model.h"
#include "lib/scatter.h"
#include "pmem-emu/image/format.h"

/* Both files at one moment, and what the region then held. */
struct moment {
	uint8_t *image, *chip;
	size_t image_bytes, chip_bytes;
	struct scatter scatter;
};

FIXTURE(attack)
{
	struct test_target target;
	char chip[PATH_MAX];
	struct moment older, now;
	uint8_t *image; /* the file, mapped */
	const char *machine;
};

FIXTURE_SETUP(attack)
{
}

FIXTURE_TEARDOWN(attack)
{
}

static int keep(FIXTURE_DATA(attack) * self, struct moment *moment, bool fail)
{
	unsigned int cut;
	int err = scatter_store(&self->now.scatter, self->target.region, 500, &cut);

	err = err ?: fail ? eadr_power_fail(self->target.region) : 0;
	err = err ?: test_target_close(&self->target);
	moment->image = test_read_file(self->target.image, &moment->image_bytes);
	moment->chip = test_read_file(self->chip, &moment->chip_bytes);
	moment->scatter = self->now.scatter;
	return err ?: moment->image && moment->chip ? 0 : -EIO;
}

static void prepare(struct __test_metadata *_metadata, FIXTURE_DATA(attack) * self,
		    const char *machine, bool fail)
{
	int fd;

	self->machine = machine;
	self->now.scatter = (struct scatter){ .random = 7, .adr = strstr(machine, "=adr") };
	ASSERT_OK(test_target_create(&self->target, TEST_IMAGE, SCATTER_SIZE, machine));
	test_path(self->chip, self->target.dir, "image.chip");
	ASSERT_OK(keep(self, &self->older, fail) ?: test_target_open(&self->target, 0));
	ASSERT_OK(keep(self, &self->now, fail));
	fd = open(self->target.image, O_RDWR);
	self->image = mmap(NULL, self->now.image_bytes, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
	close(fd);
	ASSERT_NE(MAP_FAILED, self->image);
}

static void clean_up(struct __test_metadata *_metadata, FIXTURE_DATA(attack) * self)
{
	munmap(self->image, self->now.image_bytes);
	free(self->older.image);
	free(self->older.chip);
	free(self->now.image);
	free(self->now.chip);
	ASSERT_OK(test_target_destroy(&self->target));
}

static uint64_t area(FIXTURE_DATA(attack) * self, enum eadr_area which)
{
	return le64toh(((struct eadr_disk_label *)self->now.image)->area[which]);
}

static uint64_t tree_area(FIXTURE_DATA(attack) * self, enum eadr_tree_area which)
{
	return le64toh(((struct eadr_disk_label *)self->now.image)->tree_area[which]);
}

static void undo(FIXTURE_DATA(attack) * self)
{
	int fd = open(self->chip, O_WRONLY);

	for (size_t page = 0; page < self->now.image_bytes; page += 4096)
		if (memcmp(self->image + page, self->now.image + page, 4096))
			memcpy(self->image + page, self->now.image + page, 4096);
	if (write(fd, self->now.chip, self->now.chip_bytes) < 0)
		abort();
	close(fd);
}

static bool scrub_lists(struct eadr_region *region, uint64_t address)
{
	uint64_t offset = address, length;

	return !eadr_scrub(region, &offset, &length) && length && offset == address;
}

/* Gives how many lines are refused: all of them if the image is, or -1 if any is wrong. */
static int count_refused(FIXTURE_DATA(attack) * self)
{
	struct eadr_region *region = self->target.region;
	int refused = 0;

	for (unsigned int line = 0; line < SCATTER_LINES; line++) {
		int err = scatter_check(&self->now.scatter, region, line);

		if (err == -EHOSTDOWN)
			return SCATTER_LINES;
		if (err && (err != -EILSEQ ||
			    (refused++ < 2 && !scrub_lists(region, scatter_address(line)))))
			return -1;
	}
	return refused;
}

static int open_and_count(FIXTURE_DATA(attack) * self)
{
	int refused, err = test_target_open(&self->target, EADR_OPEN_NO_RECOVER);

	if (err)
		return err == -EILSEQ ? SCATTER_LINES : -1;
	err = eadr_recover(self->target.region);
	refused = err && err != -EILSEQ ? -1 : count_refused(self);
	test_target_close(&self->target);
	return refused;
}

/* The next line of the file from @at that is not zeros, or that differs from the older image. */
static size_t next_line(FIXTURE_DATA(attack) * self, size_t at, bool changed)
{
	static const uint8_t zeros[64];

	for (at %= self->now.image_bytes;; at = (at + 64) % self->now.image_bytes)
		if (memcmp(self->now.image + at, changed ? self->older.image + at : zeros, 64))
			return at;
}

/* One change in each area, after which the attacker takes it back and tries again. */
static int attack_each_area(struct __test_metadata *_metadata, FIXTURE_DATA(attack) * self,
			    uint64_t *random)
{
	int detected = 0;

	for (int which = 0; which < EADR_AREA_END + EADR_TREE_AREAS; which++) {
		uint64_t dice = test_random(random), kind = dice % 3;
		size_t start = which < EADR_AREA_END ? area(self, which) :
						       tree_area(self, which - EADR_AREA_END);
		size_t at = next_line(self, (which ? start : 0) + (dice >> 8) % 4 * 64, kind == 1);
		size_t other = next_line(self, at + 64, false);
		int refused;

		if (kind == 0) {
			self->image[at + (dice >> 16) % 64] ^= 1 << (dice >> 24) % 8;
		} else if (kind == 1) {
			memcpy(self->image + at, self->older.image + at, 64);
		} else {
			memcpy(self->image + at, self->now.image + other, 64);
			memcpy(self->image + other, self->now.image + at, 64);
		}
		refused = open_and_count(self);
		ASSERT_GE(refused, 0)
		TH_LOG("%s: change %d at %#zx: %s", self->machine, (int)kind, at, eadr_errmsg());
		detected += refused > 0;
		memcpy(self->image + at, self->now.image + at, 64);
		ASSERT_GE(open_and_count(self), 0)
		TH_LOG("%s: change %d at %#zx, taken back", self->machine, (int)kind, at);
		undo(self);
	}
	return detected;
}

TEST_F(attack, flips_replays_and_swaps)
{
	const char *machine;
	uint64_t random = 1;

	for (unsigned int i = 0; (machine = scatter_machine(i)); i++) {
		/* The model matters only in the drain. */
		if (strstr(machine, "all-op") && !strstr(machine, "=cme"))
			continue;
		prepare(_metadata, self, machine, i % 4);
		EXPECT_GT(attack_each_area(_metadata, self, &random), 0) TH_LOG("%s", machine);
		EXPECT_EQ(0, open_and_count(self));
		clean_up(_metadata, self);
	}
}

static const char *const one_of_each[] = {
	"tiny integrity=bmt",
	"tiny integrity=sit scheme=bbe",
	"tiny integrity=scue scheme=eadr-cme",
	"tiny integrity=scue scheme=cme model=adr counter_cache.size=4K",
};

static void put_back(FIXTURE_DATA(attack) * self, uint64_t offset, size_t length)
{
	memcpy(self->image + offset, self->older.image + offset, length);
}

TEST_F(attack, damage_stays_where_it_is)
{
	const uint64_t address = scatter_address(5);

	for (size_t i = 0; i < ARRAY_SIZE(one_of_each); i++) {
		prepare(_metadata, self, one_of_each[i], false);
		self->image[area(self, EADR_AREA_DATA) + address] ^= 1;
		EXPECT_EQ(1, open_and_count(self));
		put_back(self, area(self, EADR_AREA_DATA) + address, 64);
		put_back(self, tree_area(self, EADR_TREE_MACS) + address / 8, 8);
		EXPECT_EQ(1, open_and_count(self));
		/* With its counters, and their own MAC, only the tree can tell. */
		put_back(self, area(self, EADR_AREA_COUNTERS) + address / 4096 * 64, 64);
		put_back(self, tree_area(self, EADR_TREE_BLOCK_MACS) + address / 4096 * 8,
			 i ? 8 : 0);
		EXPECT_EQ(4, open_and_count(self));
		clean_up(_metadata, self);
	}
}

TEST_F(attack, a_whole_older_image_is_refused_even_under_a_new_stamp)
{
	for (size_t i = 0; i < 2 * ARRAY_SIZE(one_of_each); i++) {
		uint64_t stamp;

		prepare(_metadata, self, one_of_each[i / 2], i % 2);
		put_back(self, 0, self->now.image_bytes);
		EXPECT_EQ(-EILSEQ, test_target_open(&self->target, 0));
		stamp = tree_area(self, EADR_TREE_STAMP);
		memcpy(self->image + stamp, self->now.image + stamp, 8);
		EXPECT_GT(open_and_count(self), SCATTER_LINES / 2) TH_LOG("%s", self->machine);
		clean_up(_metadata, self);
	}
}

TEST_F(attack, a_dropped_drained_line_is_missed)
{
	prepare(_metadata, self, "tiny integrity=bmt", true);
	for (size_t tag = area(self, EADR_AREA_TAGS), end = tag + 320; tag < end; tag += 8) {
		if (!self->image[tag])
			continue;
		memset(self->image + tag, 0, 8);
		EXPECT_EQ(-EILSEQ, test_target_open(&self->target, 0));
		/* So is one that is sent to another address of its set. */
		memcpy(self->image + tag, self->now.image + tag, 8);
		self->image[tag + 2] ^= 0x10;
		EXPECT_EQ(-EILSEQ, test_target_open(&self->target, 0));
		self->image[tag + 2] ^= 0x10;
		EXPECT_EQ(0, memcmp(self->image, self->now.image, self->now.image_bytes));
	}
	EXPECT_EQ(0, open_and_count(self));
	clean_up(_metadata, self);
}

/* Under eadr-cme a drained line's pad is also that of its next write, which must then not use it. */
TEST_F(attack, a_poisoned_line_gives_no_pad_away)
{
	const uint8_t zeros[64] = {};
	uint64_t address;

	prepare(_metadata, self, "tiny integrity=bmt scheme=eadr-cme", true);
	memcpy(&address, self->image + next_line(self, area(self, EADR_AREA_TAGS), false), 8);
	address = le64toh(address);
	ASSERT_EQ(EADR_SHADOW_DRAINED, address % 64);
	self->image[area(self, EADR_AREA_SHADOW)] ^= 1;
	EXPECT_GT(open_and_count(self), 0);
	EXPECT_EQ(0, memcmp(self->image + area(self, EADR_AREA_DATA) + address - 1, zeros, 64));
	clean_up(_metadata, self);
}

TEST_F(attack, a_change_while_the_power_is_on)
{
	for (size_t i = 0; i < ARRAY_SIZE(one_of_each); i++) {
		uint64_t counters, value = 0;

		prepare(_metadata, self, one_of_each[i], false);
		counters = area(self, EADR_AREA_COUNTERS);
		ASSERT_OK(test_target_open(&self->target, 0));
		/* The line is dirty in L1 while its counters leave the cache and are changed. */
		value = ++self->now.scatter.value[0];
		ASSERT_OK(eadr_store(self->target.region, 0, &value, 8));
		for (uint64_t page = 1; page < 400; page++)
			ASSERT_OK(eadr_submit(self->target.region,
					      &(struct eadr_op){ EADR_LOAD_UNCACHED, 0, 0,
								 page * 4096, 64, (char[64]){} },
					      1, NULL));
		self->image[counters] ^= 1;
		ASSERT_OK(eadr_flush(self->target.region, 0, 8) ?: eadr_fence(self->target.region));
		self->image[counters] ^= 1;
		ASSERT_OK(eadr_power_fail(self->target.region) ?: test_target_close(&self->target));
		EXPECT_EQ(4, open_and_count(self)) TH_LOG("%s", self->machine);
		clean_up(_metadata, self);
	}
}

/* The first tag of a lost line, in the mapped file. */
static uint64_t *lost_tag(uint8_t *image)
{
	uint64_t *tag =
		(void *)(image + le64toh(((struct eadr_disk_label *)image)->area[EADR_AREA_TAGS]));

	while (le64toh(*tag) % 64 != EADR_SHADOW_LOST)
		tag++;
	return tag;
}

static uint64_t chip_epoch(const struct test_target *target)
{
	char path[PATH_MAX];
	uint8_t *chip = test_read_file(test_path(path, target->dir, "image.chip"), NULL);
	uint64_t epoch = ((struct eadr_disk_registers *)(chip + EADR_CHIP_REGISTERS))->epoch[0];

	free(chip);
	return le64toh(epoch);
}

TEST(the_list_of_lost_lines_is_authenticated)
{
	static uint8_t bytes[4096];
	uint64_t lost[64], *tag, right, epoch;
	struct test_target target;
	uint8_t *image;
	int fd, count;

	ASSERT_OK(test_target_create(&target, TEST_IMAGE, 1 << 20,
				     "tiny integrity=bmt battery=0.005"));
	fd = open(target.image, O_RDWR);
	image = mmap(NULL, 1 << 20, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
	close(fd);
	ASSERT_NE(MAP_FAILED, image);
	ASSERT_OK(eadr_store(target.region, 0, memset(bytes, 1, 4096), 4096));
	ASSERT_OK(eadr_power_fail(target.region));
	count = eadr_lost_lines(target.region, lost, 64);
	ASSERT_LT(0, count);
	ASSERT_EQ(-ENODATA, eadr_recover(target.region));
	tag = lost_tag(image);
	right = *tag;
	/* Another address, a drained line, no line, and nonsense. */
	for (int i = 0; i < 4; i++) {
		*tag = (uint64_t[]){ right ^ htole64(0x80000), right ^ htole64(3), 0, ~0ULL }[i];
		EXPECT_EQ(-EILSEQ, eadr_lost_lines(target.region, lost, 64));
	}
	*tag = right;
	EXPECT_EQ(count, eadr_lost_lines(target.region, lost, 64));
	/* Reading the list must leave the keys of the next drain, which would repeat otherwise. */
	epoch = chip_epoch(&target);
	ASSERT_OK(eadr_store(target.region, 0, "x", 1) ?: eadr_power_fail(target.region));
	EXPECT_EQ(0, eadr_recover(target.region));
	EXPECT_EQ(epoch + 1, chip_epoch(&target));
	munmap(image, 1 << 20);
	ASSERT_OK(test_target_destroy(&target));
}

TEST_HARNESS_MAIN
