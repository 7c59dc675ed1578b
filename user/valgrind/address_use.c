// SPDX-License-Identifier: GPL-2.0-or-later
#include "address_use.h"

#include <pub_tool_rangemap.h>

/* IS_MAPPING's answers. */
enum {
	NOT_REGISTERED,
	ALL_REGISTERED,
	PART_REGISTERED
};

static RangeMap *uses;
static struct {
	UWord first, last, use;
} recent = { .last = ~0UL };

void set_use(Addr start, SizeT length, enum address_use use)
{
	if (end_of(start, length) == start)
		return;
	if (!uses)
		uses = VG_(newRangeMap)(VG_(malloc), "eadr.uses", VG_(free), UNSAID);
	VG_(bindRangeMap)(uses, start, end_of(start, length) - 1, use);
	VG_(lookupRangeMap)(&recent.first, &recent.last, &recent.use, uses, start);
}

static enum address_use use_at(Addr address)
{
	if (address < recent.first || address > recent.last)
		VG_(lookupRangeMap)(&recent.first, &recent.last, &recent.use, uses, address);
	return recent.use;
}

Bool is_volatile_range(Addr start, SizeT length)
{
	return use_at(start) == VOLATILE && length - 1 <= recent.last - start;
}

void forget_use(Addr start, SizeT length)
{
	if (uses)
		set_use(start, length, UNSAID);
}

UWord how_registered(Addr start, Addr end)
{
	for (Addr at = start; at < end; at = recent.last + 1) {
		if (use_at(at) == PERSISTENT)
			return at == start && recent.last >= end - 1 ? ALL_REGISTERED :
								       PART_REGISTERED;
		if (recent.last >= end - 1)
			break;
	}
	return NOT_REGISTERED;
}
