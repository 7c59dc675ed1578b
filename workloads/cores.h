/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Interleaves threads on one host thread, always running the one whose clock is lowest. */
#ifndef EADR_WORKLOAD_CORES_H
#define EADR_WORKLOAD_CORES_H

#include <stdint.h>

struct cores;

typedef int (*cores_fn)(struct cores *cores, unsigned int core, void *arg);

/* Runs @fn once for each core, and returns the first error. Their clocks start at 0. */
int cores_run(unsigned int count, cores_fn fn, void *arg);
/* Returns when the caller's clock is the lowest: 0, or the error of a core that failed. */
int cores_wait_turn(struct cores *cores);
/* Sets the caller's clock. */
void cores_advance(struct cores *cores, uint64_t clock);

#endif
