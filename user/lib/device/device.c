// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* A region that the module emulates. */
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "access.h"
#include "command.h"
#include "ring.h"
#include "user/common/error.h"

_Static_assert(sizeof(struct eadr_stat) == sizeof(struct eadr_ioc_stat) &&
		       offsetof(struct eadr_stat, value) == offsetof(struct eadr_ioc_stat, value),
	       "the module fills the caller's statistics");
_Static_assert(EADR_STATE_CLEAN == EADR_IOC_STATE_CLEAN &&
		       EADR_STATE_RUNNING == EADR_IOC_STATE_RUNNING &&
		       EADR_STATE_FAILED == EADR_IOC_STATE_FAILED,
	       "states pass through");

static int command(struct eadr_region *region, unsigned int number, struct eadr_ioc_header *request)
{
	return eadr_device_ioctl(to_device(region)->fd, number, request);
}

static int device_reserve(struct eadr_region *region, uint64_t offset, uint64_t length)
{
	struct eadr_ioc_range range = { .offset = offset, .length = length };

	return command(region, EADR_IOC_RESERVE, &range.header);
}

static int device_arm(struct eadr_region *region, uint64_t events, uint64_t seed)
{
	struct eadr_ioc_arm arm = { .events = events, .seed = seed };

	return command(region, EADR_IOC_ARM, &arm.header);
}

static int switch_power(struct eadr_region *region, unsigned int number)
{
	struct eadr_ioc_header request = { 0 };

	return eadr_device_deliver_bus(to_device(region), command(region, number, &request));
}

static int device_power_fail(struct eadr_region *region)
{
	return switch_power(region, EADR_IOC_POWER_FAIL);
}

static int device_recover(struct eadr_region *region)
{
	return switch_power(region, EADR_IOC_RECOVER);
}

static int device_lost_lines(struct eadr_region *region, uint64_t *offsets, unsigned int max)
{
	struct eadr_ioc_list list = { .items = (uintptr_t)offsets, .capacity = max };
	int ret = command(region, EADR_IOC_LOST_LINES, &list.header);

	return ret ? ret : (int)list.count;
}

static int device_scrub(struct eadr_region *region, uint64_t *offset, uint64_t *length)
{
	struct eadr_ioc_range range = { .offset = *offset };
	int ret = command(region, EADR_IOC_SCRUB, &range.header);

	*offset = range.offset;
	*length = range.length;
	if (ret == -ENOTTY)
		return eadr_fail(-EOPNOTSUPP, "the module is too old to scrub");
	return eadr_device_deliver_bus(to_device(region), ret);
}

static int apply_settings(const struct eadr_ioc_setting *settings, unsigned int count,
			  struct eadr_config **config)
{
	int ret = eadr_config_new(NULL, config);

	if (ret)
		return ret;
	for (unsigned int i = 0; i < count; i++) {
		ret = eadr_config_set(*config, settings[i].name, settings[i].value);
		/* A newer module may have keys that this library has not. */
		if (ret && ret != -ENOENT) {
			eadr_config_free(*config);
			*config = NULL;
			return eadr_fail(ret, "the module is newer than this library: %s",
					 eadr_errmsg());
		}
	}
	return 0;
}

static int read_config(struct eadr_region *region, struct eadr_config **config)
{
	struct eadr_ioc_setting *settings;
	struct eadr_ioc_list list = { 0 };
	int ret = command(region, EADR_IOC_CONFIG, &list.header);

	if (ret)
		return ret;
	settings = calloc(list.total, sizeof(*settings));
	if (!settings)
		return eadr_fail(-ENOMEM, "out of memory");
	list = (struct eadr_ioc_list){ .items = (uintptr_t)settings, .capacity = list.total };
	ret = command(region, EADR_IOC_CONFIG, &list.header);
	if (!ret)
		ret = apply_settings(settings, list.count, config);
	free(settings);
	return ret;
}

static int device_describe(struct eadr_region *region, struct eadr_info *info,
			   struct eadr_config **config)
{
	struct eadr_ioc_info got = { 0 };
	int ret = command(region, EADR_IOC_INFO, &got.header);

	if (ret)
		return ret;
	*info = (struct eadr_info){
		.size = got.size,
		.slots = got.slots,
		.crash_counter = got.crash_counter,
		.unsafe_shutdowns = got.unsafe_shutdowns,
		.lost_lines = got.lost_lines,
		.format_version = got.format_version,
		.state = got.state,
		.cores = got.cores,
		.flags = EADR_INFO_DEVICE,
	};
	if (got.status & EADR_IOC_STATUS_POWERED)
		info->flags |= EADR_INFO_POWERED;
	if (got.status & EADR_IOC_STATUS_DAX)
		info->flags |= EADR_INFO_DAX;
	if (got.status & EADR_IOC_STATUS_BLOCK)
		info->flags |= EADR_INFO_BLOCK;
	if (got.status & EADR_IOC_STATUS_HINTS)
		info->flags |= EADR_INFO_HINTS;
	memcpy(info->scheme, got.scheme, sizeof(info->scheme));
	memcpy(info->model, got.model, sizeof(info->model));
	memcpy(info->salt, got.salt, sizeof(info->salt));
	return config ? read_config(region, config) : 0;
}

static int device_get_stats(struct eadr_region *region, struct eadr_stat *stats, unsigned int max)
{
	struct eadr_ioc_list list = { .items = (uintptr_t)stats, .capacity = max };
	int ret = command(region, EADR_IOC_STATS, &list.header);

	return ret ? ret : (int)list.total;
}

static int device_reset_stats(struct eadr_region *region)
{
	struct eadr_ioc_header request = { 0 };
	int ret = command(region, EADR_IOC_RESET_STATS, &request);

	if (!ret)
		memset(to_device(region)->clocks, 0, region->cores * sizeof(uint64_t));
	return ret;
}

static uint64_t device_clock(struct eadr_region *region, unsigned int core)
{
	return core < region->cores ? to_device(region)->clocks[core] : 0;
}

static int device_close(struct eadr_region *region)
{
	struct eadr_device *device = to_device(region);

	/* The ring may outlive this call, and with it the descriptor's claim on the log. */
	eadr_device_watch_bus(region, NULL, NULL);
	eadr_device_close_ring(device);
	close(device->fd);
	free(device->clocks);
	free(device);
	return 0;
}

static const struct eadr_region_ops device_ops = {
	.submit = eadr_device_submit,
	.reserve = device_reserve,
	.arm = device_arm,
	.power_fail = device_power_fail,
	.recover = device_recover,
	.lost_lines = device_lost_lines,
	.scrub = device_scrub,
	.describe = device_describe,
	.get_stats = device_get_stats,
	.reset_stats = device_reset_stats,
	.clock = device_clock,
	.watch_bus = eadr_device_watch_bus,
	.close = device_close,
};

static int read_geometry(struct eadr_device *device, const char *path)
{
	struct eadr_ioc_info info = { 0 };
	int ret = eadr_device_ioctl(device->fd, EADR_IOC_INFO, &info.header);

	if (ret == -ENOTTY)
		return eadr_fail(-EMEDIUMTYPE, "%s is not an eadr region", path);
	if (ret)
		return eadr_fail(ret, "%s: %s", path, eadr_errmsg());
	device->region.size = info.size;
	device->region.cores = info.cores;
	device->clocks = calloc(info.cores, sizeof(*device->clocks));
	return device->clocks ? 0 : eadr_fail(-ENOMEM, "out of memory");
}

int eadr_device_open(const char *path, bool writable, struct eadr_region **region)
{
	int fd = eadr_device_open_node(path, writable ? O_RDWR : O_RDONLY);
	struct eadr_device *device;
	int ret;

	if (fd < 0)
		return fd;
	device = calloc(1, sizeof(*device));
	if (!device) {
		close(fd);
		return eadr_fail(-ENOMEM, "out of memory");
	}
	device->region.ops = &device_ops;
	device->fd = fd;
	ret = read_geometry(device, path);
	if (ret) {
		device_close(&device->region);
		return ret;
	}
	*region = &device->region;
	return 0;
}
