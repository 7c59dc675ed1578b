/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* What becomes of the flushes that are under way when the power fails. */
#ifndef EADR_PENDING_FLUSHES_H
#define EADR_PENDING_FLUSHES_H

#include "../chip/chip.h"

/* The power is failing: completes a seeded subset of the flushes that are under way. */
void eadr_pending_flushes_resolve(struct eadr_machine *m);

#endif
