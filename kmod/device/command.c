// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <linux/capability.h>
#include <linux/nospec.h>
#include <linux/uaccess.h>

#include "access.h"
#include "command.h"
#include "kmod/block/disk.h"
#include "kmod/region/attach.h"
#include "query.h"

static_assert(EADR_IOC_KEY_SIZE == EADR_KEY_BYTES);
static_assert(EADR_IOC_REASON_SIZE == sizeof(struct eadr_error));

static int attach_files(struct eadr_call *call, int fd, int chip_fd, const u8 *key)
{
	const struct eadr_attachment attachment = {
		.fd = fd,
		.chip_fd = chip_fd,
		.key = key,
		.recover = !(call->arg.header.flags & EADR_IOC_ATTACH_NO_RECOVER),
	};

	return eadr_region_attach(&attachment, &call->error);
}

static int attach(struct eadr_call *call)
{
	struct eadr_ioc_attach *request = &call->arg.attach;

	if (request->reserved)
		return eadr_refuse_reserved(call);
	return attach_files(call, request->fd, -1, request->key);
}

static int attach_chip(struct eadr_call *call)
{
	struct eadr_ioc_attach_chip *request = &call->arg.attach_chip;

	if (request->chip_fd < 0)
		return eadr_refuse(&call->error, -EBADF, "the chip file's descriptor is negative");
	return attach_files(call, request->fd, request->chip_fd, request->key);
}

static int add_block_device(struct eadr_call *call)
{
	int err = eadr_disk_add(call->region, &call->error);

	return err ?: call->region->host.number;
}

static int detach(struct eadr_call *call)
{
	int err = eadr_disk_remove(call->region, &call->error);

	if (err)
		return err;
	return eadr_region_detach(call->region, &call->error);
}

static int power_fail(struct eadr_call *call)
{
	return eadr_region_run(call->region, eadr_machine_power_fail, &call->error);
}

static int recover(struct eadr_call *call)
{
	int err = eadr_region_recover(call->region, &call->error);

	/* Some errors leave the power on. */
	eadr_disk_recovered(call->region);
	return err;
}

/* The commands from here on have the ENTERED trait. */

static int reserve(struct eadr_call *call)
{
	struct eadr_machine *m = eadr_region_machine(call->region);
	int err = eadr_machine_prepare(m, call->arg.range.offset, call->arg.range.length, true);

	return err ? eadr_refuse(&call->error, err, "%s", eadr_machine_reason(m)) : 0;
}

static int scrub(struct eadr_call *call)
{
	struct eadr_machine *m = eadr_region_machine(call->region);
	struct eadr_ioc_range *range = &call->arg.range;
	int err;

	if (range->length)
		return eadr_refuse_reserved(call);
	err = eadr_machine_scrub(m, &range->offset, &range->length);
	return err ? eadr_refuse(&call->error, err, "%s", eadr_machine_reason(m)) : 0;
}

static int arm(struct eadr_call *call)
{
	eadr_machine_arm(eadr_region_machine(call->region), call->arg.arm.events,
			 call->arg.arm.seed);
	return 0;
}

static int reset_stats(struct eadr_call *call)
{
	eadr_machine_reset_stats(eadr_region_machine(call->region));
	return 0;
}

static int bus_start(struct eadr_call *call)
{
	struct eadr_region *region = call->region;

	/* Under a scheme that does not encrypt, the log reveals the region's contents. */
	if (eadr_need_mode(call, FMODE_READ))
		return -EBADF;
	if (region->log.reader && region->log.reader != call->file)
		return eadr_refuse(&call->error, -EBUSY, "another descriptor is logging the bus");
	eadr_buslog_start(&region->log, eadr_region_machine(region), call->file);
	return 0;
}

static int bus_stop(struct eadr_call *call)
{
	if (call->region->log.reader == call->file)
		eadr_buslog_stop(&call->region->log, eadr_region_machine(call->region));
	return 0;
}

enum {
	ON_CONTROL = BIT(0),
	ON_REGION = BIT(1),
	WRITES = BIT(2), /* needs a descriptor that is open for writing */
	ADMIN = BIT(3),
	ENTERED = BIT(4), /* runs between eadr_region_enter() and eadr_region_leave() */
	QUICK = BIT(5), /* honours nowait */
	RESUMES = BIT(6), /* has outputs after a failure too */
	SECRET = BIT(7), /* its argument holds a key, and is wiped */
	DISK = BIT(8), /* runs under the region's disk_lock */
};

struct command {
	unsigned int number;
	int (*run)(struct eadr_call *call);
	unsigned int traits;
	u32 flags; /* the valid values of header.flags */
};

#define INDEX(number) (_IOC_NR(number) - _IOC_NR(EADR_IOC_FEATURES))
#define COMMAND(name, ...) [INDEX(EADR_IOC_##name)] = { EADR_IOC_##name, __VA_ARGS__ }

static const struct command commands[] = {
	COMMAND(FEATURES, eadr_command_features, ON_CONTROL | ON_REGION),
	COMMAND(ATTACH, attach, ON_CONTROL | WRITES | ADMIN | SECRET, EADR_IOC_ATTACH_NO_RECOVER),
	COMMAND(ATTACH_CHIP, attach_chip, ON_CONTROL | WRITES | ADMIN | SECRET,
		EADR_IOC_ATTACH_NO_RECOVER),
	COMMAND(INFO, eadr_command_info, ON_REGION),
	COMMAND(CONFIG, eadr_command_config, ON_REGION),
	COMMAND(STATS, eadr_command_stats, ON_REGION),
	COMMAND(LOST_LINES, eadr_command_lost_lines, ON_REGION),
	COMMAND(ACCESS, eadr_command_access, ON_REGION | QUICK),
	COMMAND(BATCH, eadr_command_batch, ON_REGION | QUICK | RESUMES),
	COMMAND(RESERVE, reserve, ON_REGION | WRITES | ENTERED),
	COMMAND(SCRUB, scrub, ON_REGION | WRITES | ENTERED),
	COMMAND(ARM, arm, ON_REGION | WRITES | ENTERED),
	COMMAND(POWER_FAIL, power_fail, ON_REGION | WRITES),
	COMMAND(RECOVER, recover, ON_REGION | WRITES | DISK),
	COMMAND(RESET_STATS, reset_stats, ON_REGION | WRITES | ENTERED),
	COMMAND(BUS_START, bus_start, ON_REGION | WRITES | ENTERED),
	COMMAND(BUS_STOP, bus_stop, ON_REGION | WRITES | ENTERED),
	COMMAND(BUS_READ, eadr_command_bus_read, ON_REGION | WRITES),
	COMMAND(ADD_DISK, add_block_device, ON_REGION | WRITES | ADMIN | DISK),
	COMMAND(DETACH, detach, ON_REGION | WRITES | ADMIN | DISK),
};

static const struct command *find_command(unsigned int number, bool on_region)
{
	const struct command *command;
	unsigned int index = INDEX(number);

	if (index >= ARRAY_SIZE(commands))
		return NULL;
	command = &commands[array_index_nospec(index, ARRAY_SIZE(commands))];
	if (command->number != number || !(command->traits & (on_region ? ON_REGION : ON_CONTROL)))
		return NULL;
	return command;
}

static int run_entered(const struct command *command, struct eadr_call *call)
{
	int result = eadr_region_enter(call->region, false, &call->error);

	if (result)
		return result;
	result = command->run(call);
	eadr_region_leave(call->region, 0, &call->error);
	return result;
}

static int run_with_disk_lock(const struct command *command, struct eadr_call *call)
{
	int result;

	if (mutex_lock_killable(&call->region->disk_lock))
		return eadr_refuse(&call->error, -EINTR, "interrupted by a signal");
	result = command->run(call);
	mutex_unlock(&call->region->disk_lock);
	return result;
}

static int check_and_run(const struct command *command, struct eadr_call *call)
{
	const struct eadr_ioc_header *header = &call->arg.header;

	if (command->traits & ADMIN && !capable(CAP_SYS_ADMIN))
		return eadr_refuse(&call->error, -EPERM,
				   "permission denied: this needs CAP_SYS_ADMIN");
	if (command->traits & WRITES && eadr_need_mode(call, FMODE_WRITE))
		return -EBADF;
	if (header->flags & ~command->flags)
		return eadr_refuse(&call->error, -EINVAL, "unknown flags %#x",
				   header->flags & ~command->flags);
	if (header->reserved)
		return eadr_refuse_reserved(call);
	if (command->traits & ENTERED)
		return run_entered(command, call);
	if (command->traits & DISK)
		return run_with_disk_lock(command, call);
	return command->run(call);
}

static int reply(const struct command *command, struct eadr_call *call, void __user *argument,
		 int result)
{
	char __user *reason = u64_to_user_ptr(call->arg.header.reason);

	if (_IOC_DIR(command->number) & _IOC_READ && (result >= 0 || command->traits & RESUMES) &&
	    copy_to_user(argument, &call->arg, _IOC_SIZE(command->number)))
		result = eadr_refuse_fault(call, "the argument");
	if (result >= 0 || !reason || !call->error.text[0])
		return result;
	if (copy_to_user(reason, call->error.text, strlen(call->error.text) + 1))
		return -EFAULT;
	return result;
}

int eadr_command(struct file *file, struct eadr_region *region, unsigned int number,
		 void __user *argument, bool nowait)
{
	const struct command *command = find_command(number, region);
	struct eadr_call call;
	int result = -EFAULT;

	if (!command)
		return -ENOTTY;
	if (nowait && !(command->traits & QUICK && region->dax))
		return -EAGAIN;
	call.file = file;
	call.region = region;
	call.nowait = nowait;
	call.error.text[0] = '\0';
	if (!copy_from_user(&call.arg, argument, _IOC_SIZE(command->number)))
		result = reply(command, &call, argument, check_and_run(command, &call));
	if (command->traits & SECRET)
		memzero_explicit(&call.arg, sizeof(call.arg));
	return result;
}
