// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Handing an image to the module, and taking it back. */
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

#include "command.h"
#include "user/common/error.h"
#include "user/lib/chip.h"
#include "user/lib/key.h"

#define BUSY_RETRIES 10
#define BUSY_RETRY_US 100000

/* The module takes the lock for itself. */
static int open_image(const char *path)
{
	int fd = eadr_file_open(path, true);

	if (fd >= 0)
		flock(fd, LOCK_UN);
	return fd;
}

/* An image without a chip file goes the way that every module knows. */
static int send_attach(int control, struct eadr_ioc_attach_chip *request)
{
	struct eadr_ioc_attach plain = { .header = request->header, .fd = request->fd };
	int ret;

	if (request->chip_fd >= 0) {
		flock(request->chip_fd, LOCK_UN);
		ret = eadr_device_ioctl(control, EADR_IOC_ATTACH_CHIP, &request->header);
		if (ret == -ENOTTY)
			return eadr_fail(-EPROTONOSUPPORT,
					 "the module is too old for an integrity tree");
		return ret;
	}
	memcpy(plain.key, request->key, sizeof(plain.key));
	ret = eadr_device_ioctl(control, EADR_IOC_ATTACH, &plain.header);
	explicit_bzero(plain.key, sizeof(plain.key));
	return ret;
}

static int attach_to(int control, const char *path, const uint8_t *key, unsigned int flags)
{
	struct eadr_ioc_attach_chip request = { .fd = open_image(path) };
	struct eadr_summary summary;
	int ret;

	if (request.fd < 0)
		return request.fd;
	if (flags & EADR_OPEN_NO_RECOVER)
		request.header.flags = EADR_IOC_ATTACH_NO_RECOVER;
	/* First, so that a foreign file is not blamed on a missing key. */
	ret = eadr_chip_inspect(request.fd, path, true, &summary, &request.chip_fd);
	if (!ret)
		ret = eadr_key_for_image(path, key, request.key);
	if (!ret) {
		ret = send_attach(control, &request);
		if (ret < 0)
			eadr_chip_blame(ret, path);
	}
	explicit_bzero(request.key, sizeof(request.key));
	if (request.chip_fd >= 0)
		close(request.chip_fd);
	close(request.fd);
	return ret;
}

int eadr_attach(const char *path, const uint8_t *key, unsigned int flags)
{
	int control, ret;

	if (flags & ~EADR_OPEN_NO_RECOVER)
		return eadr_fail(-EINVAL, "unknown flags %#x", flags);
	control = eadr_device_open_node("/dev/eadr-control", O_RDWR);
	if (control < 0)
		return control;
	ret = attach_to(control, path, key, flags);
	close(control);
	return ret;
}

static int send_command(const char *device, unsigned int command)
{
	struct eadr_ioc_header request = { 0 };
	int fd = eadr_device_open_node(device, O_RDWR);
	int ret;

	if (fd < 0)
		return fd;
	ret = eadr_device_ioctl(fd, command, &request);
	close(fd);
	return ret < 0 ? eadr_fail(ret, "%s: %s", device, eadr_errmsg()) : ret;
}

int eadr_add_block_device(const char *device)
{
	int ret = send_command(device, EADR_IOC_ADD_DISK);

	if (ret == -ENOTTY)
		return eadr_fail(-EOPNOTSUPP,
				 "%s is not a region, or the module is too old for a block device",
				 device);
	return ret;
}

int eadr_detach(const char *device)
{
	int ret = send_command(device, EADR_IOC_DETACH);

	/* udev opens a block device for a moment whenever it is added or has been written. */
	for (int tries = 0; ret == -EBUSY && tries < BUSY_RETRIES; tries++) {
		usleep(BUSY_RETRY_US);
		ret = send_command(device, EADR_IOC_DETACH);
	}
	if (ret == -ENOTTY)
		return eadr_fail(-EMEDIUMTYPE, "%s is not an eadr region", device);
	return ret;
}
