// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The ACCESS and BATCH commands. A page fault can block indefinitely (userfaultfd, FUSE), so user
 * memory is copied to and from a bounce buffer while the region is not locked.
 */
#include <linux/mm.h>
#include <linux/sched/signal.h>
#include <linux/slab.h>
#include <linux/uaccess.h>

#include "access.h"
#include "kmod/compat.h"

static_assert(EADR_IOC_MAX_ACCESS == EADR_MAX_ACCESS && EADR_IOC_LINE_SIZE == EADR_LINE);

#define GROUP_OPS 64

/* Operations that run in one critical section. Their data is contiguous in @data. */
struct group {
	struct eadr_ioc_op *ops;
	u64 *clocks;
	u8 *data;
	u32 count;
	u32 done;
};

static bool is_load(const struct eadr_ioc_op *op)
{
	return op->code == EADR_IOC_OP_LOAD || op->code == EADR_IOC_OP_LOAD_UNCACHED;
}

static bool is_store(const struct eadr_ioc_op *op)
{
	return op->code == EADR_IOC_OP_STORE || op->code == EADR_IOC_OP_STORE_UNCACHED;
}

static u64 data_bytes(const struct eadr_ioc_op *op)
{
	return is_load(op) || is_store(op) ? op->length : 0;
}

static int check_op(struct eadr_call *call, const struct eadr_ioc_op *op)
{
	u64 unused = op->reserved;

	switch (op->code) {
	case EADR_IOC_OP_LOAD:
	case EADR_IOC_OP_STORE:
		if (op->length > EADR_IOC_MAX_ACCESS)
			return eadr_refuse(&call->error, -E2BIG,
					   "an access of %llu bytes is over the limit of %u",
					   op->length, EADR_IOC_MAX_ACCESS);
		break;
	case EADR_IOC_OP_LOAD_UNCACHED:
	case EADR_IOC_OP_STORE_UNCACHED:
		if (op->length != EADR_LINE)
			return eadr_refuse(&call->error, -EINVAL,
					   "an uncached access is 64 bytes, not %llu", op->length);
		break;
	case EADR_IOC_OP_FLUSH:
	case EADR_IOC_OP_ANNOUNCE:
		if (call->nowait && op->length > EADR_IOC_MAX_ACCESS)
			return -EAGAIN;
		unused |= op->data;
		break;
	case EADR_IOC_OP_CLFLUSHOPT:
	case EADR_IOC_OP_CLFLUSH:
		unused |= op->length | op->data;
		break;
	case EADR_IOC_OP_FENCE:
		unused |= op->offset | op->length | op->data;
		break;
	case EADR_IOC_OP_COMPUTE:
		unused |= op->offset | op->data;
		break;
	default:
		return eadr_refuse(&call->error, -EINVAL, "unknown operation %u", op->code);
	}
	if (unused)
		return eadr_refuse_reserved(call);
	return eadr_need_mode(call, is_load(op) ? FMODE_READ : FMODE_WRITE);
}

static int run_op(struct eadr_machine *m, const struct eadr_ioc_op *op, void *data)
{
	switch (op->code) {
	case EADR_IOC_OP_LOAD:
		return eadr_machine_load(m, op->core, op->offset, data, op->length);
	case EADR_IOC_OP_STORE:
		return eadr_machine_store(m, op->core, op->offset, data, op->length);
	case EADR_IOC_OP_FLUSH:
		return eadr_machine_flush(m, op->core, op->offset, op->length);
	case EADR_IOC_OP_ANNOUNCE:
		return eadr_machine_announce(m, op->core, op->offset, op->length);
	case EADR_IOC_OP_CLFLUSHOPT:
	case EADR_IOC_OP_CLFLUSH:
		return eadr_machine_evict(m, op->core, op->offset, op->code == EADR_IOC_OP_CLFLUSH);
	case EADR_IOC_OP_FENCE:
		return eadr_machine_fence(m, op->core);
	case EADR_IOC_OP_COMPUTE:
		return eadr_machine_compute(m, op->core, op->length);
	case EADR_IOC_OP_LOAD_UNCACHED:
		return eadr_machine_load_uncached(m, op->core, op->offset, data);
	default:
		return eadr_machine_store_uncached(m, op->core, op->offset, data);
	}
}

/* Copies in the data of the stores. If one faults, the group is cut short just before it. */
static int copy_in_stores(struct eadr_call *call, struct group *group)
{
	u8 *data = group->data;
	u32 i;

	lockdep_assert_not_held(&call->region->lock);
	for (i = 0; i < group->count; data += data_bytes(&group->ops[i++])) {
		const struct eadr_ioc_op *op = &group->ops[i];

		if (is_store(op) && copy_from_user(data, u64_to_user_ptr(op->data), op->length)) {
			group->count = i;
			return eadr_refuse_fault(call, "a store's data");
		}
	}
	return 0;
}

static int execute_group(struct eadr_call *call, struct group *group)
{
	struct eadr_region *region = call->region;
	int err = eadr_region_enter(region, call->nowait, &call->error);
	u8 *data = group->data;
	struct eadr_machine *m;

	if (err)
		return err;
	m = eadr_region_machine(region);
	for (; group->done < group->count; group->done++) {
		const struct eadr_ioc_op *op = &group->ops[group->done];

		err = run_op(m, op, data);
		if (err)
			break;
		group->clocks[group->done] = eadr_machine_clock(m, op->core);
		data += data_bytes(op);
	}
	return eadr_region_leave(region, err, &call->error);
}

/*
 * Only the last operation of a group can be a load. A store therefore sees what an earlier load
 * put in its user buffer, and no operation runs after a load whose copy to userspace faults.
 */
static int run_group(struct eadr_call *call, struct group *group, u32 bytes)
{
	const struct eadr_ioc_op *last = &group->ops[group->count - 1];
	int fault = copy_in_stores(call, group), err = 0;

	/* The operations before a faulting store still run, and an error of theirs comes first. */
	if (group->count)
		err = execute_group(call, group);
	if (!err)
		err = fault;
	if (!err && is_load(last) &&
	    copy_to_user(u64_to_user_ptr(last->data), group->data + bytes - last->length,
			 last->length)) {
		group->done--;
		err = eadr_refuse_fault(call, "a load's data");
	}
	memzero_explicit(group->data, bytes);
	return err;
}

/* Runs a group that has @bytes of data. The bounce buffer is @room if it fits, or is allocated. */
static int stage_group(struct eadr_call *call, struct group *group, u32 bytes, u8 *room,
		       size_t room_bytes)
{
	int err;

	group->data = bytes <= room_bytes ? room : kvmalloc(bytes, GFP_KERNEL_ACCOUNT);
	if (!group->data)
		return eadr_refuse(&call->error, -ENOMEM, "out of memory");
	err = run_group(call, group, bytes);
	if (group->data != room)
		kvfree(group->data);
	return err;
}

int eadr_command_access(struct eadr_call *call)
{
	struct eadr_ioc_access *access = &call->arg.access;
	struct group group = { .ops = &access->op, .clocks = &access->clock, .count = 1 };
	int err = check_op(call, &access->op);
	u8 room[2 * EADR_LINE];

	if (err)
		return err;
	return stage_group(call, &group, data_bytes(&access->op), room, sizeof(room));
}

/* The part of a batch that is copied in at once. */
struct slice {
	struct eadr_ioc_op ops[GROUP_OPS];
	u64 clocks[GROUP_OPS];
	u8 room[GROUP_OPS * EADR_LINE];
};

/* Runs as many of slice->ops[*done] to [count - 1] as make one group. */
static int run_next_group(struct eadr_call *call, struct slice *slice, u32 count, u32 *done)
{
	struct group group = { .ops = slice->ops + *done, .clocks = slice->clocks + *done };
	u32 bytes = 0;
	int invalid = 0, err = 0;

	while (*done + group.count < count) {
		const struct eadr_ioc_op *op = &group.ops[group.count];

		invalid = check_op(call, op);
		if (invalid || (group.count && bytes + data_bytes(op) > sizeof(slice->room)))
			break;
		bytes += data_bytes(op);
		group.count++;
		if (is_load(op))
			break;
	}
	if (group.count)
		err = stage_group(call, &group, bytes, slice->room, sizeof(slice->room));
	*done += group.done;
	return err ?: invalid;
}

static int run_slice(struct eadr_call *call, struct slice *slice)
{
	struct eadr_ioc_batch *batch = &call->arg.batch;
	const struct eadr_ioc_op __user *ops = u64_to_user_ptr(batch->ops);
	u64 __user *clocks = u64_to_user_ptr(batch->clocks);
	u32 count = min_t(u32, batch->count - batch->done, GROUP_OPS), first = batch->done,
	    done = 0;
	int err = 0;

	if (copy_from_user(slice->ops, ops + first, count * sizeof(*ops)))
		return eadr_refuse_fault(call, "the operations");
	while (done < count && !err) {
		err = run_next_group(call, slice, count, &done);
		cond_resched();
		if (!err && fatal_signal_pending(current))
			err = eadr_refuse(&call->error, -EINTR, "interrupted by a signal");
	}
	batch->done += done;
	if (clocks && copy_to_user(clocks + first, slice->clocks, done * sizeof(*clocks)))
		return eadr_refuse_fault(call, "the clocks");
	return err;
}

int eadr_command_batch(struct eadr_call *call)
{
	struct eadr_ioc_batch *batch = &call->arg.batch;
	struct slice *slice;
	int err = 0;

	if (batch->count > EADR_IOC_MAX_BATCH)
		return eadr_refuse(&call->error, -E2BIG,
				   "a batch of %u operations is over the limit of %u", batch->count,
				   EADR_IOC_MAX_BATCH);
	if (batch->done > batch->count)
		return eadr_refuse(&call->error, -EINVAL, "%u of %u operations cannot be done",
				   batch->done, batch->count);
	slice = kmalloc(sizeof(*slice), GFP_KERNEL);
	if (!slice)
		return eadr_refuse(&call->error, -ENOMEM, "out of memory");
	while (batch->done < batch->count && !err)
		err = run_slice(call, slice);
	kfree(slice);
	return err;
}
