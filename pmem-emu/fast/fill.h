/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* An L1 miss on a simple machine, compiled without the scheme's hooks. */
#ifndef EADR_FAST_FILL_H
#define EADR_FAST_FILL_H

#include "../chip/chip.h"

/* As eadr_caches_fill(). */
int eadr_caches_fill_simple(struct eadr_machine *m, struct eadr_cache *l1, u64 address);
/*
 * The same, for a store that is certain to replace the whole line. The tags, the bus and the
 * time are unchanged, but the new copies are about to be stale, so the host neither decrypts
 * nor copies their bytes.
 */
int eadr_caches_fill_blank(struct eadr_machine *m, struct eadr_cache *l1, u64 address);

#endif
