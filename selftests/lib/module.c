// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "module.h"

static bool tmpdir_is_dax(void)
{
	char dir[PATH_MAX], path[PATH_MAX];
	struct statx status = {};

	if (test_dir_create(dir))
		return false;
	if (!test_write_file(test_path(path, dir, "probe"), "", 0))
		statx(AT_FDCWD, path, 0, 0, &status);
	test_dir_remove(dir);
	return status.stx_attributes & STATX_ATTR_DAX;
}

bool module_use_dax(bool dax)
{
	if (!dax)
		return !setenv("TMPDIR", "/dev/shm", 1);
	return getenv("EADR_TEST_GUEST") || tmpdir_is_dax();
}

int module_open(struct test_target *target, uint64_t size, const char *settings)
{
	int err = test_target_create(target, TEST_DEVICE, size, settings);

	return err ?: module_result(open(target->device, O_RDWR));
}

int module_ioctl(int fd, unsigned int command, void *argument)
{
	return module_result(ioctl(fd, command, argument));
}

bool module_has(uint64_t feature)
{
	struct eadr_ioc_features request = {};
	int control = open(MODULE_CONTROL, O_RDONLY);

	if (module_ioctl(control, EADR_IOC_FEATURES, &request))
		abort();
	close(control);
	return request.features & feature;
}

bool module_has_uring(void)
{
	return module_has(EADR_IOC_FEATURE_URING);
}

struct io_uring_sqe *module_prepare(struct io_uring *ring, int fd, unsigned int command,
				    void *argument)
{
	const struct eadr_ioc_uring payload = { .argument = (uintptr_t)argument };
	struct io_uring_sqe *sqe = io_uring_get_sqe(ring);

	*sqe = (struct io_uring_sqe){ .opcode = IORING_OP_URING_CMD, .fd = fd, .cmd_op = command };
	memcpy((char *)sqe + offsetof(struct io_uring_sqe, cmd), &payload, sizeof(payload));
	return sqe;
}

int module_complete(struct io_uring *ring)
{
	struct io_uring_cqe *cqe;
	int result;

	if (io_uring_submit_and_wait(ring, 1) < 0 || io_uring_wait_cqe(ring, &cqe))
		abort();
	result = cqe->res;
	io_uring_cqe_seen(ring, cqe);
	return result;
}

int module_uring(int fd, unsigned int command, void *argument)
{
	struct io_uring ring;
	int result;

	if (io_uring_queue_init(1, &ring, 0))
		abort();
	module_prepare(&ring, fd, command, argument);
	result = module_complete(&ring);
	io_uring_queue_exit(&ring);
	return result;
}

int module_simple(int fd, unsigned int command)
{
	return module_ioctl(fd, command, &(struct eadr_ioc_header){});
}

int module_attach(int image, unsigned int flags)
{
	struct eadr_ioc_attach attach = { .header.flags = flags, .fd = image };
	int result, control = open(MODULE_CONTROL, O_RDWR);

	memcpy(attach.key, test_key, sizeof(attach.key));
	result = module_ioctl(control, EADR_IOC_ATTACH, &attach);
	close(control);
	return result;
}
