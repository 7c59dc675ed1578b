// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "user/common/error.h"
#include "user/common/interrupt.h"
#include "pmem-emu/ooo/instruction.h"
#include "region.h"

static bool is_device(const char *path)
{
	struct stat st;

	return !stat(path, &st) && (S_ISCHR(st.st_mode) || S_ISBLK(st.st_mode));
}

int eadr_open(const char *path, const uint8_t *key, unsigned int flags, struct eadr_region **region)
{
	if (flags & ~EADR_OPEN_NO_RECOVER)
		return eadr_fail(-EINVAL, "unknown flags %#x", flags);
	if (is_device(path))
		return eadr_device_open(path, true, region);
	return eadr_local_open(path, key, flags, region);
}

int eadr_close(struct eadr_region *region)
{
	return region ? region->ops->close(region) : 0;
}

int eadr_inspect(const char *path, struct eadr_info *info, struct eadr_config **config)
{
	struct eadr_region *region;
	int err;

	if (!is_device(path))
		return eadr_local_inspect(path, info, config);
	err = eadr_device_open(path, false, &region);
	if (err)
		return err;
	err = eadr_describe(region, info, config);
	eadr_close(region);
	return err;
}

int eadr_describe(struct eadr_region *region, struct eadr_info *info, struct eadr_config **config)
{
	return region->ops->describe(region, info, config);
}

int eadr_set_core(struct eadr_region *region, unsigned int core)
{
	if (core >= region->cores)
		return eadr_fail(-EINVAL, "there is no core %u: the machine has %u", core,
				 region->cores);
	region->core = core;
	return 0;
}

/* Whether a region's own submit can take @op as it is. */
static inline bool is_plain(const struct eadr_region *region, const struct eadr_op *op)
{
	if (op->reserved)
		return false;
	if (op->code == EADR_LOAD || op->code == EADR_STORE)
		return op->length <= EADR_PIECE_SIZE;
	if (op->code == EADR_EXECUTE)
		return region->out_of_order;
	switch (op->code) {
	case EADR_LOAD_UNCACHED:
	case EADR_STORE_UNCACHED:
		return op->length == EADR_LINE_SIZE;
	case EADR_FLUSH:
	case EADR_ANNOUNCE:
		return true;
	case EADR_CLFLUSHOPT:
	case EADR_CLFLUSH:
		return !op->length;
	case EADR_FENCE:
		return !op->offset && !op->length;
	case EADR_COMPUTE:
		return !op->offset;
	default:
		return false;
	}
}

static int submit_in_pieces(struct eadr_region *region, const struct eadr_op *op)
{
	uint64_t end = op->offset + op->length;
	struct eadr_op piece = *op;
	size_t done;
	int err = 0;

	if (end < op->offset || end > region->size)
		return eadr_fail(-ERANGE,
				 "%" PRIu64 " bytes at offset %" PRIu64
				 " are out of range: the region has %" PRIu64,
				 op->length, op->offset, region->size);
	if (op->code == EADR_STORE && region->ops->reserve)
		err = region->ops->reserve(region, op->offset, op->length);
	for (; !err && piece.offset < end; piece.offset += piece.length) {
		piece.data = (char *)op->data + (piece.offset - op->offset);
		piece.length = EADR_PIECE_SIZE - piece.offset % EADR_PIECE_SIZE;
		if (piece.length > end - piece.offset)
			piece.length = end - piece.offset;
		err = region->ops->submit(region, &piece, 1, &done);
	}
	return err;
}

static int submit_unusual(struct eadr_region *region, const struct eadr_op *op)
{
	if (op->reserved)
		return eadr_fail(-EINVAL, "an operation's reserved field is not 0");
	switch (op->code) {
	case EADR_LOAD:
	case EADR_STORE:
		return submit_in_pieces(region, op);
	case EADR_LOAD_UNCACHED:
	case EADR_STORE_UNCACHED:
		return eadr_fail(-EINVAL, "an uncached access is 64 bytes, not %" PRIu64,
				 op->length);
	case EADR_CLFLUSHOPT:
	case EADR_CLFLUSH:
	case EADR_FENCE:
	case EADR_COMPUTE:
		return eadr_fail(-EINVAL, "an operation's unused fields are not 0");
	default:
		return eadr_fail(-EINVAL, "unknown operation %u", op->code);
	}
}

static __attribute__((noinline)) int
submit_many(struct eadr_region *region, const struct eadr_op *ops, size_t count, size_t *done)
{
	size_t first = 0, end, finished;
	int err = 0;

	for (; !err && first < count; first += finished) {
		for (end = first; end < count && is_plain(region, &ops[end]); end++)
			;
		if (end > first) {
			err = region->ops->submit(region, ops + first, end - first, &finished);
		} else {
			err = submit_unusual(region, &ops[first]);
			finished = !err;
		}
	}
	*done = first;
	return err;
}

int eadr_submit(struct eadr_region *region, const struct eadr_op *ops, size_t count, size_t *done)
{
	size_t ignored;

	if (!done)
		done = &ignored;
	if (eadr_interrupted()) {
		*done = 0;
		return eadr_fail_interrupted();
	}
	if (count == 1 && is_plain(region, ops))
		return region->ops->submit(region, ops, 1, done);
	return submit_many(region, ops, count, done);
}

static inline int submit_one(struct eadr_region *region, enum eadr_opcode code, uint64_t offset,
			     uint64_t length, const void *data)
{
	const struct eadr_op op = {
		.code = code,
		.core = region->core,
		.offset = offset,
		.length = length,
		.data = (void *)data,
	};
	size_t done;

	if (eadr_interrupted())
		return eadr_fail_interrupted();
	return is_plain(region, &op) ? region->ops->submit(region, &op, 1, &done) :
				       submit_unusual(region, &op);
}

int eadr_load(struct eadr_region *region, uint64_t offset, void *data, size_t length)
{
	return submit_one(region, EADR_LOAD, offset, length, data);
}

int eadr_store(struct eadr_region *region, uint64_t offset, const void *data, size_t length)
{
	return submit_one(region, EADR_STORE, offset, length, data);
}

int eadr_flush(struct eadr_region *region, uint64_t offset, uint64_t length)
{
	return submit_one(region, EADR_FLUSH, offset, length, NULL);
}

int eadr_fence(struct eadr_region *region)
{
	return submit_one(region, EADR_FENCE, 0, 0, NULL);
}

int eadr_arm(struct eadr_region *region, uint64_t events, uint64_t seed)
{
	return region->ops->arm(region, events, seed);
}

int eadr_power_fail(struct eadr_region *region)
{
	return region->ops->power_fail(region);
}

int eadr_recover(struct eadr_region *region)
{
	return region->ops->recover(region);
}

int eadr_lost_lines(struct eadr_region *region, uint64_t *offsets, unsigned int max)
{
	return region->ops->lost_lines(region, offsets, max);
}

int eadr_scrub(struct eadr_region *region, uint64_t *offset, uint64_t *length)
{
	if (eadr_interrupted())
		return eadr_fail_interrupted();
	if (!region->ops->scrub)
		return eadr_fail(-EOPNOTSUPP, "this handle cannot scrub");
	return region->ops->scrub(region, offset, length);
}

int eadr_get_stats(struct eadr_region *region, struct eadr_stat *stats, unsigned int max)
{
	return region->ops->get_stats(region, stats, max);
}

int eadr_get_stat(struct eadr_region *region, const char *name, uint64_t *value)
{
	int i, err, count = eadr_get_stats(region, NULL, 0);
	struct eadr_stat *stats;

	if (count < 0)
		return count;
	stats = calloc(count, sizeof(*stats));
	if (!stats)
		return eadr_fail(-ENOMEM, "out of memory");
	err = eadr_get_stats(region, stats, count);
	for (i = 0; i < count && strcmp(stats[i].name, name) != 0; i++)
		;
	if (err >= 0 && i < count)
		*value = stats[i].value;
	else if (err >= 0)
		err = eadr_fail(-ENOENT, "there is no statistic \"%s\"", name);
	free(stats);
	return err < 0 ? err : 0;
}

int eadr_reset_stats(struct eadr_region *region)
{
	return region->ops->reset_stats(region);
}

uint64_t eadr_clock(struct eadr_region *region, unsigned int core)
{
	return region->ops->clock(region, core);
}

int eadr_watch_bus(struct eadr_region *region, eadr_bus_fn fn, void *arg)
{
	return region->ops->watch_bus(region, fn, arg);
}
