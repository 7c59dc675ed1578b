/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Puts off death by SIGINT, SIGTERM or SIGHUP while there is something to tidy up. */
#ifndef EADR_PROCESS_SIGNALS_H
#define EADR_PROCESS_SIGNALS_H

#include <stdbool.h>

#include "user/common/interrupt.h"

/*
 * From now on those signals only set eadr_interrupted(), and make blocking calls fail with
 * EINTR. A signal that the process was started to ignore stays ignored. Holds nest.
 */
void interrupt_hold(void);
/* On a clock that never goes back. */
double seconds_now(void);
/* Within a hold: has SIGALRM interrupt the work in the same way, unless another signal does. */
void interrupt_after(double seconds);
/* Stops that alarm. If it was what interrupted the work, work may go on, and this returns true. */
bool interrupt_end_alarm(void);
/* The last release ends the process by the signal, if one has come. */
void interrupt_release(void);

#endif
