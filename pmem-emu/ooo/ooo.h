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
struct eadr_op;

/* NULL if memory is short. */
struct eadr_ooo *eadr_ooo_new(struct eadr_machine *m);
void eadr_ooo_free(struct eadr_ooo *ooo);

/*
 * Runs instructions, and the loads, stores, flushes and fences that belong to them. It stops at an
 * error, or with none at an operation that is not one of those. @done counts those completed.
 */
int eadr_ooo_run(struct eadr_ooo *ooo, const struct eadr_op *ops, size_t count, size_t *done);
/* The cycle by which the core's stores so far are in its cache. They retire before that. */
u64 eadr_ooo_stores_done(const struct eadr_ooo *ooo, u32 core);

/* Completes what eadr_machine_stats() gave, with the causes of the cycles. */
void eadr_ooo_stats(const struct eadr_ooo *ooo, u64 stats[EADR_STATS]);
/* Goes with eadr_machine_reset_stats(). It empties the windows, and keeps the predictors. */
void eadr_ooo_reset_stats(struct eadr_ooo *ooo);

#endif
