// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Handing an image to the module, and taking it back. */
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

#include "device.h"
#include "error.h"
#include "key.h"

/* An image that is attached without DAX cannot even be opened for writing. */
static bool is_locked(const char *path)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC | O_NOCTTY | O_NONBLOCK);
	bool locked;

	if (fd < 0)
		return false;
	locked = flock(fd, LOCK_SH | LOCK_NB) && errno == EWOULDBLOCK;
	close(fd);
	return locked;
}

static int open_image(const char *path)
{
	int fd = open(path, O_RDWR | O_CLOEXEC | O_NOCTTY);

	if (fd >= 0)
		return fd;
	fd = eadr_fail_errno("cannot open %s", path);
	if (fd == -EPERM && is_locked(path))
		return eadr_fail(-EBUSY, "%s: the image is already open or attached", path);
	return fd;
}

static int attach_to(int control, const char *path, const uint8_t *key, unsigned int flags)
{
	struct eadr_ioc_attach request = { .fd = open_image(path) };
	int ret;

	if (request.fd < 0)
		return request.fd;
	if (flags & EADR_OPEN_NO_RECOVER)
		request.header.flags = EADR_IOC_ATTACH_NO_RECOVER;
	ret = eadr_key_for_image(path, key, request.key);
	if (!ret) {
		ret = eadr_device_ioctl(control, EADR_IOC_ATTACH, &request.header);
		if (ret < 0)
			eadr_fail(ret, "%s: %s", path, eadr_errmsg());
	}
	explicit_bzero(request.key, sizeof(request.key));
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

int eadr_detach(const char *device)
{
	struct eadr_ioc_header request = { 0 };
	int fd = eadr_device_open_node(device, O_RDWR);
	int ret;

	if (fd < 0)
		return fd;
	ret = eadr_device_ioctl(fd, EADR_IOC_DETACH, &request);
	close(fd);
	if (ret == -ENOTTY)
		return eadr_fail(-EMEDIUMTYPE, "%s is not an eadr region", device);
	return ret ? eadr_fail(ret, "%s: %s", device, eadr_errmsg()) : 0;
}
