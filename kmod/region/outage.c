// SPDX-License-Identifier: GPL-2.0-only OR MIT
#define pr_fmt(format) KBUILD_MODNAME ": " format

#include <linux/notifier.h>
#include <linux/pm_domain.h>
#include <linux/reboot.h>

#include "kmod/compat.h"
#include "outage.h"
#include "region.h"

/*
 * Sets the busy bit and never clears it, so that no operation runs after the drain. If the bit
 * is set already, a panic has stopped an operation half way, and the machine's state may be
 * inconsistent. The image is then left as after kill -9, which is safe at every instruction.
 */
static bool drain(struct eadr_region *region, bool panicking)
{
	int err;

	if (!panicking)
		lockdep_assert_held(&region->lock);
	if (test_and_set_bit_lock(0, &region->busy)) {
		if (READ_ONCE(region->machine))
			pr_emerg("%s: busy, and not drained\n", region->name);
		return false;
	}
	region->host.panicking = panicking;
	eadr_dax_update_flushes(&region->host.image.dax);
	eadr_dax_update_flushes(&region->host.chip.dax);
	eadr_machine_observe(region->machine, NULL);
	err = eadr_machine_power_fail(region->machine);
	eadr_cipher_wipe_pads(&region->host.cipher);
	if (err)
		pr_emerg("%s: %s\n", region->name, eadr_machine_reason(region->machine));
	return !err;
}

/* The other CPUs have been stopped, perhaps with any lock held. */
static int on_panic(struct notifier_block *block, unsigned long event, void *message)
{
	struct eadr_region *region;
	unsigned long number;

	rcu_read_lock();
	xa_for_each(&eadr_regions, number, region)
		if (region->dax)
			drain(region, true);
	rcu_read_unlock();
	return NOTIFY_DONE;
}

static struct eadr_region *get_region(unsigned long number)
{
	struct eadr_region *region;

	rcu_read_lock();
	region = xa_load(&eadr_regions, number);
	if (region && !kref_get_unless_zero(&region->users))
		region = NULL;
	rcu_read_unlock();
	return region;
}

static void drain_for_reboot(struct eadr_region *region)
{
	/* Nobody will thaw the file system now. A DAX mapping can be written without it. */
	if (!region->dax && eadr_host_begin_write(&region->host)) {
		set_bit(0, &region->busy);
		pr_emerg("%s: its file system is frozen, so it is not drained\n", region->name);
		return;
	}
	if (drain(region, false) && eadr_host_sync(&region->host))
		pr_emerg("%s: the image could not be written to its disk\n", region->name);
}

/*
 * Processes and block devices still work here. Each image is released, since an unbind that waits
 * for its NVDIMM holds a lock that device_shutdown() needs. That also wipes the keys, which a
 * kernel that follows by kexec could read.
 */
static int on_reboot(struct notifier_block *block, unsigned long event, void *command)
{
	unsigned long number;

	eadr_region_stop_registering();
	for (number = 0; number < EADR_MAX_REGIONS; number++) {
		struct eadr_region *region = get_region(number);

		if (!region)
			continue;
		mutex_lock(&region->lock);
		if (region->machine)
			drain_for_reboot(region);
		eadr_region_release(region);
		mutex_unlock(&region->lock);
		eadr_region_put(region);
	}
	return NOTIFY_DONE;
}

/* These run ahead of notifiers that never return, such as a hypervisor's. */
static struct notifier_block panic_block = { .notifier_call = on_panic, .priority = INT_MAX };
static struct notifier_block reboot_block = { .notifier_call = on_reboot, .priority = INT_MAX };

/*
 * A copy of RAM has the crash counter, the caches and the pad key, but not the image. Whatever
 * drains or stores between the snapshot and the resume uses pads that the resumed machine uses
 * again, and the swap space would keep the key. The freeze callback comes before every such
 * copy, and before RAM is replaced by one: hibernation, /dev/snapshot, kexec's jump and Xen's
 * save. PM notifiers miss the last two. Processes are frozen by now, so none can attach.
 */
static int refuse_snapshot(struct device *control)
{
	if (xa_empty(&eadr_regions))
		return 0;
	pr_err("cannot hibernate while a region is attached: its pads could be used twice\n");
	return -EBUSY;
}

void __init eadr_outage_watch_sleep(struct device *control)
{
	static struct dev_pm_domain domain = { .ops.freeze = refuse_snapshot };

	dev_pm_domain_set(control, &domain);
}

int __init eadr_outage_init(void)
{
	int err = register_reboot_notifier(&reboot_block);

	if (!err)
		atomic_notifier_chain_register(&panic_notifier_list, &panic_block);
	return err;
}

void eadr_outage_exit(void)
{
	atomic_notifier_chain_unregister(&panic_notifier_list, &panic_block);
	unregister_reboot_notifier(&reboot_block);
}
