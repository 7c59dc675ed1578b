// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <stdlib.h>
#include <unistd.h>

#include "user/common/error.h"
#include "chip.h"
#include "key.h"
#include "local.h"

static_assert(EADR_PIECE_SIZE == EADR_MAX_ACCESS, "both hosts split alike");
static_assert(EADR_STATE_FAILED == (int)EADR_FAILED, "states");
static_assert(EADR_TRANSFER_META == (int)EADR_BUS_META, "kinds of transfer");

static struct eadr_machine *machine_of(struct eadr_region *region)
{
	return ((struct eadr_local *)region)->machine;
}

static int result(struct eadr_machine *m, int err)
{
	return likely(!err) ? 0 : eadr_fail(err, "%s", eadr_machine_reason(m));
}

static __always_inline int run_op(struct eadr_machine *m, const struct eadr_op *op)
{
	if (op->code == EADR_LOAD)
		return eadr_machine_load(m, op->core, op->offset, op->data, op->length);
	if (op->code == EADR_STORE)
		return eadr_machine_store(m, op->core, op->offset, op->data, op->length);
	switch (op->code) {
	case EADR_FLUSH:
		return eadr_machine_flush(m, op->core, op->offset, op->length);
	case EADR_ANNOUNCE:
		return eadr_machine_announce(m, op->core, op->offset, op->length);
	case EADR_CLFLUSHOPT:
	case EADR_CLFLUSH:
		return eadr_machine_evict(m, op->core, op->offset, op->code == EADR_CLFLUSH);
	case EADR_FENCE:
		return eadr_machine_fence(m, op->core);
	case EADR_COMPUTE:
		return eadr_machine_compute(m, op->core, op->length);
	case EADR_LOAD_UNCACHED:
		return eadr_machine_load_uncached(m, op->core, op->offset, op->data);
	default:
		return eadr_machine_store_uncached(m, op->core, op->offset, op->data);
	}
}

static noinline void look_ahead(struct eadr_machine *m, const struct eadr_op *op,
				const struct eadr_op *end)
{
	struct eadr_hint hints[EADR_MAX_HINTS];
	u64 last = op->offset;
	u32 count = 0;

	for (; op < end; last = op++->offset) {
		/* Runs of lines are followed without help. */
		if (op->offset - last == EADR_LINE || op->code == EADR_COMPUTE)
			continue;
		hints[count++] = (struct eadr_hint){
			.offset = op->offset,
			.core = op->core,
			.cached = op->code == EADR_LOAD || op->code == EADR_STORE,
			.blind = op->code == EADR_STORE && op->length == EADR_LINE,
		};
	}
	if (count > 1)
		eadr_machine_expect(m, hints, count);
}

static bool stores_line(const struct eadr_op *op)
{
	return op->code == EADR_STORE && op->length == EADR_LINE;
}

/* Returns how many of the operations, from the first, the machine took together. */
static noinline int store_lines(struct eadr_local *local, const struct eadr_op *ops, size_t count)
{
	struct eadr_line_store stores[EADR_PAGE_LINES / 2];
	u32 i;

	for (i = 0;
	     i < min(count, ARRAY_SIZE(stores)) && stores_line(&ops[i]) && ops[i].core == ops->core;
	     i++)
		stores[i] = (struct eadr_line_store){ ops[i].offset, ops[i].data };
	if (i < 4)
		return 0;
	return eadr_machine_store_lines(local->machine, ops->core, stores, i);
}

/* Looking ahead pays only while accesses reach NVM. */
static noinline int run_batch(struct eadr_local *local, const struct eadr_op *ops, size_t count,
			      size_t *done)
{
	const struct eadr_op *op = ops, *end = ops + count;
	struct eadr_machine *m = local->machine;
	int err = 0;

	while (op < end && !err) {
		const struct eadr_op *stop =
			op + min(end - op, local->missing ? EADR_MAX_HINTS : 64);
		u64 transfers = eadr_machine_transfers(m) + (stop - op) / 4;
		int taken =
			local->missing && stores_line(op) ? store_lines(local, op, end - op) : 0;

		if (taken) {
			err = min(taken, 0);
			op += max(taken, 0);
			continue;
		}
		if (local->missing)
			look_ahead(m, op, stop);
		for (; op < stop; op++) {
			err = run_op(m, op);
			if (err)
				break;
		}
		local->missing = eadr_machine_transfers(m) > transfers;
	}
	*done = op - ops;
	return err;
}

static noinline int run_out_of_order(struct eadr_local *local, const struct eadr_op *ops,
				     size_t count, size_t *done)
{
	size_t taken;
	int err;

	for (*done = 0;; ++*done) {
		err = eadr_ooo_run(local->ooo, ops + *done, count - *done, &taken);
		*done += taken;
		if (err || *done == count)
			return err;
		local->timed_in_order = true;
		err = run_op(local->machine, &ops[*done]);
		if (err)
			return err;
	}
}

static int local_submit(struct eadr_region *region, const struct eadr_op *ops, size_t count,
			size_t *done)
{
	struct eadr_machine *m = machine_of(region);
	int err;

	if (unlikely(region->out_of_order))
		return result(m, run_out_of_order((struct eadr_local *)region, ops, count, done));
	if (count != 1)
		return result(m, run_batch((struct eadr_local *)region, ops, count, done));
	err = run_op(m, ops);
	*done = !err;
	return result(m, err);
}

/* Several cores may announce their operations at once, so misses are judged over a long stretch. */
static void local_expect(struct eadr_region *region, const struct eadr_op *ops, size_t count)
{
	struct eadr_local *local = (struct eadr_local *)region;

	count = min_t(size_t, count, EADR_MAX_HINTS);
	if (local->missing)
		look_ahead(local->machine, ops, ops + count);
	local->expected += count;
	if (local->expected >= 1024) {
		u64 transfers = eadr_machine_transfers(local->machine);

		local->missing = transfers - local->transfers > local->expected / 4;
		local->transfers = transfers;
		local->expected = 0;
	}
}

static int local_reserve(struct eadr_region *region, uint64_t offset, uint64_t length)
{
	struct eadr_machine *m = machine_of(region);

	return result(m, eadr_machine_prepare(m, offset, length, true));
}

static int local_arm(struct eadr_region *region, uint64_t events, uint64_t seed)
{
	eadr_machine_arm(machine_of(region), events, seed);
	return 0;
}

static int local_power_fail(struct eadr_region *region)
{
	return result(machine_of(region), eadr_machine_power_fail(machine_of(region)));
}

static int local_recover(struct eadr_region *region)
{
	return result(machine_of(region), eadr_machine_recover(machine_of(region)));
}

static int local_lost_lines(struct eadr_region *region, uint64_t *offsets, unsigned int max)
{
	struct eadr_machine *m = machine_of(region);
	int count = eadr_machine_lost_lines(m, (u64 *)offsets, max);

	return count < 0 ? result(m, count) : count;
}

static int local_scrub(struct eadr_region *region, uint64_t *offset, uint64_t *length)
{
	struct eadr_machine *m = machine_of(region);

	return result(m, eadr_machine_scrub(m, (u64 *)offset, (u64 *)length));
}

static int describe(const struct eadr_summary *summary, struct eadr_info *info,
		    struct eadr_config **config)
{
	*info = (struct eadr_info){
		.size = summary->size,
		.slots = summary->slots,
		.crash_counter = summary->crash_counter,
		.unsafe_shutdowns = summary->unsafe_shutdowns,
		.lost_lines = summary->lost_lines,
		.format_version = summary->format_version,
		.state = summary->condition,
		.cores = summary->settings.param[EADR_CORES],
		.flags = summary->powered ? EADR_INFO_POWERED : 0,
	};
	if (summary->takes_hints)
		info->flags |= EADR_INFO_HINTS;
	snprintf(info->scheme, sizeof(info->scheme), "%s", summary->scheme_name);
	snprintf(info->model, sizeof(info->model), "%s", eadr_model_word(summary->settings.model));
	memcpy(info->salt, summary->salt, sizeof(info->salt));
	return config ? eadr_config_from_settings(&summary->settings, config) : 0;
}

static int local_describe(struct eadr_region *region, struct eadr_info *info,
			  struct eadr_config **config)
{
	struct eadr_summary summary;

	eadr_machine_summary(machine_of(region), &summary);
	return describe(&summary, info, config);
}

static int local_get_stats(struct eadr_region *region, struct eadr_stat *stats, unsigned int max)
{
	const struct eadr_local *local = (struct eadr_local *)region;
	u64 values[EADR_STATS];
	unsigned int i;

	/* A crash test reads only counts. */
	if (local->timed_in_order && !local->explorer)
		return eadr_fail(
			-EOPNOTSUPP,
			"core.model=ooo cannot time accesses that come without their instructions' registers; use core.model=inorder, or run the program with 'eadr exec'");
	if (max)
		eadr_machine_stats(local->machine, values);
	if (max && local->ooo)
		eadr_ooo_stats(local->ooo, values);
	for (i = 0; i < EADR_STATS && i < max; i++) {
		stats[i] = (struct eadr_stat){ .value = values[i] };
		strncpy(stats[i].name, eadr_stat_word(i), sizeof(stats[i].name) - 1);
	}
	return EADR_STATS;
}

static int local_reset_stats(struct eadr_region *region)
{
	struct eadr_local *local = (struct eadr_local *)region;

	eadr_machine_reset_stats(local->machine);
	if (local->ooo)
		eadr_ooo_reset_stats(local->ooo);
	local->timed_in_order = false;
	return 0;
}

static uint64_t local_clock(struct eadr_region *region, unsigned int core)
{
	return eadr_machine_clock(machine_of(region), core);
}

static void tell_watcher(struct eadr_observer *observer, const struct eadr_bus_transfer *seen)
{
	struct eadr_local *local =
		(void *)((char *)observer - offsetof(struct eadr_local, observer));
	struct eadr_transfer transfer = {
		.address = seen->address,
		.kind = seen->kind,
		.write = seen->write,
	};

	memcpy(transfer.bytes, seen->bytes, sizeof(transfer.bytes));
	local->watcher(&transfer, local->watcher_arg);
}

static int local_watch_bus(struct eadr_region *region, eadr_bus_fn fn, void *arg)
{
	struct eadr_local *local = (struct eadr_local *)region;

	local->watcher = fn;
	local->watcher_arg = arg;
	local->observer.transfer = tell_watcher;
	eadr_machine_observe(local->machine, fn ? &local->observer : NULL);
	return 0;
}

/* Without shutting down. */
static int local_free(struct eadr_region *region)
{
	struct eadr_local *local = (struct eadr_local *)region;

	if (local->host.fd >= 0)
		eadr_fork_unguard(&local->guard);
	eadr_ooo_free(local->ooo);
	eadr_machine_free(local->machine);
	eadr_host_unmap(&local->host);
	if (local->host.fd >= 0)
		close(local->host.fd);
	if (local->host.chip_fd >= 0)
		close(local->host.chip_fd);
	explicit_bzero(local->key, sizeof(local->key));
	free(local);
	return 0;
}

static void local_disown(struct eadr_region *region)
{
	eadr_host_disown(&((struct eadr_local *)region)->host);
}

static int local_close(struct eadr_region *region)
{
	struct eadr_local *local = (struct eadr_local *)region;
	int synced, err = 0;

	/* Nobody can tell whether a temporary region was shut down, except on its bus. */
	if (local->host.fd >= 0 || local->watcher)
		err = result(local->machine, eadr_machine_shutdown(local->machine));
	synced = eadr_host_sync(&local->host);
	if (synced && !err)
		err = eadr_fail(synced, "the image could not be written to its disk: %s",
				strerror(-synced));
	local_free(region);
	return err;
}

static const struct eadr_region_ops local_ops = {
	.submit = local_submit,
	.expect = local_expect,
	.reserve = local_reserve,
	.arm = local_arm,
	.power_fail = local_power_fail,
	.recover = local_recover,
	.lost_lines = local_lost_lines,
	.scrub = local_scrub,
	.describe = local_describe,
	.get_stats = local_get_stats,
	.reset_stats = local_reset_stats,
	.clock = local_clock,
	.watch_bus = local_watch_bus,
	.close = local_close,
};

struct eadr_local *eadr_local_of(struct eadr_region *region)
{
	return region->ops == &local_ops ? (struct eadr_local *)region : NULL;
}

int eadr_region_wait(struct eadr_region *region, unsigned int core, uint64_t until)
{
	struct eadr_local *local = eadr_local_of(region);
	struct eadr_op op = { .code = EADR_COMPUTE, .core = core };
	size_t done;
	int err = 0;

	while (!err && region->ops->clock(region, core) < until) {
		if (local)
			return result(local->machine,
				      eadr_machine_wait(local->machine, core, until));
		op.length = min_t(u64, until - region->ops->clock(region, core), EADR_MAX_COMPUTE);
		err = region->ops->submit(region, &op, 1, &done);
	}
	return err;
}

uint64_t eadr_region_stores_done(struct eadr_region *region, unsigned int core)
{
	struct eadr_local *local = eadr_local_of(region);
	u64 clock = region->ops->clock(region, core);

	return local && local->ooo ? max(clock, eadr_ooo_stores_done(local->ooo, core)) : clock;
}

/* An image and its chip file, each -1 where there is no file. */
struct backing {
	int fd, chip_fd;
	u64 bytes, chip_bytes;
};

static void close_backing(const struct backing *backing)
{
	if (backing->fd >= 0)
		close(backing->fd);
	if (backing->chip_fd >= 0)
		close(backing->chip_fd);
}

static int map_backing(struct eadr_host *host, const struct backing *backing)
{
	int err = eadr_host_map(host, backing->fd, backing->bytes);

	if (err || !backing->chip_bytes)
		return err;
	err = eadr_host_map_chip(host, backing->chip_fd, backing->chip_bytes);
	if (err)
		eadr_host_unmap(host);
	return err;
}

static int start_machine(struct eadr_local *local, u64 bytes)
{
	struct eadr_summary summary;
	struct eadr_error error;
	int err = eadr_machine_open(&local->host, bytes, local->key, &local->machine, &error);

	if (err)
		return eadr_fail(err, "%s", error.text);
	eadr_machine_summary(local->machine, &summary);
	local->region.size = summary.size;
	local->region.cores = summary.settings.param[EADR_CORES];
	local->region.out_of_order = summary.settings.param[EADR_CORE_MODEL] == EADR_CORE_OOO;
	if (!local->region.out_of_order)
		return 0;
	local->ooo = eadr_ooo_new(local->machine);
	return local->ooo ? 0 : eadr_fail(-ENOMEM, "out of memory");
}

/* Takes over the files, even on failure. With none the image is @header, and zeros after it. */
static int start(const struct backing *backing, const struct eadr_disk_header *header,
		 const uint8_t *key, bool recover, struct eadr_region **region)
{
	struct eadr_local *local = calloc(1, sizeof(*local));
	int err = local ? map_backing(&local->host, backing) : -ENOMEM;

	if (err) {
		free(local);
		close_backing(backing);
		return eadr_fail(err, "cannot map %llu bytes: %s", backing->bytes, strerror(-err));
	}
	if (header)
		eadr_host_write(&local->host, 0, header, sizeof(*header));
	local->region.ops = &local_ops;
	memcpy(local->key, key, sizeof(local->key));
	local->guard = (struct eadr_fork_guard){ &local->region, local_disown, local_free };
	err = backing->fd >= 0 ? eadr_fork_guard(&local->guard) : 0;
	if (!err)
		err = start_machine(local, backing->bytes);
	if (!err && recover)
		err = local_recover(&local->region);
	if (err) {
		/* A recovery that finds damaged lines leaves the power on. */
		if (local->machine)
			eadr_machine_shutdown(local->machine);
		local_free(&local->region);
		return err;
	}
	*region = &local->region;
	return 0;
}

/* The image is checked first, so that a foreign file is not blamed on a missing key. */
static int check_image(struct backing *backing, const char *path, bool recover,
		       struct eadr_summary *summary)
{
	int err = eadr_chip_inspect(backing->fd, path, true, summary, &backing->chip_fd);

	if (err || !recover || summary->condition != EADR_FAILED || !summary->lost_lines)
		return err;
	return eadr_fail(-ENODATA, "%s: the battery ran out during the drain: %llu lines were lost",
			 path, summary->lost_lines);
}

int eadr_local_open(const char *path, const uint8_t *given_key, unsigned int flags,
		    struct eadr_region **region)
{
	bool recover = !(flags & EADR_OPEN_NO_RECOVER);
	struct backing backing = { eadr_file_open(path, true), -1 };
	struct eadr_summary summary;
	uint8_t key[EADR_KEY_SIZE];
	int err;

	if (backing.fd < 0)
		return backing.fd;
	err = check_image(&backing, path, recover, &summary);
	if (!err)
		err = eadr_key_for_image(path, given_key, key);
	if (err) {
		close_backing(&backing);
		return err;
	}
	backing.bytes = summary.image_bytes;
	backing.chip_bytes = summary.chip_bytes;
	err = start(&backing, NULL, key, recover, region);
	explicit_bzero(key, sizeof(key));
	return err ? eadr_chip_blame(err, path) : 0;
}

int eadr_open_temporary(uint64_t size, const struct eadr_config *config,
			struct eadr_region **region)
{
	struct eadr_disk_header header;
	uint8_t key[EADR_KEY_SIZE];
	struct eadr_image image;
	int err = eadr_new_image_plan(&image, size, config);

	if (!err)
		err = eadr_random(key, sizeof(key));
	if (!err)
		err = eadr_new_image_header(&image, key, &header);
	if (!err && eadr_chip_bytes(&image))
		eadr_image_format_chip(&header);
	if (!err)
		err = start(&(struct backing){ -1, -1, image.area[EADR_AREA_END],
					       eadr_chip_bytes(&image) },
			    &header, key, true, region);
	explicit_bzero(key, sizeof(key));
	if (err)
		return err;
	eadr_host_keep_near(&eadr_local_of(*region)->host, image.area[EADR_AREA_COUNTERS],
			    size / EADR_PAGE_LINES);
	eadr_host_pack(&eadr_local_of(*region)->host, image.area[EADR_AREA_DATA]);
	return 0;
}

int eadr_local_inspect(const char *path, struct eadr_info *info, struct eadr_config **config)
{
	struct backing backing = { eadr_file_open(path, false), -1 };
	struct eadr_summary summary;
	int err;

	if (backing.fd < 0)
		return backing.fd;
	err = eadr_chip_inspect(backing.fd, path, false, &summary, &backing.chip_fd);
	close_backing(&backing);
	return err ? err : describe(&summary, info, config);
}
