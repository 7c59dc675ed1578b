// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Adding and removing the disk, and making the kernel forget it across a power failure.
 *
 * A real power failure also erases the page cache and every mount. Ours does not, so after a
 * recovery the kernel may hold pages that never reached the region, and a file system that
 * believes in writes that were lost. If that file system went on writing, it would corrupt the
 * disk. Bios therefore keep failing after a recovery until the disk has no exclusive holder and
 * its page cache has been dropped.
 */
#include <linux/module.h>
#include <linux/pagemap.h>
#include <linux/slab.h>

#include "disk.h"
#include "io.h"

#if EADR_BLOCK

static void drop_page_cache(struct address_space *mapping)
{
	errseq_t since = 0;

	if (mapping_tagged(mapping, PAGECACHE_TAG_DIRTY))
		mapping_set_error(mapping, -EIO);
	truncate_inode_pages(mapping, 0);
	/* Files that are open now still get the errors of the outage, but later ones must not. */
	errseq_check_and_advance(&mapping->wb_err, &since);
	filemap_check_errors(mapping);
}

static void revalidate_disk_cache(struct eadr_disk *disk)
{
	unsigned long index, recoveries = READ_ONCE(disk->region->recoveries);
	struct gendisk *gendisk = disk->gendisk;
	struct block_device *part;

	lockdep_assert_held(&gendisk->open_mutex);
	/* The holders of partitions count as holders of the whole disk too. */
	if (disk->recoveries == recoveries || READ_ONCE(gendisk->part0->bd_holders))
		return;
	xa_for_each(&gendisk->part_tbl, index, part)
		drop_page_cache(eadr_bdev_mapping(part));
	WRITE_ONCE(disk->recoveries, recoveries);
}

/* This takes s_umount, which nests outside open_mutex. */
static void shut_down_file_systems(struct gendisk *gendisk)
{
	struct block_device *part;
	unsigned long index;

	mutex_lock(&gendisk->open_mutex);
	xa_for_each(&gendisk->part_tbl, index, part) {
		get_device(&part->bd_device);
		mutex_unlock(&gendisk->open_mutex);
		eadr_bdev_mark_dead(part);
		put_device(&part->bd_device);
		mutex_lock(&gendisk->open_mutex);
	}
	mutex_unlock(&gendisk->open_mutex);
}

/* Returns false if a holder from before the recovery keeps the disk out of service. */
static bool try_to_resume(struct eadr_disk *disk)
{
	bool resumed;

	mutex_lock(&disk->gendisk->open_mutex);
	revalidate_disk_cache(disk);
	resumed = disk->recoveries == READ_ONCE(disk->region->recoveries);
	mutex_unlock(&disk->gendisk->open_mutex);
	return resumed;
}

void eadr_disk_recovered(struct eadr_region *region)
{
	struct eadr_disk *disk = region->disk;

	lockdep_assert_held(&region->disk_lock);
	if (!disk || try_to_resume(disk))
		return;
	pr_warn("%s: in use across a power failure; I/O fails until it is unmounted\n",
		disk->gendisk->disk_name);
	shut_down_file_systems(disk->gendisk);
}

static int eadr_disk_open(struct eadr_open_target *target, eadr_open_mode_t mode)
{
	struct eadr_disk *disk = eadr_opened_disk(target)->private_data;

	if (disk->removing)
		return -ENXIO;
	revalidate_disk_cache(disk);
	return 0;
}

static const struct block_device_operations eadr_disk_fops = {
	.owner = THIS_MODULE,
	.open = eadr_disk_open,
	.submit_bio = eadr_disk_submit_bio,
};

static int register_disk(struct eadr_disk *disk, bool write_back)
{
	struct gendisk *gendisk = eadr_alloc_disk(write_back);
	int err;

	if (IS_ERR(gendisk))
		return PTR_ERR(gendisk);
	disk->gendisk = gendisk;
	/* With no major, the disk and its partitions get numbers from the extended range. */
	gendisk->fops = &eadr_disk_fops;
	gendisk->private_data = disk;
	snprintf(gendisk->disk_name, sizeof(gendisk->disk_name), "eadrblk%u",
		 disk->region->host.number);
	set_capacity(gendisk, disk->region->size >> SECTOR_SHIFT);

	err = eadr_disk_start_thread(disk);
	if (err)
		goto put_disk;
	err = device_add_disk(disk->region->device.this_device, gendisk, NULL);
	if (err)
		goto stop_thread;
	return 0;

stop_thread:
	eadr_disk_stop_thread(disk);
put_disk:
	put_disk(gendisk);
	return err;
}

int eadr_disk_add(struct eadr_region *region, struct eadr_error *error)
{
	struct eadr_summary summary;
	struct eadr_disk *disk;
	int err;

	lockdep_assert_held(&region->disk_lock);
	err = eadr_region_summary(region, &summary, error);
	if (err)
		return err;
	if (region->disk)
		return eadr_refuse(error, -EEXIST, "the region has a block device already");
	/* Adding a disk reads its partition table. */
	if (!summary.powered)
		return eadr_refuse(error, -EHOSTDOWN, "the power is off");

	disk = kzalloc(sizeof(*disk), GFP_KERNEL_ACCOUNT);
	if (!disk)
		return eadr_refuse(error, -ENOMEM, "out of memory");
	disk->region = region;
	disk->recoveries = READ_ONCE(region->recoveries);
	/* Under eADR a store is durable once it is in a cache, so there is nothing to flush. */
	err = register_disk(disk, summary.settings.model == EADR_MODEL_ADR);
	if (err) {
		kfree(disk);
		return eadr_refuse(error, err, "adding the block device failed with error %d",
				   -err);
	}
	WRITE_ONCE(region->disk, disk);
	return 0;
}

int eadr_disk_remove(struct eadr_region *region, struct eadr_error *error)
{
	struct eadr_disk *disk = region->disk;
	struct gendisk *gendisk;

	lockdep_assert_held(&region->disk_lock);
	if (!disk)
		return 0;
	gendisk = disk->gendisk;
	mutex_lock(&gendisk->open_mutex);
	disk->removing = !disk_openers(gendisk);
	mutex_unlock(&gendisk->open_mutex);
	if (!disk->removing)
		return eadr_refuse(error, -EBUSY, "/dev/%s is busy: it is mounted or open",
				   gendisk->disk_name);

	del_gendisk(gendisk);
	eadr_disk_stop_thread(disk);
	put_disk(gendisk);
	WRITE_ONCE(region->disk, NULL);
	kfree(disk);
	return 0;
}

#endif
