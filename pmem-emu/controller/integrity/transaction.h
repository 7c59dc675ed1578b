/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Makes a line, its MAC, its counter, the tree and the root change together, even if the
 * host is killed. The transaction is staged in the chip file, which no attacker sees, so a
 * transaction that is never committed spends no pad.
 */
#ifndef EADR_INTEGRITY_TRANSACTION_H
#define EADR_INTEGRITY_TRANSACTION_H

#include "state.h"

void eadr_txn_line(struct eadr_machine *m, u64 offset, const void *line);
void eadr_txn_word(struct eadr_machine *m, u64 offset, u64 word);
/* Has the commit put a line of the design's table on the bus. Blocks go there by themselves. */
void eadr_txn_send(struct eadr_machine *m, u64 offset);
/* Reads a line of the image, as it will be after the commit. */
void eadr_txn_read(struct eadr_machine *m, u64 offset, void *line);
/* Writes all that has been added. Returns when its blocks, sent at @start, are in the WPQ. */
u64 eadr_txn_commit(struct eadr_machine *m, u64 start);
/* Finishes the transaction that a killed host left, if it left one. */
int eadr_txn_replay(struct eadr_machine *m);

#endif
