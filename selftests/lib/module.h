/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* For tests that speak to the module directly. An int result is negative errno on failure. */
#ifndef SELFTESTS_MODULE_H
#define SELFTESTS_MODULE_H

#include <liburing.h>

#include "helpers.h"
#include "kmod/uapi/linux/eadr.h"

#define MODULE_CONTROL "/dev/eadr-control"

/* A main() that skips the whole program, as kselftest's runner understands it. */
#define MODULE_TEST_MAIN                                                        \
	int main(int argc, char **argv)                                         \
	{                                                                       \
		if (test_host_missing(TEST_DEVICE))                             \
			ksft_exit_skip("%s\n", test_host_missing(TEST_DEVICE)); \
		return test_harness_run(argc, argv);                            \
	}

#define SKIP_WITHOUT_URING()                                        \
	do {                                                        \
		if (!module_has_uring())                            \
			SKIP(return, "the module has no io_uring"); \
	} while (0)

/* Makes later targets on a DAX file system, or on tmpfs. False if there is none. */
bool module_use_dax(bool dax);
/* Creates and attaches @target, and returns a descriptor of its device. */
int module_open(struct test_target *target, uint64_t size, const char *settings);

int module_ioctl(int fd, unsigned int command, void *argument);
/* @feature is an EADR_IOC_FEATURE_*. */
bool module_has(uint64_t feature);
/* Whether the module was built for a kernel that has IORING_OP_URING_CMD. */
bool module_has_uring(void);
/* Queues a command, and returns its SQE. */
struct io_uring_sqe *module_prepare(struct io_uring *ring, int fd, unsigned int command,
				    void *argument);
/* Submits what is queued, and returns the result of the next completion. */
int module_complete(struct io_uring *ring);
/* The same as module_ioctl(), on a ring of its own. */
int module_uring(int fd, unsigned int command, void *argument);
/* For the commands that take only a header. */
int module_simple(int fd, unsigned int command);
/* Returns the N of /dev/eadrN. */
int module_attach(int image, unsigned int flags);

static inline struct eadr_ioc_op module_op(int code, uint64_t offset, uint64_t length, void *data)
{
	return (struct eadr_ioc_op){
		.code = code, .offset = offset, .length = length, .data = (uintptr_t)data
	};
}

/* A system call's result, with errno folded in. */
static inline long module_result(long result)
{
	return result < 0 ? -errno : result;
}

#endif
