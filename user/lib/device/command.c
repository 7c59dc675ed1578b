// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "command.h"
#include "user/common/error.h"

static bool module_is_missing(void)
{
	return access("/sys/class/misc/eadr-control", F_OK) && access("/dev/eadr-control", F_OK);
}

/* The name in sysfs of one of the module's devices, or NULL for any other. */
static const char *sysfs_name(const struct stat *status, char target[PATH_MAX])
{
	char link[64];
	ssize_t length;

	snprintf(link, sizeof(link), "/sys/dev/%s/%u:%u",
		 S_ISBLK(status->st_mode) ? "block" : "char", major(status->st_rdev),
		 minor(status->st_rdev));
	length = readlink(link, target, PATH_MAX - 1);
	if (length < 0)
		return NULL;
	target[length] = '\0';
	return strstr(target, "/misc/eadr") ? strrchr(target, '/') + 1 : NULL;
}

/*
 * Returns the node that takes the commands for @path, or NULL if the device is not ours. Merely
 * opening some devices, such as a watchdog, sets them off, so this asks sysfs.
 */
static const char *command_node(const char *path, const struct stat *status, char buffer[PATH_MAX])
{
	const char *name;
	unsigned int number;
	char partition;

	if (S_ISCHR(status->st_mode))
		return access("/sys/dev/char", F_OK) || sysfs_name(status, buffer) ? path : NULL;
	if (!S_ISBLK(status->st_mode))
		return NULL;
	name = sysfs_name(status, buffer);
	if (!name || sscanf(name, "eadrblk%u%c", &number, &partition) != 1)
		return NULL;
	snprintf(buffer, PATH_MAX, "/dev/eadr%u", number);
	return buffer;
}

int eadr_device_open_node(const char *path, int mode)
{
	char buffer[PATH_MAX];
	struct stat status;
	const char *node;
	int fd;

	if (stat(path, &status)) {
		int ret = eadr_fail_errno("cannot open %s", path);

		if (ret == -ENOENT && module_is_missing())
			return eadr_fail(ret, "%s: eadr module not loaded (try modprobe eadr)",
					 path);
		return ret;
	}
	node = command_node(path, &status, buffer);
	if (!node)
		return eadr_fail(-EMEDIUMTYPE, "%s is not an eadr device", path);
	fd = open(node, mode | O_CLOEXEC | O_NOCTTY);
	if (fd < 0)
		return eadr_fail_errno("cannot open %s", node);
	return fd;
}

int eadr_device_explain(int result, const char *reason)
{
	if (result >= 0)
		return result;
	return eadr_fail(result, "%s", *reason ? reason : strerror(-result));
}

int eadr_device_ioctl(int fd, unsigned int command, struct eadr_ioc_header *request)
{
	char reason[EADR_IOC_REASON_SIZE] = "";
	int ret;

	request->reason = (uintptr_t)reason;
	ret = ioctl(fd, command, request);
	request->reason = 0;
	return eadr_device_explain(ret < 0 ? -errno : ret, reason);
}
