/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The out-of-order cores of a machine, in userspace only. They decide time alone: each access goes
 * to the machine at once, in program order, with the core's clock set to the cycle at which it
 * would have started. Errors are the machine's.
 */
#ifndef EADR_OOO_H
#define EADR_OOO_H

#include "../machine.h"
#include "instruction.h"

struct eadr_ooo;

/* NULL if memory is short. */
struct eadr_ooo *eadr_ooo_new(struct eadr_machine *m);
void eadr_ooo_free(struct eadr_ooo *ooo);

int eadr_ooo_execute(struct eadr_ooo *ooo, u32 core, const struct eadr_instruction *instructions,
		     u64 count);
/* As their namesakes in machine.h, on behalf of the core's last instruction. */
int eadr_ooo_load(struct eadr_ooo *ooo, u32 core, u64 offset, void *data, u64 length);
int eadr_ooo_store(struct eadr_ooo *ooo, u32 core, u64 offset, const void *data, u64 length);
int eadr_ooo_flush(struct eadr_ooo *ooo, u32 core, u64 offset, u64 length);
int eadr_ooo_evict(struct eadr_ooo *ooo, u32 core, u64 offset, bool ordered);
int eadr_ooo_fence(struct eadr_ooo *ooo, u32 core);
/* The cycle by which the core's stores so far are in its cache. They retire before that. */
u64 eadr_ooo_stores_done(const struct eadr_ooo *ooo, u32 core);

/* Completes what eadr_machine_stats() gave, with the causes of the cycles. */
void eadr_ooo_stats(const struct eadr_ooo *ooo, u64 stats[EADR_STATS]);
/* Goes with eadr_machine_reset_stats(). It empties the windows, and keeps the predictors. */
void eadr_ooo_reset_stats(struct eadr_ooo *ooo);

#endif
