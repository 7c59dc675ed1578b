/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Makes a line, its MAC, its counter, the tree and the root change together, even if the
 * host is killed. The record is staged in the chip file, which no attacker sees, so a
 * record that is never committed spends no pad.
 */
#ifndef EADR_INTEGRITY_TRANSACTION_H
#define EADR_INTEGRITY_TRANSACTION_H

#include "state.h"

void eadr_txn_line(struct eadr_machine *m, u64 offset, const void *line);
void eadr_txn_word(struct eadr_machine *m, u64 offset, u64 word);
/* Writes all that has been recorded. Returns when its blocks, sent at @start, are in the WPQ. */
u64 eadr_txn_commit(struct eadr_machine *m, u64 start);
/* Finishes the record that a killed host left, if it left one. */
int eadr_txn_replay(struct eadr_machine *m);

#endif
