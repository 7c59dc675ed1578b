/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The latest requests to one bank, in order of arrival. An out-of-order core's accesses are timed
 * in program order, so a read can be timed after requests that reach the bank later than it does.
 * It must not wait for those. It goes before them, and the bank is busy for that much longer; what
 * was said of their own times stands.
 */
#ifndef EADR_BOOKINGS_H
#define EADR_BOOKINGS_H

#include "../types.h"

#define EADR_BOOKINGS 16

struct eadr_bookings {
	struct eadr_booking {
		u64 arrives, takes, ends;
	} list[EADR_BOOKINGS];
};

static inline const struct eadr_booking *eadr_bookings_last(const struct eadr_bookings *bookings)
{
	return &bookings->list[EADR_BOOKINGS - 1];
}

/* The last request that arrives by @time, or else the oldest that is known. */
const struct eadr_booking *eadr_bookings_find(const struct eadr_bookings *bookings, u64 time);
/* Adds a request just behind @before, and returns when the bank is then free of them all. */
u64 eadr_bookings_add(struct eadr_bookings *bookings, const struct eadr_booking *before,
		      u64 arrives, u64 ends);

#endif
