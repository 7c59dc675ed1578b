/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Turning the chip's volatile parts on and off. */
#ifndef EADR_POWER_H
#define EADR_POWER_H

#include "../chip/chip.h"

/* Starts with empty caches, and marks the image as running. */
void eadr_power_on(struct eadr_machine *m);
/* Forgets all plaintext and pads, and whatever the controller has not written. */
void eadr_power_off(struct eadr_machine *m);
/* Enters the phase in which the image stays until the next recovery. */
void eadr_commit_power_off(struct eadr_machine *m, enum eadr_phase phase);
/* Turns the result of an operation into the host's, running the drain if it was cut. */
int eadr_conclude(struct eadr_machine *m, int err);

#endif
