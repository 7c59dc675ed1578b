/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Lines in the data area, each with a MAC over its address, counters and ciphertext. All but
 * eadr_tree_stamp() need the line's counters in tree->leaf.
 */
#ifndef EADR_INTEGRITY_LINES_H
#define EADR_INTEGRITY_LINES_H

#include "fetch.h"

/* The line's counters, as in eadr_stamp(). */
u64 eadr_tree_stamp(struct eadr_machine *m, u64 address);
/*
 * Reads a line's ciphertext, and says whether it is the one that was last written. @time
 * goes from the start to when its MAC is there.
 */
bool eadr_tree_read_line(struct eadr_machine *m, u64 address, struct eadr_line *sealed, u64 *time);
/* Checks the ciphertext of a page, and returns a bit for each line that is damaged. */
u64 eadr_tree_check_page(struct eadr_machine *m, u64 page, const struct eadr_line *sealed,
			 u64 *time);
/*
 * These two add a write to the open transaction, which the caller commits. @time goes from when the counters
 * were there to when the tree has the change. The lines in @damaged stay so.
 */
void eadr_tree_write_line(struct eadr_machine *m, u64 address, const struct eadr_line *sealed,
			  u32 minor, u64 *time);
void eadr_tree_write_page(struct eadr_machine *m, u64 page, const struct eadr_line *sealed,
			  u64 major, u64 damaged, u64 *time);
/* A write has no counter that is safe to use. It is lost, and its page with it. */
void eadr_tree_quarantine_page(struct eadr_machine *m, u64 address);
/* The refusal of a line that is damaged, or whose counters are. */
int eadr_tree_refuse(struct eadr_machine *m, u64 address);

#endif
