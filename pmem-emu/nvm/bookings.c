// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "bookings.h"

const struct eadr_booking *eadr_bookings_find(const struct eadr_bookings *bookings, u64 time)
{
	const struct eadr_booking *booking = eadr_bookings_last(bookings);

	while (booking > bookings->list && booking->arrives > time)
		booking--;
	return booking;
}

u64 eadr_bookings_add(struct eadr_bookings *bookings, const struct eadr_booking *before,
		      u64 arrives, u64 ends)
{
	struct eadr_booking *list = bookings->list, added;
	u32 i = before - list;

	added.arrives = max(arrives, before->arrives);
	added.ends = max(ends, before->ends);
	added.takes = added.ends - min(added.ends, max(added.arrives, before->ends));
	memmove(list, list + 1, i * sizeof(*list));
	list[i] = added;
	for (i++; i < EADR_BOOKINGS; i++)
		list[i].ends = max(list[i].ends, list[i - 1].ends + list[i].takes);
	return eadr_bookings_last(bookings)->ends;
}
