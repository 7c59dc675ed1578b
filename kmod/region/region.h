/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* An attached image: a machine on the kernel host, and its device. */
#ifndef EADR_REGION_H
#define EADR_REGION_H

#include <linux/fs.h>
#include <linux/kref.h>
#include <linux/miscdevice.h>
#include <linux/mutex.h>

#include "buslog.h"
#include "pmem-emu/machine.h"

#define EADR_MAX_REGIONS 64

struct eadr_region {
	/*
	 * Protects the machine, the host and the log. User memory is never accessed under it,
	 * because a page fault can block indefinitely. Writeback to the block device needs this
	 * lock, so an allocation under it must not wait for I/O: eadr_region_lock() opens a
	 * GFP_NOIO scope.
	 */
	struct mutex lock;
	unsigned int saved_noio;
	/*
	 * Bit 0 is set while the machine's state may be inconsistent, and so cannot be drained.
	 * The panic notifier cannot take a mutex, so it tests this bit instead. The final drain
	 * of a panic or a reboot leaves it set.
	 */
	unsigned long busy;
	struct eadr_machine *machine; /* NULL once released */
	struct eadr_host host;
	struct eadr_buslog log;
	unsigned long recoveries; /* how often the power has come on; written under the lock */
	/* Protects @disk. It is held across block I/O, and so nests outside @lock. */
	struct mutex disk_lock;
	struct eadr_disk *disk; /* or NULL */
	u64 size; /* these two never change, and need no lock */
	bool dax;
	struct kref users; /* the attachment, and each open file */
	struct miscdevice device;
	char name[16];
	struct rcu_head rcu;
};

/* The attached regions, by number. A region is freed a grace period after it leaves. */
extern struct xarray eadr_regions;

/* Stores a region under its reserved number. This fails once the system is going down. */
int eadr_region_register(struct eadr_region *region, struct eadr_error *error);
/* The system is going down, and a region that was registered now would miss its drain. */
void eadr_region_stop_registering(void);
/* Frees the machine with no drain, wipes the keys and closes the image. The busy bit must be set. */
void eadr_region_release(struct eadr_region *region);
void eadr_region_put(struct eadr_region *region);

/* Locks the region to read its state. Fails with -EINTR or -ENODEV, or with @nowait -EAGAIN. */
int eadr_region_lock(struct eadr_region *region, bool nowait, struct eadr_error *error);
void eadr_region_unlock(struct eadr_region *region);
int eadr_region_summary(struct eadr_region *region, struct eadr_summary *summary,
			struct eadr_error *error);

/* Locks it to change its state: also waits for a frozen file system, and sets the busy bit. */
int eadr_region_enter(struct eadr_region *region, bool nowait, struct eadr_error *error);
/* Undoes that. @result is the machine's, and is returned with its message in @error. */
int eadr_region_leave(struct eadr_region *region, int result, struct eadr_error *error);
/* Calls one function of the machine between those two. */
int eadr_region_run(struct eadr_region *region, int (*function)(struct eadr_machine *),
		    struct eadr_error *error);
/* The same for eadr_machine_recover(), which it counts. */
int eadr_region_recover(struct eadr_region *region, struct eadr_error *error);

/* The machine has no locking of its own, so front ends reach it only through this. */
static inline struct eadr_machine *eadr_region_machine(struct eadr_region *region)
{
	lockdep_assert_held(&region->lock);
	return region->machine;
}

#endif
