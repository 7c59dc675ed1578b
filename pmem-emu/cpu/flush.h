/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Flushes and fences. A flushed line stays dirty in its cache until the flush finishes. With
 * eADR that is when its counter and pad exist, so a failure before then drains it with the
 * rest. Under ADR it is at the core's next fence, and a failure may or may not find it done.
 */
#ifndef EADR_FLUSH_H
#define EADR_FLUSH_H

#include "../chip/chip.h"

int eadr_flush_line(struct eadr_machine *m, struct eadr_core *core, u64 address);
/* The line leaves the caches too. With @ordered, as clflush, it is durable on return. */
int eadr_flush_evict(struct eadr_machine *m, struct eadr_core *core, u64 address, bool ordered);
int eadr_flush_fence(struct eadr_machine *m, struct eadr_core *core);
/* These two are for a core that awaits pads. This finishes the flushes whose pads have come. */
int eadr_flush_catch_up(struct eadr_machine *m, struct eadr_core *core);
/* A store to a line that is being flushed waits for that. */
int eadr_flush_await(struct eadr_machine *m, struct eadr_core *core, u64 address);

#endif
