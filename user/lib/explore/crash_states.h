/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * What NVM can hold when the caches are lost. Any dirty line may have been evicted at any
 * moment, so a crash state takes one version of each line that is not yet durable.
 */
#ifndef EADR_EXPLORE_CRASH_STATES_H
#define EADR_EXPLORE_CRASH_STATES_H

#include "reference_model.h"

struct eadr_pending_line {
	u64 address;
	const struct eadr_versions *versions;
};

/* Zeros are an empty set. State 0 loses every store that can be lost, and 1 keeps them all. */
struct eadr_crash_states {
	struct eadr_pending_line *lines; /* the last stored to comes first */
	size_t nr_lines, capacity;
	u64 count;
	bool complete;
	u64 seed;
};

/* Takes all that @reference allows, or @limit of them. They last until the model changes. */
int eadr_crash_states_find(struct eadr_crash_states *states, const struct eadr_reference *reference,
			   u64 limit, u64 seed);
/* Writes a crash state to NVM, past the caches. */
int eadr_crash_state_impose(const struct eadr_crash_states *states, u64 index,
			    struct eadr_region *region);
/* Such as "the stores to 0x40 in NVM and those to 0x0 lost". */
void eadr_crash_state_describe(const struct eadr_crash_states *states, u64 index, char *text,
			       size_t size);
void eadr_crash_states_free(struct eadr_crash_states *states);

#endif
