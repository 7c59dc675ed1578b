// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <linux/module.h>
#include <linux/slab.h>

#include "attach.h"

static const struct miscdevice *device_template __ro_after_init;

void __init eadr_attach_init(const struct miscdevice *template)
{
	device_template = template;
}

/* Shuts down cleanly if the power is on, and releases the image even if that fails. */
static int stop_machine_and_host(struct eadr_region *region, struct eadr_error *error)
{
	int err = 0;

	if (region->machine) {
		err = eadr_machine_shutdown(eadr_region_machine(region));
		if (!err)
			err = eadr_host_sync(&region->host);
		if (err)
			eadr_refuse(error, err, "I/O on the image failed with error %d", -err);
	}
	eadr_region_release(region);
	return err;
}

static u64 size_of(const struct eadr_backing *backing)
{
	return i_size_read(file_inode(backing->file));
}

static int read_header(struct eadr_backing *backing, void *header, struct eadr_error *error)
{
	int err =
		eadr_fileio_read(backing->file, 0, header, min_t(u64, size_of(backing), EADR_PAGE));

	if (err)
		eadr_refuse(error, err, "reading the image's header failed with error %d", -err);
	return err;
}

/* The messages of the backing layer speak of the image, so say that this is the chip file. */
static int explain_chip_error(int err, struct eadr_error *error)
{
	struct eadr_error cause = *error;

	if (!err)
		return 0;
	return eadr_refuse(error, err, "the chip file cannot be used: %s", cause.text);
}

/* @headers is two zeroed pages. */
static int inspect_headers(struct eadr_host *host, u8 *headers, const u8 *key,
			   struct eadr_summary *summary, struct eadr_error *error)
{
	u8 *chip_header = headers + EADR_PAGE;
	u64 size = size_of(&host->image);
	struct eadr_summary unused;
	int err = read_header(&host->image, headers, error);

	if (err)
		return err;
	if (!host->chip.file) {
		err = eadr_image_inspect(headers, size, key, summary, error);
		if (err || !summary->chip_bytes)
			return err;
		return eadr_refuse(error, -ENOKEY,
				   "the image has an integrity tree, and needs its chip file");
	}
	err = explain_chip_error(read_header(&host->chip, chip_header, error), error);
	if (err)
		return err;
	err = eadr_image_match_chip(headers, chip_header, size, size_of(&host->chip), summary,
				    error);
	if (err)
		return err;
	/* This only checks the key: with a chip file, the image's own header has no live state. */
	return eadr_image_inspect(headers, size, key, &unused, error);
}

/* Runs before any hole is filled, so that a refused image is left unchanged. */
static int inspect(struct eadr_host *host, const struct eadr_attachment *attachment,
		   struct eadr_summary *summary, struct eadr_error *error)
{
	u8 *headers = kzalloc(2 * EADR_PAGE, GFP_KERNEL);
	int err;

	if (!headers)
		return eadr_refuse(error, -ENOMEM, "out of memory");
	err = inspect_headers(host, headers, attachment->key, summary, error);
	kfree_sensitive(headers);
	if (err)
		return err;
	if (summary->settings.param[EADR_CORE_MODEL] != EADR_CORE_INORDER)
		return eadr_refuse(
			error, -EOPNOTSUPP,
			"the image has core.model=ooo, and that core runs only in userspace");
	if (!attachment->recover || summary->condition != EADR_FAILED || !summary->lost_lines)
		return 0;
	return eadr_refuse(error, -ENODATA,
			   "the battery ran out during the drain: %llu lines were lost",
			   summary->lost_lines);
}

static int start_host(struct eadr_host *host, const struct eadr_attachment *attachment,
		      struct eadr_summary *summary, struct eadr_error *error)
{
	int err = eadr_backing_open(&host->image, attachment->fd, error);

	if (!err && attachment->chip_fd >= 0)
		err = explain_chip_error(eadr_backing_open(&host->chip, attachment->chip_fd, error),
					 error);
	if (!err)
		err = inspect(host, attachment, summary, error);
	if (!err)
		err = eadr_backing_pin(&host->image, summary->image_bytes, error);
	if (err || !summary->chip_bytes)
		return err;
	host->chip_bytes = summary->chip_bytes;
	return explain_chip_error(eadr_backing_pin(&host->chip, host->chip_bytes, error), error);
}

static int start_host_and_machine(struct eadr_region *region,
				  const struct eadr_attachment *attachment,
				  struct eadr_error *error)
{
	struct eadr_summary summary;
	int err = start_host(&region->host, attachment, &summary, error);

	if (!err)
		err = eadr_machine_open(&region->host, summary.image_bytes, attachment->key,
					&region->machine, error);
	if (err)
		return err;
	/* The header may have changed before the file was pinned. */
	eadr_machine_summary(region->machine, &summary);
	region->size = summary.size;
	region->dax = eadr_host_is_dax(&region->host);
	if (!attachment->recover)
		return 0;
	return eadr_region_recover(region, error);
}

/*
 * The region is registered for panics before userspace can see it, so that no store misses its
 * drain. Once the device exists, a detach may free the region at any time.
 */
static int publish(struct eadr_region *region, struct eadr_error *error)
{
	int err;

	snprintf(region->name, sizeof(region->name), "eadr%u", region->host.number);
	region->device = *device_template;
	region->device.name = region->name;
	err = eadr_region_register(region, error);
	if (err)
		return err;
	__module_get(THIS_MODULE);
	err = misc_register(&region->device);
	if (!err)
		return 0;
	module_put(THIS_MODULE);
	return eadr_refuse(error, err, "making /dev/%s failed with error %d", region->name, -err);
}

int eadr_region_attach(const struct eadr_attachment *attachment, struct eadr_error *error)
{
	struct eadr_region *region = kzalloc(sizeof(*region), GFP_KERNEL_ACCOUNT);
	struct eadr_error ignored;
	u32 number;
	int err;

	if (!region)
		return eadr_refuse(error, -ENOMEM, "out of memory");
	mutex_init(&region->lock);
	mutex_init(&region->disk_lock);
	kref_init(&region->users);
	eadr_buslog_init(&region->log);
	err = xa_alloc(&eadr_regions, &number, NULL, XA_LIMIT(0, EADR_MAX_REGIONS - 1), GFP_KERNEL);
	if (err == -EBUSY) {
		err = eadr_refuse(error, -EMFILE, "%d regions are attached already",
				  EADR_MAX_REGIONS);
		goto put_region;
	}
	if (err) {
		eadr_refuse(error, err, "out of memory");
		goto put_region;
	}
	region->host.number = number;
	err = start_host_and_machine(region, attachment, error);
	if (err)
		goto stop;
	err = publish(region, error);
	if (err)
		goto stop;
	return number;

stop:
	mutex_lock(&region->lock);
	set_bit(0, &region->busy);
	stop_machine_and_host(region, &ignored);
	mutex_unlock(&region->lock);
	xa_erase(&eadr_regions, number);
put_region:
	eadr_region_put(region);
	return err;
}

int eadr_region_detach(struct eadr_region *region, struct eadr_error *error)
{
	int err = eadr_region_enter(region, false, error);

	if (err)
		return err;
	eadr_buslog_stop(&region->log, eadr_region_machine(region));
	err = stop_machine_and_host(region, error);
	/*
	 * The busy bit stays set, so a panic skips this region. Unlock first: misc_deregister()
	 * waits for sysfs readers, which may be waiting for the lock.
	 */
	eadr_region_unlock(region);
	misc_deregister(&region->device);
	xa_erase(&eadr_regions, region->host.number);
	eadr_region_put(region);
	module_put(THIS_MODULE);
	return err;
}
