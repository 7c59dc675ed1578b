// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Each refusal alone, with all else valid, by ioctl and by io_uring. */
/* selftest-places: guest */
#include <fcntl.h>
#include <linux/capability.h>
#include <sys/syscall.h>

#include "lib/harness.h"
#include "lib/model.h"
#include "lib/module.h"
#include "pmem-emu/image/format.h"

#define SIZE (128 << 10)
#define NOWHERE 8

union argument {
	struct eadr_ioc_header header;
	struct eadr_ioc_attach attach;
	struct eadr_ioc_access access;
	struct eadr_ioc_batch batch;
	struct eadr_ioc_range range;
	struct eadr_ioc_list list;
	struct eadr_ioc_info largest;
};

/* Both ways must give @error, and if @words is given, a reason that has them. */
static void expect_refusal(struct __test_metadata *_metadata, int fd, unsigned int command,
			   const union argument *valid, int error, const char *words)
{
	for (int uring = 0; uring < (module_has_uring() ? 2 : 1); uring++) {
		char reason[EADR_IOC_REASON_SIZE] = "";
		union argument copy = *valid;

		copy.header.reason = copy.header.reason ?: (uintptr_t)reason;
		EXPECT_EQ(-error, (uring ? module_uring : module_ioctl)(fd, command, &copy))
		TH_LOG("command %#x, uring %d: %s", command, uring, reason);
		EXPECT_NE(NULL, strstr(reason, words)) TH_LOG("the reason is \"%s\"", reason);
	}
}

static void set_sys_admin(bool effective)
{
	struct __user_cap_header_struct header = { .version = _LINUX_CAPABILITY_VERSION_3 };
	struct __user_cap_data_struct data[2];

	syscall(SYS_capget, &header, data);
	data[0].effective = data[0].permitted & ~(!effective << CAP_SYS_ADMIN);
	syscall(SYS_capset, &header, data);
}

FIXTURE(region)
{
	struct test_target target;
	int fd;
	char line[64];
	struct eadr_ioc_op op;
	union argument arg;
};

FIXTURE_SETUP(region)
{
	self->fd = module_open(&self->target, SIZE, "tiny scheme=bbe");
	ASSERT_LE(0, self->fd);
	self->op = module_op(EADR_IOC_OP_STORE, 0, 64, self->line);
}

FIXTURE_TEARDOWN(region)
{
	EXPECT_EQ(0, test_target_destroy(&self->target));
}

/* A request that succeeds. */
static void make_valid(FIXTURE_DATA(region) * self, unsigned int command)
{
	memset(&self->arg, 0, sizeof(self->arg));
	if (command == EADR_IOC_ACCESS)
		self->arg.access.op = self->op;
	if (command == EADR_IOC_BATCH)
		self->arg.batch =
			(struct eadr_ioc_batch){ .ops = (uintptr_t)&self->op, .count = 1 };
}

/* Sends the valid request, then makes the change, and sends it again. */
#define REFUSAL(name, command, error, words, ...)                                                  \
	TEST_F(region, name##_is_##error)                                                          \
	{                                                                                          \
		make_valid(self, EADR_IOC_##command);                                              \
		ASSERT_EQ(0, module_ioctl(self->fd, EADR_IOC_##command, &self->arg));              \
		make_valid(self, EADR_IOC_##command);                                              \
		__VA_ARGS__;                                                                       \
		expect_refusal(_metadata, self->fd, EADR_IOC_##command, &self->arg, error, words); \
	}
#define OP self->arg.access.op
#define REOPEN(mode) (self->fd = open(self->target.device, mode))
#define POWER_FAIL() module_simple(self->fd, EADR_IOC_POWER_FAIL)

/* clang-format off */
REFUSAL(unknown_operation, ACCESS, EINVAL, "unknown operation", OP.code = 99)
REFUSAL(operation_zero, ACCESS, EINVAL, "unknown operation", OP.code = 0)
REFUSAL(reserved_in_operation, ACCESS, EINVAL, "reserved", OP.reserved = 1)
REFUSAL(missing_core, ACCESS, EINVAL, "no core", OP.core = 64)
REFUSAL(store_over_the_end, ACCESS, ERANGE, "out of range", OP.offset = SIZE - 63)
REFUSAL(offset_that_wraps, ACCESS, ERANGE, "out of range", OP.offset = -32ULL)
REFUSAL(flush_that_wraps, ACCESS, ERANGE, "out of range",
	OP = module_op(EADR_IOC_OP_FLUSH, 64, -32ULL, NULL))
REFUSAL(long_store, ACCESS, E2BIG, "limit", OP.length = EADR_IOC_MAX_ACCESS + 1)
REFUSAL(long_compute, ACCESS, EINVAL, "limit",
	OP = module_op(EADR_IOC_OP_COMPUTE, 0, 1ULL << 32, NULL))
REFUSAL(flush_with_data, ACCESS, EINVAL, "unused", OP.code = EADR_IOC_OP_FLUSH)
REFUSAL(fence_with_length, ACCESS, EINVAL, "unused", OP = module_op(EADR_IOC_OP_FENCE, 0, 1, NULL))
REFUSAL(compute_with_offset, ACCESS, EINVAL, "unused",
	OP = module_op(EADR_IOC_OP_COMPUTE, 1, 1, NULL))
REFUSAL(short_uncached_store, ACCESS, EINVAL, "64 bytes",
	OP = module_op(EADR_IOC_OP_STORE_UNCACHED, 0, 8, self->line))
REFUSAL(unaligned_uncached_load, ACCESS, EINVAL, "aligned",
	OP = module_op(EADR_IOC_OP_LOAD_UNCACHED, 8, 64, self->line))
REFUSAL(store_from_nowhere, ACCESS, EFAULT, "store's data", OP.data = NOWHERE)
REFUSAL(load_to_nowhere, ACCESS, EFAULT, "load's data",
	OP = module_op(EADR_IOC_OP_LOAD, 0, 64, (void *)NOWHERE))
REFUSAL(reason_to_nowhere, ACCESS, EFAULT, "", OP.code = 0, self->arg.header.reason = NOWHERE)
REFUSAL(store_without_power, ACCESS, EHOSTDOWN, "power is off", POWER_FAIL())
REFUSAL(store_by_a_reader, ACCESS, EBADF, "writing", REOPEN(O_RDONLY))
REFUSAL(fence_by_a_reader, ACCESS, EBADF, "writing", REOPEN(O_RDONLY),
	OP = module_op(EADR_IOC_OP_FENCE, 0, 0, NULL))
REFUSAL(load_by_a_writer, ACCESS, EBADF, "reading", REOPEN(O_WRONLY), OP.code = EADR_IOC_OP_LOAD)

REFUSAL(long_batch, BATCH, E2BIG, "limit", self->arg.batch.count = EADR_IOC_MAX_BATCH + 1)
REFUSAL(more_done_than_count, BATCH, EINVAL, "done", self->arg.batch.done = 2)
REFUSAL(batch_from_nowhere, BATCH, EFAULT, "operations", self->arg.batch.ops = NOWHERE)
REFUSAL(clocks_to_nowhere, BATCH, EFAULT, "clocks", self->arg.batch.clocks = NOWHERE)
REFUSAL(batch_with_a_bad_operation, BATCH, EINVAL, "unknown operation", self->op.code = 99)
REFUSAL(batch_by_a_reader, BATCH, EBADF, "writing", REOPEN(O_RDONLY))
REFUSAL(batch_without_power, BATCH, EHOSTDOWN, "power is off", POWER_FAIL())

REFUSAL(list_to_nowhere, STATS, EFAULT, "items",
	self->arg.list.items = NOWHERE, self->arg.list.capacity = 1)
REFUSAL(reserve_over_the_end, RESERVE, ERANGE, "out of range", self->arg.range.length = SIZE + 1)
REFUSAL(second_bus_log, BUS_START, EBUSY, "another", REOPEN(O_RDWR))
/* clang-format on */

static const unsigned int reading[] = { EADR_IOC_FEATURES, EADR_IOC_INFO, EADR_IOC_CONFIG,
					EADR_IOC_STATS, EADR_IOC_LOST_LINES };
static const unsigned int writing[] = {
	EADR_IOC_ACCESS,     EADR_IOC_BATCH,	EADR_IOC_RESERVE,     EADR_IOC_ARM,
	EADR_IOC_POWER_FAIL, EADR_IOC_RECOVER,	EADR_IOC_RESET_STATS, EADR_IOC_BUS_START,
	EADR_IOC_BUS_READ,   EADR_IOC_BUS_STOP, EADR_IOC_ADD_DISK,    EADR_IOC_DETACH
};

/* Readies a valid request of the @index'th command, and returns it, or 0 past the last. */
static unsigned int nth_command(FIXTURE_DATA(region) * self, size_t index)
{
	unsigned int command = 0;

	if (index < ARRAY_SIZE(reading))
		command = reading[index];
	else if (index - ARRAY_SIZE(reading) < ARRAY_SIZE(writing))
		command = writing[index - ARRAY_SIZE(reading)];
	make_valid(self, command);
	return command;
}

static int number_of(const struct test_target *target)
{
	return atoi(target->device + strlen("/dev/eadr"));
}

TEST_F(region, every_command_works_on_io_uring)
{
	unsigned int command;

	SKIP_WITHOUT_URING();
	for (size_t i = 0; (command = nth_command(self, i)); i++)
		EXPECT_EQ(command == EADR_IOC_ADD_DISK ? number_of(&self->target) : 0,
			  module_uring(self->fd, command, &self->arg))
	TH_LOG("%#x", command);
	EXPECT_EQ(-ENOENT, module_result(access(self->target.device, F_OK)));
	self->target.device[0] = '\0';
}

TEST_F(region, unknown_flag_is_EINVAL)
{
	unsigned int command;

	for (size_t i = 0; (command = nth_command(self, i)); i++) {
		self->arg.header.flags = 1;
		expect_refusal(_metadata, self->fd, command, &self->arg, EINVAL, "flags");
	}
}

TEST_F(region, reserved_in_header_is_EINVAL)
{
	unsigned int command;

	for (size_t i = 0; (command = nth_command(self, i)); i++) {
		self->arg.header.reserved = 1;
		expect_refusal(_metadata, self->fd, command, &self->arg, EINVAL, "reserved");
	}
}

TEST_F(region, argument_from_nowhere_is_EFAULT)
{
	unsigned int command;

	for (size_t i = 0; (command = nth_command(self, i)); i++)
		EXPECT_EQ(-EFAULT, module_ioctl(self->fd, command, (void *)NOWHERE));
	if (module_has_uring())
		EXPECT_EQ(-EFAULT, module_uring(self->fd, EADR_IOC_ACCESS, (void *)NOWHERE));
}

TEST_F(region, change_by_a_reader_is_EBADF)
{
	unsigned int command;

	REOPEN(O_RDONLY);
	for (size_t i = 0; (command = nth_command(self, i)); i++) {
		if (i >= ARRAY_SIZE(reading))
			expect_refusal(_metadata, self->fd, command, &self->arg, EBADF, "writing");
		else
			EXPECT_EQ(0, module_ioctl(self->fd, command, &self->arg));
	}
	OP = module_op(EADR_IOC_OP_LOAD, 0, 64, self->line);
	EXPECT_EQ(0, module_ioctl(self->fd, EADR_IOC_ACCESS, &self->arg));
}

TEST_F(region, command_after_detach_is_ENODEV)
{
	unsigned int command;

	ASSERT_OK(test_target_close(&self->target));
	for (size_t i = 1; (command = nth_command(self, i)); i++)
		expect_refusal(_metadata, self->fd, command, &self->arg, ENODEV, "detached");
	EXPECT_EQ(-ENODEV, module_result(read(self->fd, self->line, 1)));
	EXPECT_EQ(-ENODEV, module_result(write(self->fd, self->line, 1)));
	EXPECT_EQ(-ENODEV, module_result(fsync(self->fd)));
}

TEST_F(region, unknown_command_is_ENOTTY)
{
	const unsigned int unknown[] = { 0,
					 EADR_IOC_ATTACH,
					 EADR_IOC_ATTACH_CHIP,
					 EADR_IOC_ADD_DISK + 1,
					 EADR_IOC_FEATURES - 1,
					 EADR_IOC_INFO + (8 << _IOC_SIZESHIFT),
					 EADR_IOC_INFO + (1 << _IOC_TYPESHIFT) };
	int control = open(MODULE_CONTROL, O_RDWR);
	unsigned int command;

	for (size_t i = 0; i < ARRAY_SIZE(unknown); i++)
		expect_refusal(_metadata, self->fd, unknown[i], &self->arg, ENOTTY, "");
	for (size_t i = 1; (command = nth_command(self, i)); i++)
		expect_refusal(_metadata, control, command, &self->arg, ENOTTY, "");
}

TEST_F(region, reserved_in_sqe_is_EINVAL)
{
	struct io_uring ring;

	SKIP_WITHOUT_URING();
	ASSERT_EQ(0, io_uring_queue_init(1, &ring, 0));
	module_prepare(&ring, self->fd, EADR_IOC_INFO, &self->arg)->__pad2[0] = 1;
	EXPECT_EQ(-EINVAL, module_complete(&ring));
}

TEST_F(region, disk_or_detach_without_sys_admin_is_EPERM)
{
	set_sys_admin(false);
	expect_refusal(_metadata, self->fd, EADR_IOC_DETACH, &self->arg, EPERM, "CAP_SYS_ADMIN");
	expect_refusal(_metadata, self->fd, EADR_IOC_ADD_DISK, &self->arg, EPERM, "CAP_SYS_ADMIN");
	EXPECT_EQ(0, POWER_FAIL());
	set_sys_admin(true);
}

TEST_F(region, disk_needs_the_power_and_blocks_a_detach)
{
	char path[32];
	int disk;

	if (!module_has(EADR_IOC_FEATURE_BLOCK))
		SKIP(return, "the module has no block device");
	ASSERT_EQ(0, POWER_FAIL());
	expect_refusal(_metadata, self->fd, EADR_IOC_ADD_DISK, &self->arg, EHOSTDOWN, "power");
	ASSERT_EQ(0, module_simple(self->fd, EADR_IOC_RECOVER));
	ASSERT_EQ(number_of(&self->target), module_simple(self->fd, EADR_IOC_ADD_DISK));
	expect_refusal(_metadata, self->fd, EADR_IOC_ADD_DISK, &self->arg, EEXIST, "already");
	snprintf(path, sizeof(path), "/dev/eadrblk%d", number_of(&self->target));
	disk = open(path, O_RDONLY);
	ASSERT_LE(0, disk);
	expect_refusal(_metadata, self->fd, EADR_IOC_DETACH, &self->arg, EBUSY, "mounted or open");
	EXPECT_EQ(64, read(disk, self->line, 64));
	close(disk);
}

TEST_F(region, armed_store_is_ECANCELED)
{
	ASSERT_OK(eadr_arm(self->target.region, 1, 0));
	make_valid(self, EADR_IOC_ACCESS);
	EXPECT_EQ(-ECANCELED, module_ioctl(self->fd, EADR_IOC_ACCESS, &self->arg));
	ASSERT_OK(eadr_arm(self->target.region, 1, 0));
	EXPECT_EQ(-ECANCELED, module_simple(self->fd, EADR_IOC_RECOVER));
}

TEST_F(region, bus_log_without_reading_is_EBADF)
{
	REOPEN(O_WRONLY);
	expect_refusal(_metadata, self->fd, EADR_IOC_BUS_START, &self->arg, EBADF, "reading");
}

TEST_F(region, reading_no_bus_log_is_EINVAL)
{
	expect_refusal(_metadata, self->fd, EADR_IOC_BUS_READ, &self->arg, EINVAL, "not logging");
}

TEST_F(region, outputs_are_all_written)
{
	struct eadr_ioc_features features,
		expected = { .max_access = 65536, .max_batch = 4096, .max_regions = 64 };

	expected.features = EADR_IOC_FEATURE_INTEGRITY |
			    (module_has_uring() ? EADR_IOC_FEATURE_URING : 0) |
			    (module_has(EADR_IOC_FEATURE_BLOCK) ? EADR_IOC_FEATURE_BLOCK : 0);
	memset(&features, 0xff, sizeof(features));
	features.header = expected.header;
	ASSERT_EQ(0, module_ioctl(self->fd, EADR_IOC_FEATURES, &features));
	EXPECT_EQ(0, memcmp(&features, &expected, sizeof(features)));
	memset(&self->arg.header + 1, 0xff, sizeof(self->arg) - sizeof(self->arg.header));
	ASSERT_EQ(0, module_ioctl(self->fd, EADR_IOC_INFO, &self->arg));
	EXPECT_EQ(0, memcmp(self->arg.largest.scheme, (char[32]){ "bbe" }, 32));
	EXPECT_EQ(0, memcmp(self->arg.largest.reserved, (__u64[8]){}, 64));
}

FIXTURE(control)
{
	struct test_target target;
	int fd;
	union argument arg;
};

/* The image is failed, with its first eight lines in the shadow area. */
static int make_image(FIXTURE_DATA(control) * self, const char *settings)
{
	int err = test_target_create(&self->target, TEST_IMAGE, SIZE, settings);

	err = err ?: eadr_store(self->target.region, 0, (char[512]){ 1 }, 512);
	err = err ?: eadr_power_fail(self->target.region) ?: test_target_close(&self->target);
	self->arg.attach.fd = open(self->target.image, O_RDWR);
	return err;
}

FIXTURE_SETUP(control)
{
	ASSERT_OK(make_image(self, "tiny"));
	self->fd = open(MODULE_CONTROL, O_RDWR);
	memcpy(self->arg.attach.key, test_key, sizeof(test_key));
}

FIXTURE_TEARDOWN(control)
{
	EXPECT_EQ(0, test_target_destroy(&self->target));
}

static void overwrite(int fd, off_t offset, uint64_t value, size_t length)
{
	if (pwrite(fd, &value, length, offset) != length)
		abort();
}

/* The image must keep every byte, and nothing may stay attached to it. */
#define ATTACH_REFUSAL(name, error, words, ...)                                                 \
	TEST_F(control, name##_is_##error)                                                      \
	{                                                                                       \
		char *before, *after;                                                           \
		size_t length;                                                                  \
                                                                                                \
		__VA_ARGS__;                                                                    \
		before = test_read_file(self->target.image, &length);                           \
		expect_refusal(_metadata, self->fd, EADR_IOC_ATTACH, &self->arg, error, words); \
		after = test_read_file(self->target.image, NULL);                               \
		EXPECT_EQ(0, memcmp(before, after, length));                                    \
		free(before);                                                                   \
		free(after);                                                                    \
	}
#define IMAGE self->arg.attach.fd

/* clang-format off */
ATTACH_REFUSAL(attach_without_sys_admin, EPERM, "CAP_SYS_ADMIN", set_sys_admin(false))
ATTACH_REFUSAL(attach_by_a_reader, EBADF, "writing", self->fd = open(MODULE_CONTROL, O_RDONLY))
ATTACH_REFUSAL(unknown_flag, EINVAL, "flags", self->arg.header.flags = 2)
ATTACH_REFUSAL(reserved_field, EINVAL, "reserved", self->arg.attach.reserved = 1)
ATTACH_REFUSAL(closed_image, EBADF, "not open", IMAGE = -1)
ATTACH_REFUSAL(read_only_image, EBADF, "reading and writing",
	       IMAGE = open(self->target.image, O_RDONLY))
ATTACH_REFUSAL(device_as_image, EMEDIUMTYPE, "regular file", IMAGE = self->fd)
ATTACH_REFUSAL(foreign_image, EMEDIUMTYPE, "not an eadr image", overwrite(IMAGE, 0, 0, 8))
ATTACH_REFUSAL(newer_image, EPROTONOSUPPORT, "newer", overwrite(IMAGE, 8, 1000, 4))
ATTACH_REFUSAL(damaged_header, EUCLEAN, "checksum", overwrite(IMAGE, 16, 4096, 8))
ATTACH_REFUSAL(truncated_image, EUCLEAN, "truncated", ASSERT_EQ(0, ftruncate(IMAGE, SIZE)))
ATTACH_REFUSAL(damaged_tag, EUCLEAN, "damaged",
	       overwrite(IMAGE, EADR_PAGE + ALIGN(EADR_JOURNAL_BYTES, EADR_PAGE), SIZE + 1, 8))
ATTACH_REFUSAL(wrong_key, EKEYREJECTED, "wrong key", self->arg.attach.key[31] ^= 1)
ATTACH_REFUSAL(open_image, EBUSY, "already open", ASSERT_OK(test_target_open(&self->target, 0)))
ATTACH_REFUSAL(attached_image, EBUSY, "already open", self->target.host = TEST_DEVICE;
	       ASSERT_OK(test_target_open(&self->target, 0)))
ATTACH_REFUSAL(image_with_lost_lines, ENODATA, "lost", test_target_destroy(&self->target);
	       ASSERT_OK(make_image(self, "tiny scheme=none battery=0.002")))
/* clang-format on */

TEST_F(control, the_valid_request_attaches)
{
	int number = (module_has_uring() ? module_uring : module_ioctl)(self->fd, EADR_IOC_ATTACH,
									&self->arg);

	ASSERT_LE(0, number);
	snprintf(self->target.device, sizeof(self->target.device), "/dev/eadr%d", number);
}

TEST_F(control, one_region_too_many_is_EMFILE)
{
	char path[PATH_MAX], name[32];
	int numbers[65], count = 0;

	do {
		snprintf(name, sizeof(name), "%d", count);
		ASSERT_OK(
			test_create_salted(test_path(path, self->target.dir, name), 4096, "tiny"));
		numbers[count] = module_attach(open(path, O_RDWR), 0);
	} while (numbers[count] >= 0 && ++count < ARRAY_SIZE(numbers) - 1);
	expect_refusal(_metadata, self->fd, EADR_IOC_ATTACH, &self->arg, EMFILE, "64 regions");
	while (count--) {
		snprintf(name, sizeof(name), "/dev/eadr%d", numbers[count]);
		EXPECT_EQ(0, eadr_detach(name));
	}
}

MODULE_TEST_MAIN
