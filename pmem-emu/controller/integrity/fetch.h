/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Bringing blocks into the counter cache, and writing them back. @time is as for a path. */
#ifndef EADR_INTEGRITY_FETCH_H
#define EADR_INTEGRITY_FETCH_H

#include "state.h"

/* Sets tree->leaf to the verified counters of the page at @address, or to a quarantined block. */
void eadr_tree_fetch(struct eadr_machine *m, u64 address, u64 *time);
/* The block with the MAC of the line at @address. Only as a leaf is it verified. */
void eadr_tree_fetch_macs(struct eadr_machine *m, u64 address, struct eadr_block *macs, u64 *time);
/* Writes a dirty block back. Returns when it entered the WPQ. */
u64 eadr_tree_clean(struct eadr_machine *m, u32 slot, u64 start);
/* Writes every dirty block back, and returns how many there were. */
u32 eadr_tree_write_back(struct eadr_machine *m);
/* Call this after the transaction of a write or an eviction. */
void eadr_tree_settle(struct eadr_machine *m);

#endif
