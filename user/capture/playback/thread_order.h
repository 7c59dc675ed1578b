/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Takes the operations of a program's threads in their captured order, and has each region run
 * them in the order of its own simulated time. Two things keep their captured order: the
 * acquisitions and releases of one object, and the stores to one word.
 */
#ifndef EADR_CAPTURE_PLAYBACK_THREAD_ORDER_H
#define EADR_CAPTURE_PLAYBACK_THREAD_ORDER_H

#include "core_queues.h"

struct thread_order;

/* Without @all_memory the caches do not see a lock change hands, so that is charged here. */
struct thread_order *thread_order_new(struct eadr_region *const *regions, size_t count,
				      bool all_memory);
/*
 * In a QUEUED_ACQUIRE or a QUEUED_RELEASE, @length may be any number that names the object. The
 * operations run later, so an error is an earlier one's.
 */
int thread_order_add(struct thread_order *order, const struct eadr_op *ops, size_t count);
/* Runs all that was added. */
int thread_order_drain(struct thread_order *order);
/* After that, if the regions' clocks start again. */
void thread_order_forget_releases(struct thread_order *order);
void thread_order_free(struct thread_order *order);

#endif
