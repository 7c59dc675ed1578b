/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The memory controller: counter-mode encryption between the caches and NVM. */
#ifndef EADR_CONTROLLER_H
#define EADR_CONTROLLER_H

#include "persist_queue.h"

/* Reads a line. The running core waits for it, and if @wait_for_pad for its M-OTP too. */
int eadr_controller_request(struct eadr_machine *m, u64 address, bool wait_for_pad);
/* Decrypts the line that was requested, and returns the stamp of its counters. */
u64 eadr_controller_receive(struct eadr_machine *m, u64 address, struct eadr_line *plain);
/*
 * Encrypts a line and queues it, once its counter and its pad exist. With @time the
 * controller starts then, in the background, and @time becomes when the line entered the
 * WPQ. With NULL this is an eviction: the victim stays dirty, and the core waits, until then.
 */
int eadr_controller_write(struct eadr_machine *m, u64 address, const struct eadr_line *plain,
			  u64 *time);
/* The same for a line from the persist queue, which no core waits for. */
int eadr_controller_write_behind(struct eadr_machine *m, u64 address, const struct eadr_line *plain,
				 u64 *time);

/* As eadr_controller_write(), but through the persist queue if there is one. */
static __always_inline int eadr_controller_send(struct eadr_machine *m, u64 address,
						const struct eadr_line *plain, u64 *time)
{
	if (!EADR_SIMPLE && unlikely(m->queue) && m->powered)
		return eadr_queue_write(m, address, plain, time);
	return eadr_controller_write(m, address, plain, time);
}

/* Asks at @start for the counter of a line that will be sent. Returns when to send it. */
u64 eadr_controller_announce(struct eadr_machine *m, u64 address, u64 start);
/* From sending a line whose counter is cached until it can enter the WPQ. */
u64 eadr_controller_latency(const struct eadr_machine *m);
/* How much of that is the integrity tree's. */
u64 eadr_controller_hash_latency(const struct eadr_machine *m);
/* Whether the controller acts on software's word that a line will be written, and that word. */
bool eadr_controller_takes_hints(const struct eadr_machine *m);
void eadr_controller_hint(struct eadr_machine *m, u64 address, u64 start);
/* A hint that the next writes go to these lines, of which there are at most EADR_PADS_AHEAD. */
void eadr_controller_expect(struct eadr_machine *m, const u64 *addresses, u32 count);
/* Clears the buffers that have held plaintext or pads. */
void eadr_controller_wipe(struct eadr_machine *m);
/* Re-encrypts the page of @address under @major, which retires all counters below it. */
void eadr_controller_advance(struct eadr_machine *m, u64 address, u64 major);
/* If this page's counters fail verification, quarantines the page and returns true. */
bool eadr_controller_drops_write(struct eadr_machine *m, u64 address);
/* Sends what a cut overflow left in its buffer, and returns how many lines that was. */
u32 eadr_controller_finish(struct eadr_machine *m);

#endif
