// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The image file while it is attached, on DAX and through file I/O. */
/* selftest-places: guest */
#include <fcntl.h>
#include <sys/mman.h>
#include <sys/mount.h>
#include <sys/resource.h>
#include <sys/wait.h>

#include "lib/harness.h"
#include "lib/model.h"
#include "lib/module.h"

FIXTURE(file)
{
	struct test_target target;
	int image; /* opened before the attachment */
};

FIXTURE_VARIANT(file)
{
	bool dax;
};

FIXTURE_VARIANT_ADD(file, dax){ true };
FIXTURE_VARIANT_ADD(file, plain){ false };

FIXTURE_SETUP(file)
{
	if (!module_use_dax(variant->dax))
		SKIP(return, "TMPDIR is not on DAX");
	self->target.host = TEST_DEVICE;
	ASSERT_OK(test_dir_create(self->target.dir));
	test_path(self->target.image, self->target.dir, "image");
	ASSERT_OK(test_create_salted(self->target.image, MODEL_SIZE, "tiny scheme=bbe"));
	self->image = open(self->target.image, O_RDWR);
}

FIXTURE_TEARDOWN(file)
{
	EXPECT_EQ(0, test_target_destroy(&self->target));
}

TEST_F(file, says_how_it_is_reached)
{
	struct eadr_info info;

	ASSERT_OK(test_target_open(&self->target, 0));
	ASSERT_OK(eadr_describe(self->target.region, &info, NULL));
	EXPECT_EQ(variant->dax, !!(info.flags & EADR_INFO_DAX));
}

/* On DAX such a page has no block that bmap() reports, and yet SEEK_DATA calls it data. */
TEST_F(file, may_have_preallocated_pages_that_were_read)
{
	off_t size = lseek(self->image, 0, SEEK_END);
	const char *map;

	ASSERT_EQ(0, fallocate(self->image, 0, 0, size));
	map = mmap(NULL, size, PROT_READ, MAP_SHARED, self->image, 0);
	ASSERT_NE(MAP_FAILED, map);
	EXPECT_EQ(0, map[size - 1]);
	munmap((void *)map, size);
	if (variant->dax)
		EXPECT_EQ(size - 4096, lseek(self->image, size - 4096, SEEK_DATA));
	ASSERT_OK(test_target_open(&self->target, 0));
}

TEST_F(file, is_pinned_until_the_detach)
{
	const int punch = FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE;
	const int refusal = variant->dax ? -ETXTBSY : -EPERM;
	const char *image = self->target.image;
	char other[PATH_MAX];

	ASSERT_OK(test_write_file(test_path(other, self->target.dir, "other"), "", 0));
	ASSERT_OK(test_target_open(&self->target, 0));
	EXPECT_EQ(refusal, module_result(truncate(image, 0)));
	EXPECT_EQ(refusal, module_result(ftruncate(self->image, 0)));
	EXPECT_EQ(refusal, module_result(open(image, O_RDWR | O_TRUNC)));
	EXPECT_EQ(refusal, module_result(fallocate(self->image, punch, 0, 4096)));
	EXPECT_EQ(-EPERM, module_result(rename(image, other)));
	EXPECT_EQ(-EPERM, module_result(rename(other, image)));
	EXPECT_EQ(-EPERM, module_result(unlink(image)));
	if (variant->dax)
		EXPECT_EQ(-ETXTBSY, module_result(write(self->image, "x", 1)));

	ASSERT_OK(test_target_close(&self->target));
	EXPECT_EQ(0, fallocate(self->image, punch, 0, 4096));
	EXPECT_EQ(0, truncate(image, 0));
	EXPECT_EQ(0, rename(image, other));
}

TEST_F(file, has_one_user_under_any_name)
{
	struct eadr_region *second;
	struct eadr_info info;
	char alias[PATH_MAX];

	ASSERT_EQ(0, link(self->target.image, test_path(alias, self->target.dir, "alias")));
	ASSERT_OK(test_target_open(&self->target, 0));
	EXPECT_EQ(-EBUSY, eadr_open(alias, test_key, 0, &second));
	EXPECT_EQ(-EBUSY, eadr_attach(alias, test_key, 0));
	EXPECT_EQ(-EBUSY, eadr_create(alias, 4096, NULL, test_key, EADR_CREATE_FORCE));
	EXPECT_GT(0, module_attach(self->image, 0));
	ASSERT_OK(eadr_inspect(alias, &info, NULL));
	EXPECT_EQ(EADR_STATE_RUNNING, info.state);
}

TEST_F(file, is_free_after_a_refusal)
{
	EXPECT_EQ(-EKEYREJECTED, eadr_attach(self->target.image, (uint8_t[32]){ 1 }, 0));
	ASSERT_OK(eadr_open(self->target.image, test_key, 0, &self->target.region));
}

/* Rewrites the image last page first, between the pages of another file, with holes for zeros. */
static void scatter(struct __test_metadata *_metadata, FIXTURE_DATA(file) * self)
{
	static const char zeros[4096];
	char path[PATH_MAX];
	int other = open(test_path(path, self->target.dir, "other"), O_RDWR | O_CREAT, 0600);
	size_t length;
	char *bytes = test_read_file(self->target.image, &length);

	ASSERT_EQ(0, ftruncate(self->image, 0) ?: ftruncate(self->image, length));
	for (off_t at = length - 4096; at >= 0; at -= 4096) {
		ASSERT_EQ(4096, write(other, zeros, 4096));
		if (at % (3 * 4096) == 4096)
			ASSERT_EQ(0, fallocate(self->image, 0, at, 4096));
		if (at % (3 * 4096) == 0 || memcmp(bytes + at, zeros, 4096) != 0)
			ASSERT_EQ(4096, pwrite(self->image, bytes + at, 4096, at));
	}
	free(bytes);
}

TEST_F(file, works_when_sparse_and_fragmented)
{
	char twin[PATH_MAX], *expected, *seen;
	struct eadr_region *region;
	size_t length;

	ASSERT_OK(test_create_salted(test_path(twin, self->target.dir, "twin"), MODEL_SIZE,
				     "tiny scheme=bbe"));
	ASSERT_OK(eadr_open(twin, test_key, 0, &region));
	EXPECT_EQ(NULL, model_run(region, 1, 600));
	ASSERT_OK(eadr_close(region));

	scatter(_metadata, self);
	ASSERT_OK(test_target_open(&self->target, 0));
	EXPECT_EQ(NULL, model_run(self->target.region, 1, 600));
	ASSERT_OK(test_target_close(&self->target));
	expected = test_read_file(twin, &length);
	seen = test_read_file(self->target.image, NULL);
	EXPECT_EQ(0, memcmp(expected, seen, length));
	free(expected);
	free(seen);
}

static void store_for_ever(const char *device, int ready)
{
	static char bytes[MODEL_SIZE];
	int fd = open(device, O_RDWR);

	for (int round = 0; pwrite(fd, bytes, sizeof(bytes), 0) == sizeof(bytes); round++)
		if (!round)
			close(ready);
	_exit(1);
}

TEST_F(file, outlives_killed_clients)
{
	ASSERT_OK(test_target_open(&self->target, 0));
	for (int i = 0; i < 4; i++) {
		int ends[2], status;
		pid_t child;

		ASSERT_EQ(0, pipe(ends));
		child = fork();
		ASSERT_LE(0, child);
		if (!child)
			store_for_ever(self->target.device, ends[1]);
		close(ends[1]);
		ASSERT_EQ(0, read(ends[0], &status, 1));
		usleep(3000);
		kill(child, SIGKILL);
		waitpid(child, &status, 0);
		EXPECT_TRUE(WIFSIGNALED(status));
		ASSERT_OK(eadr_store(self->target.region, 0, "x", 1));
	}
}

TEST_F(file, ignores_a_clients_file_size_limit)
{
	struct rlimit old, none;

	ASSERT_OK(test_target_open(&self->target, 0));
	getrlimit(RLIMIT_FSIZE, &old);
	none = (struct rlimit){ 0, old.rlim_max };
	setrlimit(RLIMIT_FSIZE, &none);
	ASSERT_OK(eadr_store(self->target.region, 0, "x", 1));
	ASSERT_OK(eadr_power_fail(self->target.region));
	setrlimit(RLIMIT_FSIZE, &old);
}

/* A file system of its own, with room for the start of a sparse image. */
FIXTURE(small)
{
	struct test_target target;
};

FIXTURE_SETUP(small)
{
	self->target.host = TEST_DEVICE;
	ASSERT_OK(test_dir_create(self->target.dir));
	ASSERT_EQ(0, mount("none", self->target.dir, "tmpfs", 0, "size=128K"));
	test_path(self->target.image, self->target.dir, "image");
	ASSERT_OK(test_create_salted(self->target.image, 1ULL << 40, "tiny"));
	ASSERT_OK(test_target_open(&self->target, 0));
}

FIXTURE_TEARDOWN(small)
{
	EXPECT_EQ(0, test_target_close(&self->target));
	umount(self->target.dir);
	EXPECT_EQ(0, test_target_destroy(&self->target));
}

TEST_F(small, file_system_cannot_go_away)
{
	struct eadr_region *region = self->target.region;

	EXPECT_EQ(-EBUSY, module_result(umount(self->target.dir)));
	EXPECT_EQ(-EBUSY,
		  module_result(mount("", self->target.dir, "", MS_REMOUNT | MS_RDONLY, "")));
	ASSERT_EQ(0, umount2(self->target.dir, MNT_DETACH));
	ASSERT_OK(eadr_store(region, 0, "x", 1) ?: eadr_power_fail(region) ?: eadr_recover(region));
}

TEST_F(small, full_disk_is_ENOSPC_and_loses_nothing)
{
	struct eadr_region *region = self->target.region;
	uint64_t offset, end = 0, seen;
	int err;

	while (!(err = eadr_store(region, end, &end, sizeof(end))))
		end += 4096;
	EXPECT_EQ(-ENOSPC, err);
	EXPECT_NE(NULL, strstr(eadr_errmsg(), "disk is full"));
	ASSERT_LT(4096, end);
	ASSERT_OK(eadr_power_fail(region) ?: test_target_close(&self->target));
	ASSERT_OK(test_target_open(&self->target, 0));
	for (offset = 0; offset < end; offset += 4096) {
		ASSERT_OK(eadr_load(self->target.region, offset, &seen, sizeof(seen)));
		EXPECT_EQ(offset, seen);
	}
}

/* Flushing a tebibyte line by line would take many minutes. */
TEST_F(small, long_operation_can_be_killed)
{
	pid_t child = fork();
	int status;

	ASSERT_LE(0, child);
	if (!child)
		_exit(eadr_flush(self->target.region, 0, 1ULL << 40) ? 1 : 0);
	usleep(200000);
	kill(child, SIGKILL);
	waitpid(child, &status, 0);
	EXPECT_TRUE(WIFSIGNALED(status));
	EXPECT_GT(1ULL << 34, test_stat(self->target.region, "flushes"));
	ASSERT_OK(eadr_fence(self->target.region));
}

TEST(image_too_large_for_dax_is_ENOSPC_and_takes_no_space)
{
	char dir[PATH_MAX], image[PATH_MAX];
	struct stat before, after;

	if (!getenv("EADR_TEST_GUEST"))
		SKIP(return, "needs the guest's small NVDIMM");
	ASSERT_OK(test_dir_create(dir));
	ASSERT_OK(test_create_salted(test_path(image, dir, "image"), 1ULL << 40, "tiny"));
	stat(image, &before);
	EXPECT_EQ(-ENOSPC, eadr_attach(image, test_key, 0));
	stat(image, &after);
	EXPECT_EQ(before.st_blocks, after.st_blocks);
	EXPECT_EQ(0, test_dir_remove(dir));
}

MODULE_TEST_MAIN
