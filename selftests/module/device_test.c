// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* What a device does when all goes well: ordinary I/O, batches, and the bus log. */
/* selftest-places: guest */
#include <fcntl.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <pthread.h>
#include <sys/prctl.h>
#include <sys/syscall.h>

#include "lib/harness.h"
#include "lib/model.h"
#include "lib/module.h"

#define SIZE (256 << 10)

FIXTURE(device)
{
	struct test_target target;
	int fd;
};

/* Under ADR only what is flushed and fenced survives, which shows what fsync does. */
FIXTURE_SETUP(device)
{
	self->fd = module_open(&self->target, SIZE, "tiny scheme=cme model=adr");
	ASSERT_LE(0, self->fd);
}

FIXTURE_TEARDOWN(device)
{
	EXPECT_EQ(0, test_target_destroy(&self->target));
}

static uint64_t word_at(int fd, off_t offset)
{
	uint64_t word;

	return pread(fd, &word, sizeof(word), offset) == sizeof(word) ? word : UINT64_MAX;
}

static int power_cycle(struct eadr_region *region)
{
	return eadr_power_fail(region) ?: eadr_recover(region);
}

TEST_F(device, long_unaligned_vectors_come_back)
{
	static char bytes[150001], seen[sizeof(bytes)];
	struct iovec parts[] = { { bytes, 7 }, { bytes + 7, sizeof(bytes) - 7 } };
	uint64_t random = 1;

	for (size_t i = 0; i < sizeof(bytes); i++)
		bytes[i] = test_random(&random);
	ASSERT_EQ(3, lseek(self->fd, 3, SEEK_SET));
	ASSERT_EQ(sizeof(bytes), writev(self->fd, parts, 2));
	ASSERT_EQ(3, lseek(self->fd, -(off_t)sizeof(bytes), SEEK_CUR));
	ASSERT_EQ(sizeof(bytes), read(self->fd, seen, sizeof(seen)));
	EXPECT_EQ(0, memcmp(bytes, seen, sizeof(bytes)));
	ASSERT_OK(eadr_load(self->target.region, 70003, seen, 64));
	EXPECT_EQ(0, memcmp(bytes + 70000, seen, 64));
}

TEST_F(device, clflush_and_clflushopt_persist_and_evict)
{
	struct eadr_region *region = self->target.region;
	uint64_t word = 7, misses;
	const struct eadr_op ops[] = {
		{ EADR_STORE, .offset = 0, .length = 8, .data = &word },
		{ EADR_STORE, .offset = 64, .length = 8, .data = &word },
		{ EADR_STORE, .offset = 128, .length = 8, .data = &word },
		{ EADR_CLFLUSHOPT, .offset = 0 },
		{ EADR_FENCE },
		{ EADR_CLFLUSH, .offset = 64 },
	};

	ASSERT_OK(eadr_submit(region, ops, ARRAY_SIZE(ops), NULL));
	misses = test_stat(region, "l1_misses");
	for (off_t offset = 0; offset <= 128; offset += 64)
		EXPECT_EQ(7, word_at(self->fd, offset));
	EXPECT_EQ(misses + 2, test_stat(region, "l1_misses"));
	ASSERT_OK(power_cycle(region));
	EXPECT_EQ(7, word_at(self->fd, 0));
	EXPECT_EQ(7, word_at(self->fd, 64));
	EXPECT_EQ(0, word_at(self->fd, 128));
}

TEST_F(device, ends_as_a_block_device_does)
{
	char bytes[8] = "";

	EXPECT_EQ(SIZE, lseek(self->fd, 0, SEEK_END));
	EXPECT_EQ(-EINVAL, module_result(lseek(self->fd, 1, SEEK_END)));
	EXPECT_EQ(0, read(self->fd, bytes, 8));
	EXPECT_EQ(-ENOSPC, module_result(write(self->fd, bytes, 8)));
	EXPECT_EQ(3, pwrite(self->fd, bytes, 8, SIZE - 3));
	EXPECT_EQ(3, pread(self->fd, bytes, 8, SIZE - 3));
	EXPECT_EQ(-EFAULT, module_result(syscall(SYS_pwrite64, self->fd, 8, 8, 0)));
	EXPECT_EQ(-EFAULT, module_result(syscall(SYS_pread64, self->fd, 8, 8, 0)));
}

TEST_F(device, io_without_power_is_EHOSTDOWN)
{
	char bytes[64] = "";

	ASSERT_OK(eadr_arm(self->target.region, 2, 0));
	EXPECT_EQ(-EHOSTDOWN, module_result(write(self->fd, bytes, 64)));
	EXPECT_EQ(-EHOSTDOWN, module_result(write(self->fd, bytes, 64)));
	EXPECT_EQ(-EHOSTDOWN, module_result(read(self->fd, bytes, 64)));
	EXPECT_EQ(-EHOSTDOWN, module_result(fsync(self->fd)));
}

TEST_F(device, fsync_and_O_SYNC_reach_nvm)
{
	int synchronous = open(self->target.device, O_WRONLY | O_SYNC | O_DIRECT);
	uint64_t one = 1;

	ASSERT_EQ(8, pwrite(self->fd, &one, 8, 0));
	ASSERT_OK(power_cycle(self->target.region));
	EXPECT_EQ(0, word_at(self->fd, 0));

	ASSERT_EQ(8, pwrite(self->fd, &one, 8, 0));
	ASSERT_OK(eadr_set_core(self->target.region, 1));
	ASSERT_OK(eadr_store(self->target.region, 64, &one, 8));
	ASSERT_EQ(0, fsync(self->fd));
	ASSERT_OK(power_cycle(self->target.region));
	EXPECT_EQ(1, word_at(self->fd, 0));
	EXPECT_EQ(1, word_at(self->fd, 64));

	ASSERT_EQ(8, pwrite(synchronous, &one, 8, 128));
	ASSERT_OK(power_cycle(self->target.region));
	EXPECT_EQ(1, word_at(self->fd, 128));
}

/* Each store overwrites all but the first word of the one before, so any swap shows. */
static void check_order(struct __test_metadata *_metadata, FIXTURE_DATA(device) * self,
			int (*send)(int, unsigned int, void *))
{
	enum {
		COUNT = 300
	};
	static uint64_t words[COUNT][2], clocks[COUNT], seen[COUNT];
	static struct eadr_ioc_op ops[COUNT];
	struct eadr_ioc_batch batch = { .ops = (uintptr_t)ops,
					.clocks = (uintptr_t)clocks,
					.count = COUNT };

	for (int i = 0; i < COUNT; i++) {
		words[i][0] = words[i][1] = i + 1;
		ops[i] = module_op(EADR_IOC_OP_STORE, 8 * i, 16, words[i]);
	}
	ASSERT_EQ(0, send(self->fd, EADR_IOC_BATCH, &batch));
	EXPECT_EQ(COUNT, batch.done);
	ASSERT_EQ(sizeof(seen), pread(self->fd, seen, sizeof(seen), 0));
	for (int i = 0; i < COUNT; i++) {
		EXPECT_EQ(i + 1, seen[i]);
		EXPECT_LT(i ? clocks[i - 1] : 0, clocks[i]);
	}
}

TEST_F(device, batch_keeps_order_by_ioctl)
{
	check_order(_metadata, self, module_ioctl);
}

TEST_F(device, batch_keeps_order_by_io_uring)
{
	SKIP_WITHOUT_URING();
	check_order(_metadata, self, module_uring);
}

/* io_uring starts the batch at once, and must hand the long flush to a worker. */
TEST_F(device, batch_resumes_without_repeating)
{
	uint64_t word = 7, copy = 0;
	struct eadr_ioc_op ops[] = {
		module_op(EADR_IOC_OP_STORE, 0, 8, &word),
		module_op(EADR_IOC_OP_LOAD, 0, 8, &copy),
		module_op(EADR_IOC_OP_STORE, 64, 8, &copy),
		module_op(EADR_IOC_OP_FLUSH, 0, SIZE, NULL),
		module_op(EADR_IOC_OP_STORE, 128, 8, &copy),
	};
	struct eadr_ioc_batch batch = { .ops = (uintptr_t)ops, .count = ARRAY_SIZE(ops) };

	SKIP_WITHOUT_URING();
	ASSERT_EQ(0, module_uring(self->fd, EADR_IOC_BATCH, &batch));
	EXPECT_EQ(3, test_stat(self->target.region, "stores"));
	EXPECT_EQ(7, word_at(self->fd, 64));
	EXPECT_EQ(7, word_at(self->fd, 128));
}

TEST_F(device, batch_stops_at_its_first_failure)
{
	uint64_t word = 0;
	const struct eadr_ioc_op bad[] = {
		module_op(0, 0, 0, NULL),
		module_op(EADR_IOC_OP_STORE, SIZE, 8, &word),
		module_op(EADR_IOC_OP_STORE, 0, 8, NULL),
		module_op(EADR_IOC_OP_LOAD, 0, 8, NULL),
	};

	for (size_t i = 0; i < ARRAY_SIZE(bad); i++) {
		struct eadr_ioc_op ops[] = { module_op(EADR_IOC_OP_STORE, 0, 8, &word), bad[i],
					     module_op(EADR_IOC_OP_STORE, 64, 8, &word) };
		struct eadr_ioc_batch batch = { .ops = (uintptr_t)ops, .count = 3 };

		word++;
		EXPECT_GT(0, module_ioctl(self->fd, EADR_IOC_BATCH, &batch));
		EXPECT_EQ(1, batch.done);
		EXPECT_EQ(word, word_at(self->fd, 0));
		EXPECT_EQ(0, word_at(self->fd, 64));
	}
}

/* Makes one system call of this thread fail with EPERM, as a container's policy does. */
static void forbid(int call)
{
	struct sock_filter code[] = {
		BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, call, 0, 1),
		BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | EPERM),
		BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
	};

	if (prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER,
		  &(struct sock_fprog){ ARRAY_SIZE(code), code }))
		abort();
}

struct submission {
	struct eadr_region *region;
	int forbidden;
	int result;
};

static void *submit_two(void *arg)
{
	struct submission *submission = arg;
	uint64_t word = 1;
	const struct eadr_op store = { .code = EADR_STORE, .length = 8, .data = &word };

	forbid(submission->forbidden);
	submission->result =
		eadr_submit(submission->region, (struct eadr_op[]){ store, store }, 2, NULL);
	return NULL;
}

static void check_batch_without(struct __test_metadata *_metadata, struct eadr_region *region,
				int call)
{
	struct submission submission = { .region = region, .forbidden = call };
	pthread_t thread;

	ASSERT_EQ(0, pthread_create(&thread, NULL, submit_two, &submission));
	pthread_join(thread, NULL);
	EXPECT_EQ(0, submission.result);
	EXPECT_EQ(2, test_stat(region, "stores"));
}

TEST_F(device, library_batches_by_io_uring)
{
	SKIP_WITHOUT_URING();
	check_batch_without(_metadata, self->target.region, SYS_ioctl);
}

TEST_F(device, library_falls_back_without_io_uring_setup)
{
	check_batch_without(_metadata, self->target.region, SYS_io_uring_setup);
}

TEST_F(device, library_falls_back_without_io_uring_enter)
{
	check_batch_without(_metadata, self->target.region, SYS_io_uring_enter);
}

static void digest(const struct eadr_transfer *transfer, void *arg)
{
	uint64_t *state = arg, word;

	*state = test_random(state) ^ transfer->address ^ transfer->kind << 1 ^ transfer->write;
	for (int i = 0; i < EADR_LINE_SIZE; i += sizeof(word)) {
		memcpy(&word, transfer->bytes + i, sizeof(word));
		*state = test_random(state) ^ word;
	}
}

TEST(bus_is_the_same_in_both_hosts)
{
	uint64_t digests[2] = {};

	for (int i = 0; i < 2; i++) {
		struct test_target target = { .host = i ? TEST_DEVICE : TEST_IMAGE };

		ASSERT_OK(test_dir_create(target.dir));
		test_path(target.image, target.dir, "image");
		ASSERT_OK(test_create_salted(target.image, MODEL_SIZE, "tiny"));
		ASSERT_OK(test_target_open(&target, 0));
		ASSERT_OK(eadr_watch_bus(target.region, digest, &digests[i]));
		EXPECT_EQ(NULL, model_run(target.region, 1, 300));
		ASSERT_OK(test_target_destroy(&target));
	}
	EXPECT_NE(0, digests[0]);
	EXPECT_EQ(digests[0], digests[1]);
}

TEST_F(device, full_bus_log_is_EOVERFLOW_once)
{
	static struct eadr_ioc_transfer transfers[4096];
	static char bytes[SIZE];
	struct eadr_ioc_list list = { .items = (uintptr_t)transfers };
	uint64_t before;
	int result;

	ASSERT_EQ(0, module_simple(self->fd, EADR_IOC_BUS_START));
	do {
		before = list.total;
		ASSERT_EQ(SIZE, pread(self->fd, bytes, SIZE, 0));
		ASSERT_EQ(0, module_ioctl(self->fd, EADR_IOC_BUS_READ, &list));
	} while (list.total > before);
	list.capacity = ARRAY_SIZE(transfers);
	while (!(result = module_ioctl(self->fd, EADR_IOC_BUS_READ, &list)) && list.count)
		before -= list.count;
	EXPECT_EQ(-EOVERFLOW, result);
	EXPECT_EQ(1, before);
	EXPECT_EQ(0, module_ioctl(self->fd, EADR_IOC_BUS_READ, &list));

	close(self->fd);
	EXPECT_EQ(0, module_simple(open(self->target.device, O_RDWR), EADR_IOC_BUS_START));
}

MODULE_TEST_MAIN
