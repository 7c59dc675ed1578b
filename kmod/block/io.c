// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * A bio for a free region on DAX runs in the submitter's context, as on /dev/pmem0. Every other
 * bio goes to the disk's thread, as on a loop device, for two reasons:
 *
 * - File I/O cannot run inside submit_bio(). Its own bios would wait on current->bio_list until
 *   we returned, and current->journal_info may belong to the file system above us.
 * - The submitter holds locks of the file system above us, and may be reclaiming memory. It must
 *   not wait for the region's lock, whose holder may be inside the file system below us.
 */
#include <linux/highmem.h>
#include <linux/kthread.h>

#include "io.h"

#if EADR_BLOCK

static int transfer_bio(struct eadr_machine *m, struct bio *bio)
{
	u64 offset = bio->bi_iter.bi_sector << SECTOR_SHIFT;
	struct bvec_iter iter;
	struct bio_vec bvec;
	int err;

	bio_for_each_segment(bvec, bio, iter) {
		void *data = bvec_kmap_local(&bvec);

		if (bio_op(bio) == REQ_OP_WRITE) {
			flush_dcache_page(bvec.bv_page);
			err = eadr_machine_store(m, 0, offset, data, bvec.bv_len);
		} else {
			err = eadr_machine_load(m, 0, offset, data, bvec.bv_len);
			flush_dcache_page(bvec.bv_page);
		}
		kunmap_local(data);
		if (err)
			return err;
		offset += bvec.bv_len;
		cond_resched();
	}
	return 0;
}

/* Under eADR the queue is write-through, so the block layer has cleared both flags. */
static int execute_bio(struct eadr_machine *m, struct bio *bio)
{
	int err;

	if (bio->bi_opf & REQ_PREFLUSH) {
		err = eadr_machine_flush_all(m, 0);
		if (err)
			return err;
	}
	err = transfer_bio(m, bio);
	if (err || !(bio->bi_opf & REQ_FUA))
		return err;
	err = eadr_machine_flush(m, 0, bio->bi_iter.bi_sector << SECTOR_SHIFT,
				 bio->bi_iter.bi_size);
	if (err)
		return err;
	return eadr_machine_fence(m, 0);
}

/* Leaves the region, which the caller has entered. */
static int execute_and_leave(struct eadr_disk *disk, struct bio *bio, struct eadr_error *error)
{
	struct eadr_region *region = disk->region;
	int err;

	if (READ_ONCE(disk->recoveries) != region->recoveries) {
		eadr_region_leave(region, 0, error);
		return -EHOSTDOWN;
	}
	/* The bio may carry another task's data, so killing the submitter must not fail it. */
	region->host.unkillable = true;
	err = execute_bio(eadr_region_machine(region), bio);
	region->host.unkillable = false;
	return eadr_region_leave(region, err, error);
}

/* Returns false, having done nothing, if @nowait is set and the region is locked or frozen. */
static bool complete_bio(struct eadr_disk *disk, struct bio *bio, bool nowait)
{
	bool account = blk_queue_io_stat(disk->gendisk->queue);
	unsigned long start = 0;
	struct eadr_error error;
	int err = eadr_region_enter(disk->region, nowait, &error);

	if (err == -EAGAIN)
		return false;
	if (account)
		start = bio_start_io_acct(bio);
	if (!err)
		err = execute_and_leave(disk, bio, &error);
	if (account)
		bio_end_io_acct(bio, start);

	if (err && err != -EHOSTDOWN)
		pr_err_ratelimited("%s: sector %llu: %s\n", disk->gendisk->disk_name,
				   (u64)bio->bi_iter.bi_sector, error.text);
	if (err)
		bio->bi_status = err == -ENOSPC ? BLK_STS_NOSPC : BLK_STS_IOERR;
	bio_endio(bio);
	return true;
}

void eadr_disk_submit_bio(struct bio *bio)
{
	struct eadr_disk *disk = bio->bi_bdev->bd_disk->private_data;

	if (bio_op(bio) != REQ_OP_READ && bio_op(bio) != REQ_OP_WRITE) {
		bio->bi_status = BLK_STS_NOTSUPP;
		bio_endio(bio);
		return;
	}
	if (disk->region->dax && complete_bio(disk, bio, true))
		return;
	spin_lock(&disk->lock);
	bio_list_add(&disk->deferred, bio);
	spin_unlock(&disk->lock);
	wake_up(&disk->wait);
}

static struct bio *next_deferred_bio(struct eadr_disk *disk)
{
	struct bio *bio;

	spin_lock(&disk->lock);
	bio = bio_list_pop(&disk->deferred);
	spin_unlock(&disk->lock);
	return bio;
}

/*
 * Reclaim waits for these bios, so they cannot wait for a worker to be created. A workqueue with
 * WQ_MEM_RECLAIM will not do either: file systems flush workqueues that lack that flag.
 */
static int disk_thread(void *data)
{
	struct eadr_disk *disk = data;

	for (;;) {
		struct bio *bio;

		wait_event_idle(disk->wait,
				(bio = next_deferred_bio(disk)) || kthread_should_stop());
		if (!bio)
			return 0;
		complete_bio(disk, bio, false);
		cond_resched();
	}
}

int eadr_disk_start_thread(struct eadr_disk *disk)
{
	init_waitqueue_head(&disk->wait);
	spin_lock_init(&disk->lock);
	bio_list_init(&disk->deferred);
	disk->thread = kthread_run(disk_thread, disk, "%s", disk->gendisk->disk_name);
	return PTR_ERR_OR_ZERO(disk->thread);
}

void eadr_disk_stop_thread(struct eadr_disk *disk)
{
	struct bio *bio;

	kthread_stop(disk->thread);
	while ((bio = next_deferred_bio(disk)))
		complete_bio(disk, bio, false);
}

#endif
