/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* A region that is emulated in this process. */
#ifndef EADR_LIB_LOCAL_H
#define EADR_LIB_LOCAL_H

#include "pmem-emu/ooo/ooo.h"

#include "forked.h"
#include "region.h"

struct eadr_local {
	struct eadr_region region;
	struct eadr_machine *machine;
	struct eadr_ooo *ooo; /* or NULL */
	bool timed_in_order; /* in spite of @ooo, since the statistics were reset */
	bool missing; /* the last stretch of a batch often went to NVM */
	u64 transfers, expected; /* NVM's count when a stretch began, and its operations so far */
	struct eadr_host host;
	struct eadr_observer observer;
	eadr_bus_fn watcher;
	void *watcher_arg;
	struct eadr_explorer *explorer; /* during a crash test */
	uint8_t key[EADR_KEY_SIZE]; /* for a crash test, which opens the machine again */
	struct eadr_fork_guard guard; /* for a region on a file */
};

/* NULL if the region is a device. */
struct eadr_local *eadr_local_of(struct eadr_region *region);

#endif
