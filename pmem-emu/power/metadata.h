/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The metadata cache's dirty blocks, through a power failure and a kill of the host.
 *
 * The root of a Bonsai tree is always current, so its dirty blocks are simply copied to their
 * home addresses. In a lazy tree they have no valid MAC yet, and computing one would need reads.
 * They go to a shadow area of their own, under a seal. A design that recovers its dirty blocks
 * loses them instead, whatever the model.
 */
#ifndef EADR_POWER_METADATA_H
#define EADR_POWER_METADATA_H

#include "../chip/chip.h"

/* With a battery. Needs only to write. Returns how many lines left the chip. */
u64 eadr_metadata_drain(struct eadr_machine *m);
/* The power has failed: whatever is still dirty is lost. */
void eadr_metadata_lose(struct eadr_machine *m);
/* Refuses a table of blocks that was tampered with. It changes neither file. */
int eadr_metadata_check(struct eadr_machine *m);
/* Puts the registers and the dirty blocks back, wherever they were left. */
int eadr_metadata_restore(struct eadr_machine *m);

#endif
