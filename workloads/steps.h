/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* What a thread does, in a region or in memory. Each step is a body for tx_try(). */
#ifndef EADR_WORKLOAD_STEPS_H
#define EADR_WORKLOAD_STEPS_H

#include "tx.h"

/* Initialization is a withdrawal of the header, a build on each thread, and its publication. */
void step_withdraw(struct tx *tx);
void step_build(struct tx *tx);
void step_publish(struct tx *tx);
/* A build in two parts. The first needs tx->memory, and leaves @warm_up to the second. */
void step_begin(struct tx *tx, const struct workload_warm_up *warm_up);
void step_resume(struct tx *tx);
/* Runs options.ops transactions. */
void step_transact(struct tx *tx);

#endif
