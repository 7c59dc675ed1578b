/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* /dev/eadrblkN, a second front end on a region. Callers hold the region's disk_lock. */
#ifndef EADR_BLOCK_DISK_H
#define EADR_BLOCK_DISK_H

#include "kmod/compat.h"
#include "kmod/region/region.h"

#if EADR_BLOCK
int eadr_disk_add(struct eadr_region *region, struct eadr_error *error);
/* Does nothing if the region has no disk, and fails with -EBUSY while the disk is open. */
int eadr_disk_remove(struct eadr_region *region, struct eadr_error *error);
/* Call after an attempt at recovery. The disk fails every bio until this has run. */
void eadr_disk_recovered(struct eadr_region *region);
#else
static inline int eadr_disk_add(struct eadr_region *region, struct eadr_error *error)
{
	return eadr_refuse(error, -EOPNOTSUPP, "the block device needs Linux 5.19 or later");
}

static inline int eadr_disk_remove(struct eadr_region *region, struct eadr_error *error)
{
	return 0;
}

static inline void eadr_disk_recovered(struct eadr_region *region)
{
}
#endif

#endif
