// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The list of the lines that a short battery lost. It stays in the shadow area's tags, where an
 * attacker can change it at any time, so with a tree it is authenticated each time it is read.
 */
#include "shadow.h"
#include "shadow_auth.h"

static int read_list(struct eadr_machine *m, u64 *offsets, u32 max)
{
	u64 drained, lost, all_drained = 0;
	u32 first, count = 0;

	for (first = 0; first < m->image.geometry.slots && count < max; first += EADR_PAGE_LINES) {
		int err = eadr_shadow_read_tags(m, first, &drained, &lost);

		if (!err && m->tree)
			err = eadr_shadow_auth_check_tags(m, first, drained, lost, all_drained);
		if (err)
			return m->tree ? -EILSEQ : err;
		all_drained += hweight64(drained);
		for (; lost && count < max; lost &= lost - 1)
			offsets[count++] = eadr_chunk_address(m, __ffs64(lost));
		eadr_host_yield(m->host);
	}
	if (count < max)
		return eadr_refuse(&m->reason, m->tree ? -EILSEQ : -EUCLEAN,
				   "the image is damaged: its tags name %u of the %llu lost lines",
				   count, m->image.status.lost_lines);
	return count;
}

int eadr_machine_lost_lines(struct eadr_machine *m, u64 *offsets, u32 max)
{
	int count;

	max = min_t(u64, max, m->image.status.lost_lines);
	/* A host that was killed may have begun another drain, and recovery forgets the list. */
	if (!max || (!m->powered && (m->image.status.phase == EADR_PHASE_RUNNING ||
				     m->image.status.phase == EADR_PHASE_DRAINING)))
		return 0;
	if (!m->tree)
		return read_list(m, offsets, max);
	eadr_seal_make_keys(m, EADR_SEAL_LINES, true);
	count = read_list(m, offsets, max);
	if (m->powered)
		eadr_seal_make_keys(m, EADR_SEAL_LINES, false);
	else
		eadr_seal_wipe(m);
	return count;
}
