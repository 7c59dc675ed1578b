/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Seeded stores all over a region that is large enough for a tree of several levels. */
#ifndef SELFTESTS_SCATTER_H
#define SELFTESTS_SCATTER_H

#include "helpers.h"

#define SCATTER_SIZE (2 << 20)
#define SCATTER_LINES 192

/* Zeros, but for @random, are a region that was never written. */
struct scatter {
	uint64_t random;
	uint64_t value[SCATTER_LINES]; /* the first word of each line */
	bool adr; /* each store is flushed and fenced */
};

/* Each encrypting scheme under each of its models, with bmt, sit and scue. NULL past the last. */
const char *scatter_machine(unsigned int index);
/* The same with every integrity design; in "make test", with only some schemes for each. */
const char *scatter_pair(unsigned int index);
/* The names of the designs, and then NULL. */
const char *scatter_tree(unsigned int index);
uint64_t scatter_address(unsigned int line);
/* If an armed failure cuts it, @cut is the line whose value may be one less. */
int scatter_store(struct scatter *scatter, struct eadr_region *region, unsigned int count,
		  unsigned int *cut);
/* 0, the error of the load, or -EBADMSG for a wrong value. */
int scatter_check(const struct scatter *scatter, struct eadr_region *region, unsigned int line);

#endif
