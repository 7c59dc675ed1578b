/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The reference model: a copy of each page that the run stores to, which defines what a recovery
 * may return. It does not model caches. A zeroed structure, with @lossy chosen, is an empty one.
 */
#ifndef EADR_EXPLORE_REFERENCE_MODEL_H
#define EADR_EXPLORE_REFERENCE_MODEL_H

#include "user/common/table.h"
#include "user/lib/region.h"
#include "line_versions.h"

struct eadr_reference_page {
	u64 address;
	struct eadr_line now[EADR_PAGE_LINES];
	struct eadr_line original[EADR_PAGE_LINES];
	struct eadr_versions versions[]; /* if the model is lossy, one for each line */
};

struct eadr_unfenced {
	struct eadr_versions *versions;
	u64 covers; /* the changes that the fence will retire, counted from the first ever */
	unsigned int core;
};

struct eadr_reference {
	bool lossy; /* the caches can be lost, so each line keeps its versions */
	u64 stores;
	struct eadr_table index;
	struct eadr_reference_page **pages;
	size_t nr_pages, pages_capacity;
	struct eadr_unfenced *unfenced;
	size_t nr_unfenced, unfenced_capacity;
	/* The store that has begun and not ended. Its length is 0 if there is none. */
	u64 cut_offset, cut_length;
	u8 cut_data[EADR_PIECE_SIZE];
};

/* Reads from @region any page of a store that the model lacks, and notes it as begun. */
int eadr_reference_begin(struct eadr_reference *reference, struct eadr_region *region,
			 const struct eadr_op *op);
/* Applies any operation that has completed. */
int eadr_reference_apply(struct eadr_reference *reference, const struct eadr_op *op);
/* Gives -EBADMSG if a completed load has bytes other than those last stored. */
int eadr_reference_check_load(const struct eadr_reference *reference, const struct eadr_op *op);

#define EADR_REFERENCE_LOST 0x1u /* the caches were lost, and not drained */
#define EADR_REFERENCE_ADOPT 0x2u /* continue from the values that are read */

/* Reads every page from a recovered @region, and gives -EBADMSG if the model forbids it. */
int eadr_reference_compare(struct eadr_reference *reference, struct eadr_region *region,
			   unsigned int flags);
/* Goes back to each page's original contents. */
void eadr_reference_rewind(struct eadr_reference *reference);
/* Leaves it empty. */
void eadr_reference_free(struct eadr_reference *reference);

static inline bool eadr_op_stores(const struct eadr_op *op)
{
	return op->code == EADR_STORE || op->code == EADR_STORE_UNCACHED;
}

static inline bool eadr_op_loads(const struct eadr_op *op)
{
	return op->code == EADR_LOAD || op->code == EADR_LOAD_UNCACHED;
}

#endif
