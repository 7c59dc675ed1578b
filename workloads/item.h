/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Items are lines of text that name their key, and the transaction that made them. */
#ifndef EADR_WORKLOAD_ITEM_H
#define EADR_WORKLOAD_ITEM_H

#include "tx.h"

struct item_id {
	uint64_t transaction;
	uint32_t key;
};

/* What the first line claims; item_matches() tells whether the whole item agrees. */
struct item_id item_identify(const char *text);
bool item_matches(const struct instance *at, const char *text, struct item_id id);

/* @place is the item's index where position matters, and otherwise 0. */
static inline uint64_t item_digest(struct item_id id, uint64_t place)
{
	return mix(mix(mix(id.transaction) ^ id.key) ^ place);
}

/* These two keep the tally. item_delete() reads the item before it frees it. */
uint64_t item_new(struct tx *tx, uint32_t key, uint64_t place);
void item_delete(struct tx *tx, uint64_t item);
struct item_id item_read(struct tx *tx, uint64_t item, char text[WORKLOAD_MAX_TX_SIZE]);

#endif
