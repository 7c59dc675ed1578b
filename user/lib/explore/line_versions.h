/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The values that NVM may hold for one line: its durable value, with any prefix of the later
 * stores applied. Stores to one line persist in order, word by word.
 */
#ifndef EADR_EXPLORE_LINE_VERSIONS_H
#define EADR_EXPLORE_LINE_VERSIONS_H

#include "pmem-emu/types.h"

struct eadr_change {
	u64 value;
	unsigned int word;
};

struct eadr_versions {
	struct eadr_line durable;
	struct eadr_change *changes; /* oldest first */
	size_t count, capacity;
	u64 retired; /* how many came before these */
	u64 stamp; /* orders the lines by their last store; 0 if there was none */
};

/* Adds the words in which @to differs from @from. False if memory ran out. */
bool eadr_versions_add(struct eadr_versions *versions, const struct eadr_line *from,
		       const struct eadr_line *to);
/* Makes the first @covers changes durable, counted from the first that was ever added. */
void eadr_versions_retire(struct eadr_versions *versions, u64 covers);
/* The line if only the first @count changes survive. */
struct eadr_line eadr_versions_value(const struct eadr_versions *versions, size_t count);
bool eadr_versions_allows(const struct eadr_versions *versions, const struct eadr_line *line);

#endif
