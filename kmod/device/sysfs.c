// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <linux/dcache.h>
#include <linux/device.h>
#include <linux/fs.h>

#include "kmod/region/region.h"
#include "sysfs.h"

static struct eadr_region *dev_to_region(struct device *dev)
{
	return container_of(dev_get_drvdata(dev), struct eadr_region, device);
}

static int summarize(struct device *dev, struct eadr_summary *summary)
{
	struct eadr_error error;

	return eadr_region_summary(dev_to_region(dev), summary, &error);
}

static const char *state_word(const struct eadr_summary *summary)
{
	static const char *const words[] = {
		[EADR_CLEAN] = "clean",
		[EADR_RUNNING] = "running",
		[EADR_FAILED] = "failed",
	};

	return words[summary->condition];
}

#define SUMMARY_ATTR(name, format, value)                                                        \
	static ssize_t name##_show(struct device *dev, struct device_attribute *attr, char *buf) \
	{                                                                                        \
		struct eadr_summary summary;                                                     \
                                                                                                 \
		return summarize(dev, &summary) ?: sysfs_emit(buf, format "\n", value);          \
	}                                                                                        \
	static DEVICE_ATTR_RO(name)

SUMMARY_ATTR(state, "%s", state_word(&summary));
SUMMARY_ATTR(powered, "%d", summary.powered);
SUMMARY_ATTR(scheme, "%s", summary.scheme_name);
SUMMARY_ATTR(model, "%s", eadr_model_word(summary.settings.model));
SUMMARY_ATTR(size, "%llu", summary.size);
SUMMARY_ATTR(slots, "%llu", summary.slots);
SUMMARY_ATTR(crash_counter, "%llu", summary.crash_counter);
SUMMARY_ATTR(unsafe_shutdowns, "%llu", summary.unsafe_shutdowns);
SUMMARY_ATTR(lost_lines, "%llu", summary.lost_lines);
SUMMARY_ATTR(dax, "%d", dev_to_region(dev)->dax);

static ssize_t aes_driver_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	struct eadr_region *region = dev_to_region(dev);
	struct eadr_error error;
	int ret = eadr_region_lock(region, false, &error);

	if (ret)
		return ret;
	ret = sysfs_emit(buf, "%s\n", eadr_cipher_driver(&region->host.cipher));
	eadr_region_unlock(region);
	return ret;
}
static DEVICE_ATTR_RO(aes_driver);

static ssize_t backing_file_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	struct eadr_region *region = dev_to_region(dev);
	struct eadr_error error;
	int err = eadr_region_lock(region, false, &error);
	const char *path;
	size_t length;

	if (err)
		return err;
	path = file_path(region->host.image.file, buf, PAGE_SIZE - 1);
	eadr_region_unlock(region);
	if (IS_ERR(path))
		return PTR_ERR(path);
	length = strlen(path);
	memmove(buf, path, length);
	buf[length] = '\n';
	return length + 1;
}
static DEVICE_ATTR_RO(backing_file);

static ssize_t power_fail_store(struct device *dev, struct device_attribute *attr, const char *buf,
				size_t count)
{
	struct eadr_error error;

	if (!sysfs_streq(buf, "1"))
		return -EINVAL;
	return eadr_region_run(dev_to_region(dev), eadr_machine_power_fail, &error) ?: count;
}
static DEVICE_ATTR_WO(power_fail);

static struct attribute *region_attrs[] = {
	&dev_attr_state.attr,	      &dev_attr_powered.attr,
	&dev_attr_scheme.attr,	      &dev_attr_model.attr,
	&dev_attr_size.attr,	      &dev_attr_slots.attr,
	&dev_attr_crash_counter.attr, &dev_attr_unsafe_shutdowns.attr,
	&dev_attr_lost_lines.attr,    &dev_attr_dax.attr,
	&dev_attr_aes_driver.attr,    &dev_attr_backing_file.attr,
	&dev_attr_power_fail.attr,    NULL,
};

/* The machine names its parameters and statistics, so their files are made at load time. */
static struct device_attribute param_files[EADR_PARAMS], stat_files[EADR_STATS];
static struct attribute *param_attrs[EADR_PARAMS + 1], *stat_attrs[EADR_STATS + 1];

static ssize_t param_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	enum eadr_param param = attr - param_files;
	struct eadr_summary summary;
	char text[EADR_NAME_BYTES];
	int err = summarize(dev, &summary);

	if (err)
		return err;
	eadr_param_format(param, summary.settings.param[param], text);
	return sysfs_emit(buf, "%s\n", text);
}

static ssize_t stat_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	struct eadr_region *region = dev_to_region(dev);
	struct eadr_error error;
	u64 stats[EADR_STATS];
	int err = eadr_region_lock(region, false, &error);

	if (err)
		return err;
	eadr_machine_stats(eadr_region_machine(region), stats);
	eadr_region_unlock(region);
	return sysfs_emit(buf, "%llu\n", stats[attr - stat_files]);
}

void __init eadr_sysfs_init(void)
{
	int i;

	for (i = 0; i < EADR_PARAMS; i++) {
		param_files[i].attr.name = eadr_param_info(i)->name;
		param_files[i].attr.mode = 0444;
		param_files[i].show = param_show;
		param_attrs[i] = &param_files[i].attr;
	}
	/* Only root may read these: hits and misses are a side channel on other users' addresses. */
	for (i = 0; i < EADR_STATS; i++) {
		stat_files[i].attr.name = eadr_stat_word(i);
		stat_files[i].attr.mode = 0400;
		stat_files[i].show = stat_show;
		stat_attrs[i] = &stat_files[i].attr;
	}
}

static const struct attribute_group region_group = { .attrs = region_attrs };
static const struct attribute_group param_group = { .name = "config", .attrs = param_attrs };
static const struct attribute_group stat_group = { .name = "stats", .attrs = stat_attrs };

const struct attribute_group *eadr_sysfs_groups[] = { &region_group, &param_group, &stat_group,
						      NULL };
