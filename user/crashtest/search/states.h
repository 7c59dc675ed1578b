/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The states that are tried at one point. There are far too many to try them all. */
#ifndef EADR_CRASHTEST_SEARCH_STATES_H
#define EADR_CRASHTEST_SEARCH_STATES_H

#include "user/crashtest/trace/state.h"

#define VARIANT_NOTHING_LOST 0
#define MAX_VARIANTS 256

#define SEARCH_EXTENDED 0x1u
/* Without this, if very many stores are pending, only the newest can be lost. */
#define SEARCH_OLD_STORES 0x2u

/*
 * Stores the numbers of those to try at @point, and returns how many there are. Some may
 * give the same state. Each of the @flags only adds to the list.
 */
unsigned int variants_list(struct trace *trace, uint32_t point, unsigned int flags,
			   uint8_t variants[MAX_VARIANTS]);
void variant_state(struct state *state, struct trace *trace, uint32_t point, unsigned int variant,
		   uint64_t seed);

#endif
