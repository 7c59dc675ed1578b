/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The temporary region that a run gets when the user names none. In this folder an int is a
 * negative errno with eadr_errmsg() set, or 0.
 */
#ifndef EADR_RUNS_TEMPORARY_H
#define EADR_RUNS_TEMPORARY_H

#include <stdbool.h>
#include <libeadr.h>

#include "user/common/macros.h"
#include "user/common/process/notify.h"

#define TEMPORARY_SIZE (16ULL << 30)

/* eadr_open_temporary(), with advice if memory runs out. With @resizable there is a --size. */
int temporary_open(uint64_t size, const struct eadr_config *config, bool resizable,
		   struct eadr_region **region);
/* Closes @region, which may be NULL. Returns @err, or else the failure of the closing. */
int temporary_close(struct eadr_region *region, int err);

#endif
