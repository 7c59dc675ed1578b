/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * What a program has annotated as persistent or volatile. That is a property of addresses, and ends
 * with their mapping, so it is kept here and goes out as a flag on each store.
 */
#ifndef EADR_CAPTURE_TOOL_ADDRESS_USE_H
#define EADR_CAPTURE_TOOL_ADDRESS_USE_H

#include "tool.h"

enum address_use {
	UNSAID,
	PERSISTENT,
	VOLATILE
};

static inline Addr end_of(Addr start, SizeT length)
{
	return start + VG_MIN(length, ~start);
}

void set_use(Addr start, SizeT length, enum address_use use);
/* The answer to pmemcheck's IS_MAPPING. */
UWord how_registered(Addr start, Addr end);
/* Whether the program has said that the whole range is not persistent. */
Bool is_volatile_range(Addr start, SizeT length);
/* The range has been unmapped, or mapped anew. */
void forget_use(Addr start, SizeT length);

#endif
