// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Checks all that was ever written. The tree says what that is, so holes cost nothing. */
#include "../../nvm/space.h"
#include "lines.h"
#include "path.h"

/*
 * Walks down to @page. Returns how many pages from it on are under the highest block that is
 * quarantined or was never written, or 0 if there is none.
 */
static u64 probe(struct eadr_machine *m, u64 page, bool *damaged)
{
	struct eadr_tree *tree = m->tree;
	u64 time = 0;
	u32 level = eadr_path_load(m, 0, page, m->image.tree.levels, &time);

	eadr_path_read(m, 0, time);
	while (level--) {
		u64 span = 1ULL << level * EADR_TREE_SHIFT;

		*damaged = eadr_is_quarantined(&tree->path[level].block);
		if (*damaged || !*eadr_path_entry(m, level))
			return span - page % span;
	}
	tree->leaf = tree->path[0].block;
	tree->leaf_page = page;
	return 0;
}

/* Moves @offset to the page's first damaged line from there on, or else to the next page. */
static u64 scrub_page(struct eadr_machine *m, u64 *offset)
{
	u64 page = ALIGN_DOWN(*offset, EADR_PAGE), time = 0, damaged;
	u32 i, skip = (*offset - page) / EADR_LINE;

	eadr_host_read(m->host, eadr_data_offset(m, page), m->batch->lines, EADR_PAGE);
	for (i = 0; i < EADR_PAGE_LINES; i++)
		eadr_bus_read(m, EADR_BUS_DATA, page + i * EADR_LINE, 0);
	damaged = eadr_tree_check_page(m, page, m->batch->lines, &time) >> skip;
	if (!damaged) {
		*offset = page + EADR_PAGE;
		return 0;
	}
	*offset += __ffs64(damaged) * EADR_LINE;
	damaged >>= __ffs64(damaged);
	return (~damaged ? __ffs64(~damaged) : EADR_PAGE_LINES) * EADR_LINE;
}

static int find_damage(struct eadr_machine *m, u64 *offset, u64 *length)
{
	int err = 0;

	while (!err && !*length && *offset < m->image.size) {
		u64 page = *offset / EADR_PAGE, span, end;
		bool damaged;

		err = eadr_reserve(m, *offset, EADR_LINE, false);
		if (err)
			return err;
		span = probe(m, page, &damaged);
		end = min((page + span) * EADR_PAGE, m->image.size);
		/* What is under another root does not depend on the blocks above that. */
		if (span && m->tree->ops.next_root)
			end = min(end, m->tree->ops.next_root(m, *offset));
		if (!span)
			*length = scrub_page(m, offset);
		else if (damaged)
			*length = end - *offset;
		else
			*offset = end;
		if (!*length && eadr_host_yield(m->host))
			err = eadr_refuse(&m->reason, -EINTR, "interrupted by a signal");
	}
	return err;
}

int eadr_machine_scrub(struct eadr_machine *m, u64 *offset, u64 *length)
{
	int err;

	*length = 0;
	if (!m->tree)
		return eadr_refuse(
			&m->reason, -EOPNOTSUPP,
			"there is nothing to check it against: it was made with integrity=none");
	if (!m->powered)
		return eadr_refuse(&m->reason, -EHOSTDOWN, "the power is off");
	*offset = ALIGN_DOWN(*offset, EADR_LINE);
	/* Like a recovery, it takes no core's time. It checks NVM, and not the cache's copies. */
	m->powered = false;
	eadr_tree_write_back(m);
	eadr_directory_reset(&m->counter_cache);
	err = find_damage(m, offset, length);
	m->tree->leaf_page = U64_MAX;
	m->powered = true;
	if (eadr_host_error(m->host))
		return eadr_refuse(&m->reason, eadr_host_error(m->host), "I/O on the image failed");
	return err;
}
