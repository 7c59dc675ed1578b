/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The one dispatch between the library's calls and its two kinds of region. */
#ifndef EADR_LIB_REGION_H
#define EADR_LIB_REGION_H

#include <stdbool.h>
#include <libeadr.h>

/* Longer loads and stores are split at multiples of this, alike for both kinds. */
#define EADR_PIECE_SIZE 65536

/* Each has the contract of the public call of the same name, and sets the message. */
struct eadr_region_ops {
	/* No load or store is longer than EADR_PIECE_SIZE, and @done is not NULL. */
	int (*submit)(struct eadr_region *region, const struct eadr_op *ops, size_t count,
		      size_t *done);
	/* Optional: see eadr_region_expect(). */
	void (*expect)(struct eadr_region *region, const struct eadr_op *ops, size_t count);
	/* Optional: claims disk space before a store that will be split. */
	int (*reserve)(struct eadr_region *region, uint64_t offset, uint64_t length);
	int (*arm)(struct eadr_region *region, uint64_t events, uint64_t seed);
	int (*power_fail)(struct eadr_region *region);
	int (*recover)(struct eadr_region *region);
	int (*lost_lines)(struct eadr_region *region, uint64_t *offsets, unsigned int max);
	int (*scrub)(struct eadr_region *region, uint64_t *offset, uint64_t *length);
	int (*describe)(struct eadr_region *region, struct eadr_info *info,
			struct eadr_config **config);
	int (*get_stats)(struct eadr_region *region, struct eadr_stat *stats, unsigned int max);
	int (*reset_stats)(struct eadr_region *region);
	uint64_t (*clock)(struct eadr_region *region, unsigned int core);
	int (*watch_bus)(struct eadr_region *region, eadr_bus_fn fn, void *arg);
	int (*close)(struct eadr_region *region);
};

/* The first member of each kind's own structure. */
struct eadr_region {
	const struct eadr_region_ops *ops;
	uint64_t size;
	unsigned int cores;
	unsigned int core;
	bool out_of_order; /* it takes EADR_EXECUTE */
};

/*
 * For a caller that must submit @ops one at a time: looks ahead at them, as a batch does, to warm
 * the host's caches. It changes no result.
 */
static inline void eadr_region_expect(struct eadr_region *region, const struct eadr_op *ops,
				      size_t count)
{
	if (region->ops->expect)
		region->ops->expect(region, ops, count);
}

/*
 * For a core whose thread waits for another: its clock moves on to @until, if that is later. The
 * module has no such operation, so on a device the wait counts as EADR_COMPUTE.
 */
int eadr_region_wait(struct eadr_region *region, unsigned int core, uint64_t until);
/* When other cores can see all that this one has stored. It is not before its clock. */
uint64_t eadr_region_stores_done(struct eadr_region *region, unsigned int core);

/* local.c: emulated in this process. */
int eadr_local_open(const char *path, const uint8_t *key, unsigned int flags,
		    struct eadr_region **region);
int eadr_local_inspect(const char *path, struct eadr_info *info, struct eadr_config **config);

/* device.c: emulated by the module. @path is a device node. */
int eadr_device_open(const char *path, bool writable, struct eadr_region **region);

#endif
