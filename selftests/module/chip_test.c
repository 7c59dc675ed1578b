// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* An image with an integrity tree, and its chip file, in the module. */
/* selftest-places: guest */
#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>

#include "lib/harness.h"
#include "lib/model.h"
#include "lib/module.h"

#define SIZE (64 << 10)
#define MACHINE "tiny scheme=bbe integrity=bmt"

FIXTURE(chip)
{
	struct test_target target;
	char chip[PATH_MAX];
	struct eadr_ioc_attach_chip request;
	char reason[EADR_IOC_REASON_SIZE];
	int control;
};

FIXTURE_VARIANT(chip)
{
	bool dax;
};

FIXTURE_VARIANT_ADD(chip, dax){ true };
FIXTURE_VARIANT_ADD(chip, plain){ false };

/* The region's last two lines have been written, and are at their home addresses. */
FIXTURE_SETUP(chip)
{
	if (!module_use_dax(variant->dax))
		SKIP(return, "TMPDIR is not on DAX");
	ASSERT_OK(test_target_create(&self->target, TEST_IMAGE, SIZE, MACHINE));
	ASSERT_OK(eadr_store(self->target.region, SIZE - 128, (char[128]){ 1 }, 128));
	ASSERT_OK(test_target_close(&self->target));
	self->target.host = TEST_DEVICE;
	ASSERT_GT(PATH_MAX, snprintf(self->chip, PATH_MAX, "%s.chip", self->target.image));
	self->control = open(MODULE_CONTROL, O_RDWR);
	self->request.header.reason = (uintptr_t)self->reason;
	self->request.fd = open(self->target.image, O_RDWR);
	self->request.chip_fd = open(self->chip, O_RDWR);
	memcpy(self->request.key, test_key, sizeof(test_key));
}

FIXTURE_TEARDOWN(chip)
{
	EXPECT_EQ(0, test_target_destroy(&self->target));
}

/* Returns a descriptor of the device. */
static int attach(FIXTURE_DATA(chip) * self)
{
	int number = module_ioctl(self->control, EADR_IOC_ATTACH_CHIP, &self->request);

	if (number < 0)
		return number;
	snprintf(self->target.device, sizeof(self->target.device), "/dev/eadr%d", number);
	return module_result(open(self->target.device, O_RDWR));
}

static int copy_of(const char *path, const char *dir)
{
	char name[PATH_MAX];
	size_t length;
	void *bytes = test_read_file(path, &length);

	test_write_file(test_path(name, dir, "copy"), bytes, length);
	free(bytes);
	return open(name, O_RDWR);
}

static int chip_of_another_image(FIXTURE_DATA(chip) * self)
{
	struct eadr_config *config;
	char path[PATH_MAX];

	if (test_config(MACHINE, &config) ||
	    eadr_create(test_path(path, self->target.dir, "other"), SIZE, config, test_key, 0))
		abort();
	eadr_config_free(config);
	return open(test_path(path, self->target.dir, "other.chip"), O_RDWR);
}

/* Afterwards both files must be free, and good. */
#define REFUSAL(name, error, words, ...)                       \
	TEST_F(chip, name##_is_##error)                        \
	{                                                      \
		__VA_ARGS__;                                   \
		EXPECT_EQ(-error, attach(self));               \
		EXPECT_NE(NULL, strstr(self->reason, words))   \
		TH_LOG("the reason is \"%s\"", self->reason);  \
		close(self->request.chip_fd);                  \
		ASSERT_OK(test_target_open(&self->target, 0)); \
	}
#define CHIP self->request.chip_fd

/* clang-format off */
REFUSAL(no_chip_file, EBADF, "chip file", CHIP = -1)
REFUSAL(read_only_chip_file, EBADF, "chip file", CHIP = open(self->chip, O_RDONLY))
REFUSAL(locked_chip_file, EBUSY, "chip file", ASSERT_EQ(0, flock(CHIP, LOCK_EX)))
REFUSAL(image_as_its_own_chip_file, EBUSY, "chip file", CHIP = self->request.fd)
REFUSAL(foreign_chip_file, EXDEV, "chip file", CHIP = chip_of_another_image(self))
REFUSAL(truncated_chip_file, EUCLEAN, "chip file", CHIP = copy_of(self->chip, self->target.dir);
	ASSERT_EQ(0, ftruncate(CHIP, 4096)))
REFUSAL(wrong_key, EKEYREJECTED, "wrong key", self->request.key[0] ^= 1)
/* clang-format on */

TEST_F(chip, plain_attach_is_ENOKEY)
{
	EXPECT_EQ(-ENOKEY, module_attach(self->request.fd, 0));
}

TEST_F(chip, older_chip_file_is_ESTALE)
{
	CHIP = copy_of(self->chip, self->target.dir);
	ASSERT_OK(test_target_open(&self->target, 0));
	ASSERT_OK(eadr_store(self->target.region, 0, "x", 1) ?: test_target_close(&self->target));
	EXPECT_EQ(-ESTALE, attach(self));
}

TEST_F(chip, is_pinned_until_the_detach)
{
	ASSERT_LE(0, attach(self));
	EXPECT_EQ(variant->dax ? -ETXTBSY : -EPERM, module_result(ftruncate(CHIP, 0)));
	EXPECT_EQ(-EPERM, module_result(unlink(self->chip)));
	ASSERT_OK(test_target_close(&self->target));
	EXPECT_EQ(0, unlink(self->chip));
}

TEST_F(chip, on_tmpfs_makes_the_region_not_dax)
{
	struct eadr_ioc_info info = {};
	char dir[PATH_MAX], byte;
	int fd;

	ASSERT_TRUE(module_use_dax(false));
	ASSERT_OK(test_dir_create(dir));
	CHIP = copy_of(self->chip, dir);
	fd = attach(self);
	ASSERT_EQ(0, module_ioctl(fd, EADR_IOC_INFO, &info));
	EXPECT_EQ(EADR_IOC_STATUS_POWERED, info.status);
	EXPECT_EQ(1, pwrite(fd, "x", 1, 0));
	EXPECT_EQ(0, module_simple(fd, EADR_IOC_POWER_FAIL) ?: module_simple(fd, EADR_IOC_RECOVER));
	EXPECT_EQ(1, pread(fd, &byte, 1, 0));
	EXPECT_EQ('x', byte);
	ASSERT_OK(test_target_close(&self->target));
	EXPECT_EQ(0, test_dir_remove(dir));
}

/* The region's last page is the last in the file of which only the final two lines are written. */
static off_t find_last_line(FIXTURE_DATA(chip) * self)
{
	static const char zeros[4096 - 128];
	size_t length;
	char *bytes = test_read_file(self->target.image, &length);
	off_t page = length - 4096;

	while (page > 0 && (memcmp(bytes + page, zeros, sizeof(zeros)) != 0 ||
			    !*(uint64_t *)(bytes + page + sizeof(zeros))))
		page -= 4096;
	free(bytes);
	return page + 4096 - 64;
}

TEST_F(chip, changed_line_is_EILSEQ_and_scrub_finds_it)
{
	struct eadr_ioc_range range = {};
	char line[64];
	int fd;

	ASSERT_EQ(8, pwrite(self->request.fd, "tampered", 8, find_last_line(self)));
	fd = attach(self);
	EXPECT_EQ(-EILSEQ, module_result(pread(fd, line, 64, SIZE - 64)));
	EXPECT_EQ(64, pread(fd, line, 64, SIZE - 128));
	EXPECT_EQ(1, line[0]);
	ASSERT_EQ(0, module_ioctl(fd, EADR_IOC_SCRUB, &range));
	EXPECT_EQ(SIZE - 64, range.offset);
	EXPECT_EQ(64, range.length);
	EXPECT_EQ(-EINVAL, module_ioctl(fd, EADR_IOC_SCRUB, &range));
	range = (struct eadr_ioc_range){ .offset = SIZE };
	EXPECT_EQ(0, module_ioctl(fd, EADR_IOC_SCRUB, &range) ?: range.length);
	EXPECT_EQ(-EBADF,
		  module_ioctl(open(self->target.device, O_RDONLY), EADR_IOC_SCRUB, &range));
}

MODULE_TEST_MAIN
