/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The I/O path of /dev/eadrblkN: bios become loads, stores and flushes of core 0. */
#ifndef EADR_BLOCK_IO_H
#define EADR_BLOCK_IO_H

#include "kmod/compat.h"
#include "kmod/region/region.h"

struct eadr_disk {
	struct eadr_region *region;
	struct gendisk *gendisk;
	/* Bios fail unless this equals the region's count. Written under gendisk->open_mutex. */
	unsigned long recoveries;
	bool removing; /* protected by gendisk->open_mutex */

	struct task_struct *thread;
	wait_queue_head_t wait;
	spinlock_t lock; /* protects @deferred */
	struct bio_list deferred;
};

int eadr_disk_start_thread(struct eadr_disk *disk);
/* No bio may be submitted from now on. Those that have been are completed first. */
void eadr_disk_stop_thread(struct eadr_disk *disk);
void eadr_disk_submit_bio(struct bio *bio);

#endif
