/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Images are sparse, so disk space is claimed before anything depends on it. */
#ifndef EADR_SPACE_H
#define EADR_SPACE_H

#include "bus.h"

static inline const char *eadr_space_trouble(int err)
{
	if (err == -ENOSPC || err == -EDQUOT)
		return "the disk is full: no space";
	if (err == -EIO)
		return "the image's medium is poisoned or faulty: no space";
	return "the image file cannot provide space";
}

int eadr_reserve_tree(struct eadr_machine *m, u64 first, u64 span, bool for_write);

/* Whole pages, since an overflow writes all of one. */
static __always_inline int eadr_reserve(struct eadr_machine *m, u64 offset, u64 length,
					bool for_write)
{
	u64 first = ALIGN_DOWN(offset, EADR_PAGE), span = ALIGN(offset + length, EADR_PAGE) - first;
	int err;

	if (!length)
		return 0;
	err = eadr_host_reserve(m->host, eadr_data_offset(m, first), span, for_write);
	if (!err && m->image.geometry.encrypts)
		err = eadr_host_reserve(m->host, eadr_counters_offset(m, first),
					span / EADR_PAGE_LINES, for_write);
	if (unlikely(m->image.geometry.counter_lag) && !err)
		err = eadr_host_reserve(m->host, eadr_ecc_offset(m, first), span / EADR_LINE_WORDS,
					for_write);
	if (unlikely(m->tree) && !err && !eadr_host_is_scratch(m->host))
		err = eadr_reserve_tree(m, first, span, for_write);
	if (likely(!err))
		return 0;
	return eadr_refuse(&m->reason, err, "%s for offset %llu", eadr_space_trouble(err), offset);
}

#endif
