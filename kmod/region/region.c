// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <linux/file.h>
#include <linux/sched/mm.h>
#include <linux/slab.h>

#include "region.h"

DEFINE_XARRAY_ALLOC(eadr_regions);
/* Set under the xa_lock of eadr_regions. */
static bool going_down;

static int refuse_going_down(struct eadr_error *error)
{
	return eadr_refuse(error, -EHOSTDOWN, "the power is off: the system is going down");
}

int eadr_region_register(struct eadr_region *region, struct eadr_error *error)
{
	int err = 0;

	xa_lock(&eadr_regions);
	if (going_down)
		err = refuse_going_down(error);
	else /* The number is reserved, so this does not allocate. */
		__xa_store(&eadr_regions, region->host.number, region, 0);
	xa_unlock(&eadr_regions);
	return err;
}

void eadr_region_stop_registering(void)
{
	xa_lock(&eadr_regions);
	WRITE_ONCE(going_down, true);
	xa_unlock(&eadr_regions);
}

int eadr_region_lock(struct eadr_region *region, bool nowait, struct eadr_error *error)
{
	if (nowait && !mutex_trylock(&region->lock))
		return -EAGAIN;
	if (!nowait && mutex_lock_killable(&region->lock))
		return eadr_refuse(error, -EINTR, "interrupted by a signal");
	if (likely(region->machine)) {
		region->saved_noio = memalloc_noio_save();
		return 0;
	}
	mutex_unlock(&region->lock);
	if (READ_ONCE(going_down))
		return refuse_going_down(error);
	return eadr_refuse(error, -ENODEV, "the region has been detached");
}

void eadr_region_unlock(struct eadr_region *region)
{
	lockdep_assert_held(&region->lock);
	memalloc_noio_restore(region->saved_noio);
	mutex_unlock(&region->lock);
}

int eadr_region_summary(struct eadr_region *region, struct eadr_summary *summary,
			struct eadr_error *error)
{
	int err = eadr_region_lock(region, false, error);

	if (err)
		return err;
	eadr_machine_summary(eadr_region_machine(region), summary);
	eadr_region_unlock(region);
	return 0;
}

/* Drops the lock first, so that a frozen file system blocks neither queries nor a reboot. */
static void unlock_and_await_thaw(struct eadr_region *region, struct file *file)
{
	get_file(file);
	eadr_region_unlock(region);
	file_start_write(file);
	file_end_write(file);
	fput(file);
}

int eadr_region_enter(struct eadr_region *region, bool nowait, struct eadr_error *error)
{
	struct file *frozen;
	int err;

	for (;;) {
		err = eadr_region_lock(region, nowait, error);
		if (err)
			return err;
		frozen = eadr_host_begin_write(&region->host);
		if (likely(!frozen))
			break;
		if (nowait) {
			eadr_region_unlock(region);
			return -EAGAIN;
		}
		unlock_and_await_thaw(region, frozen);
	}
	if (likely(!test_and_set_bit_lock(0, &region->busy)))
		return 0;
	eadr_host_end_write(&region->host);
	eadr_region_unlock(region);
	return refuse_going_down(error);
}

int eadr_region_leave(struct eadr_region *region, int result, struct eadr_error *error)
{
	struct eadr_machine *m = eadr_region_machine(region);

	if (unlikely(result))
		eadr_refuse(error, result, "%s", eadr_machine_reason(m));
	if (unlikely(!eadr_machine_powered(m)))
		eadr_cipher_wipe_pads(&region->host.cipher);
	clear_bit_unlock(0, &region->busy);
	eadr_host_end_write(&region->host);
	eadr_region_unlock(region);
	return result;
}

int eadr_region_run(struct eadr_region *region, int (*function)(struct eadr_machine *),
		    struct eadr_error *error)
{
	int err = eadr_region_enter(region, false, error);

	if (err)
		return err;
	return eadr_region_leave(region, function(eadr_region_machine(region)), error);
}

int eadr_region_recover(struct eadr_region *region, struct eadr_error *error)
{
	int err = eadr_region_enter(region, false, error);
	struct eadr_machine *m;

	if (err)
		return err;
	m = eadr_region_machine(region);
	if (!eadr_machine_powered(m)) {
		err = eadr_machine_recover(m);
		if (eadr_machine_powered(m))
			WRITE_ONCE(region->recoveries, region->recoveries + 1);
	}
	return eadr_region_leave(region, err, error);
}

void eadr_region_release(struct eadr_region *region)
{
	lockdep_assert_held(&region->lock);
	if (region->machine)
		eadr_buslog_stop(&region->log, region->machine);
	eadr_machine_free(region->machine);
	WRITE_ONCE(region->machine, NULL);
	eadr_host_release(&region->host);
}

static void free_region(struct kref *users)
{
	struct eadr_region *region = container_of(users, struct eadr_region, users);

	mutex_destroy(&region->disk_lock);
	mutex_destroy(&region->lock);
	kfree_rcu(region, rcu);
}

void eadr_region_put(struct eadr_region *region)
{
	kref_put(&region->users, free_region);
}
