/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Puts off death by SIGINT, SIGTERM or SIGHUP while there is something to tidy up. */
#ifndef EADR_PROCESS_SIGNALS_H
#define EADR_PROCESS_SIGNALS_H

#include "user/common/interrupt.h"

/*
 * From now on those signals only set eadr_interrupted(), and make blocking calls fail with
 * EINTR. A signal that the process was started to ignore stays ignored. Holds nest.
 */
void interrupt_hold(void);
/* The last release ends the process by the signal, if one has come. */
void interrupt_release(void);

#endif
