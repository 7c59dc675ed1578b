/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Makes a line and its counter reach the image together, even if the host is killed.
 * The journal stands for the controller's own buffers, so it is not on the bus.
 *
 * The head is opened before any ciphertext is staged. A kill can therefore expose a
 * pad whose counter was never committed only in the page that the head names, and
 * recovery moves that page past every counter that could have been used.
 */
#ifndef EADR_JOURNAL_H
#define EADR_JOURNAL_H

#include "ecc.h"

static __always_inline void eadr_journal_mark(struct eadr_machine *m, u64 head)
{
	eadr_host_commit(m->host, m->image.area[EADR_AREA_JOURNAL], head);
}

static __always_inline void eadr_journal_store_line(struct eadr_machine *m, u64 address,
						    const struct eadr_line *line, u32 minor)
{
	eadr_host_write(m->host, eadr_data_offset(m, address), line, sizeof(*line));
	if (m->image.geometry.encrypts)
		eadr_minor_set(m, address, minor);
	if (unlikely(m->image.geometry.counter_lag))
		eadr_ecc_write(m, address, line, 1);
}

/* An image that dies with its host needs no journal. */
static __always_inline void eadr_journal_write_line(struct eadr_machine *m, u64 address,
						    const struct eadr_line *line, u32 minor)
{
	if (eadr_host_is_scratch(m->host)) {
		eadr_journal_store_line(m, address, line, minor);
		return;
	}
	eadr_journal_mark(m, address | EADR_JOURNAL_OPEN);
	eadr_host_write(m->host, m->image.area[EADR_AREA_JOURNAL] + EADR_JOURNAL_LINES, line,
			sizeof(*line));
	eadr_journal_mark(m, (u64)minor << EADR_JOURNAL_MINOR_SHIFT | address | EADR_JOURNAL_LINE);
	eadr_journal_store_line(m, address, line, minor);
	eadr_journal_mark(m, EADR_JOURNAL_EMPTY);
}

/* A whole page, under @major with every minor 0. */
void eadr_journal_write_page(struct eadr_machine *m, u64 page, const struct eadr_line *lines,
			     u64 major);
/* Reads the head, which is untrusted, and claims the disk space to act on it. */
int eadr_journal_read(struct eadr_machine *m, u64 *head);
/* Finishes the write of a LINE or PAGE head. */
void eadr_journal_replay(struct eadr_machine *m, u64 head);

#endif
