// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <string.h>

#include "access.h"
#include "command.h"
#include "ring.h"

#define BATCH_OPS 256
#define BUS_TRANSFERS 128

_Static_assert(EADR_PIECE_SIZE <= EADR_IOC_MAX_ACCESS, "a piece is one operation");
_Static_assert(EADR_LOAD == EADR_IOC_OP_LOAD && EADR_STORE == EADR_IOC_OP_STORE &&
		       EADR_FLUSH == EADR_IOC_OP_FLUSH && EADR_FENCE == EADR_IOC_OP_FENCE &&
		       EADR_COMPUTE == EADR_IOC_OP_COMPUTE &&
		       EADR_LOAD_UNCACHED == EADR_IOC_OP_LOAD_UNCACHED &&
		       EADR_STORE_UNCACHED == EADR_IOC_OP_STORE_UNCACHED &&
		       EADR_ANNOUNCE == EADR_IOC_OP_ANNOUNCE &&
		       EADR_CLFLUSHOPT == EADR_IOC_OP_CLFLUSHOPT &&
		       EADR_CLFLUSH == EADR_IOC_OP_CLFLUSH,
	       "opcodes pass through");
_Static_assert(EADR_TRANSFER_DATA == EADR_IOC_BUS_DATA &&
		       EADR_TRANSFER_COUNTER == EADR_IOC_BUS_COUNTER &&
		       EADR_TRANSFER_SHADOW == EADR_IOC_BUS_SHADOW &&
		       EADR_TRANSFER_META == EADR_IOC_BUS_META,
	       "kinds of transfer pass through");

int eadr_device_deliver_bus(struct eadr_device *device, int result)
{
	struct eadr_ioc_transfer logged[BUS_TRANSFERS];

	while (device->bus_fn) {
		struct eadr_ioc_list list = { .items = (uintptr_t)logged,
					      .capacity = BUS_TRANSFERS };
		int ret = eadr_device_ioctl(device->fd, EADR_IOC_BUS_READ, &list.header);

		if (ret)
			return result ? result : ret;
		for (unsigned int i = 0; i < list.count && device->bus_fn; i++) {
			struct eadr_transfer transfer = {
				/* cppcheck-suppress uninitvar ; the ioctl filled it */
				.address = logged[i].address,
				.kind = logged[i].kind,
				.write = logged[i].write,
			};

			memcpy(transfer.bytes, logged[i].bytes, sizeof(transfer.bytes));
			device->bus_fn(&transfer, device->bus_arg);
		}
		if (list.count == list.total)
			break;
	}
	return result;
}

int eadr_device_watch_bus(struct eadr_region *region, eadr_bus_fn fn, void *arg)
{
	struct eadr_device *device = to_device(region);
	struct eadr_ioc_header request = { 0 };

	if (!fn != !device->bus_fn) {
		int ret = eadr_device_ioctl(device->fd, fn ? EADR_IOC_BUS_START : EADR_IOC_BUS_STOP,
					    &request);

		if (ret && fn)
			return ret;
	}
	device->bus_fn = fn;
	device->bus_arg = arg;
	return 0;
}

/* The library ignores the fields that an opcode does not use; the module wants them 0. */
static struct eadr_ioc_op convert(const struct eadr_op *op)
{
	struct eadr_ioc_op out = { .code = op->code, .core = op->core, .reserved = op->reserved };

	if (op->code == EADR_FENCE)
		return out;
	out.length = op->length;
	if (op->code == EADR_COMPUTE)
		return out;
	out.offset = op->offset;
	if (op->code != EADR_FLUSH && op->code < EADR_ANNOUNCE)
		out.data = (uintptr_t)op->data;
	return out;
}

static int submit_one(struct eadr_device *device, const struct eadr_op *op, size_t *done)
{
	struct eadr_ioc_access request = { .op = convert(op) };
	int ret = eadr_device_ioctl(device->fd, EADR_IOC_ACCESS, &request.header);

	if (!ret) {
		device->clocks[op->core] = request.clock;
		++*done;
	}
	return eadr_device_deliver_bus(device, ret);
}

static int submit_batch(struct eadr_device *device, const struct eadr_op *ops, size_t count,
			size_t *done)
{
	struct eadr_ioc_op converted[BATCH_OPS];
	uint64_t clocks[BATCH_OPS];
	struct eadr_ioc_batch batch = {
		.ops = (uintptr_t)converted,
		.clocks = (uintptr_t)clocks,
		.count = count,
	};
	int ret;

	for (size_t i = 0; i < count; i++)
		converted[i] = convert(&ops[i]);
	ret = eadr_device_batch(device, &batch);
	for (size_t i = 0; i < batch.done; i++)
		device->clocks[ops[i].core] = clocks[i];
	*done += batch.done;
	return ret;
}

int eadr_device_submit(struct eadr_region *region, const struct eadr_op *ops, size_t count,
		       size_t *done)
{
	struct eadr_device *device = to_device(region);
	int ret = 0;

	*done = 0;
	while (!ret && *done < count) {
		size_t left = count - *done;

		/* The bus log is sized for one operation at a time. */
		if (left == 1 || device->bus_fn)
			ret = submit_one(device, ops + *done, done);
		else
			ret = submit_batch(device, ops + *done, left < BATCH_OPS ? left : BATCH_OPS,
					   done);
	}
	return ret;
}
