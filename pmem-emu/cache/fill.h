/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Bringing lines into an L1, and making room for them. */
#ifndef EADR_FILL_H
#define EADR_FILL_H

#include "../chip/chip.h"

/* After a miss in @l1: brings the line in and returns its slot, or an error. */
int eadr_caches_fill(struct eadr_machine *m, struct eadr_cache *l1, u64 address);
/* Lets the scheme have a line written back early, before one more of @cache is dirty. */
int eadr_caches_allow_dirty(struct eadr_machine *m, struct eadr_cache *cache);

#endif
