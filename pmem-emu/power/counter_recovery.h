/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Osiris's counter recovery. Where counters may lag and a failure has lost the counter cache,
 * each possible value is tried against the line's ECC.
 *
 * Hardware would try every line of the region, and recovery is charged for that. To spare
 * the host, the failure lists the pages whose counter blocks were dirty. The list says
 * nothing of their values, and a trial of any other page would change nothing.
 */
#ifndef EADR_COUNTER_RECOVERY_H
#define EADR_COUNTER_RECOVERY_H

#include "../chip/chip.h"

/* The power has failed, and the counter cache is about to be lost. */
void eadr_counter_recovery_prepare(struct eadr_machine *m);
/* Changes nothing, but refuses if eadr_counter_recovery_run() would, and claims its disk space. */
int eadr_counter_recovery_check(struct eadr_machine *m);
/* Puts the counters that it finds in NVM. It can be cut or killed, and run again. */
int eadr_counter_recovery_run(struct eadr_machine *m);

#endif
