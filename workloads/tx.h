/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * One thread's way to its instance. These functions return no errors: the first
 * one jumps out to tx_try(), so the code that calls them must hold no resources.
 */
#ifndef EADR_WORKLOAD_TX_H
#define EADR_WORKLOAD_TX_H

#include <setjmp.h>

#include "layout.h"

/* More than the deepest tree changes in one transaction. */
#define TX_MAX_RANGES 192

struct cores;

struct range {
	uint64_t offset;
	uint64_t length;
};

struct tx {
	struct eadr_region *region;
	struct workload *workload; /* NULL in the checker */
	const struct structure *structure;
	struct cores *cores; /* NULL for a thread that runs alone */
	struct instance at;
	bool adr;
	bool logging;
	uint64_t random;
	uint64_t accesses_left;

	uint64_t epoch;
	uint64_t log_end;
	struct tally tally;
	unsigned int range_count;
	struct range ranges[TX_MAX_RANGES]; /* what this transaction may change */

	char *message;
	int error;
	jmp_buf abort;
};

/* access.c */

/* The caller sets the structure and the instance, if it needs them. */
void tx_init(struct tx *tx, struct eadr_region *region, const struct eadr_info *info,
	     char message[WORKLOAD_MESSAGE_SIZE]);
int tx_try(struct tx *tx, void (*body)(struct tx *tx));
/* For what a sound structure cannot hold. */
_Noreturn void tx_damaged(struct tx *tx);

void tx_read(struct tx *tx, enum workload_purpose purpose, uint64_t offset, void *data,
	     uint64_t length);
/* Not logged. */
void tx_write(struct tx *tx, enum workload_purpose purpose, uint64_t offset, const void *data,
	      uint64_t length);
/* These three do nothing under eADR. */
void tx_flush(struct tx *tx, enum workload_purpose purpose, uint64_t offset, uint64_t length);
void tx_fence(struct tx *tx, enum workload_purpose purpose);
void tx_persist(struct tx *tx, enum workload_purpose purpose, uint64_t offset, uint64_t length);

static inline void tx_load(struct tx *tx, uint64_t offset, void *data, uint64_t length)
{
	tx_read(tx, WORKLOAD_DATA, offset, data, length);
}

static inline uint64_t tx_get(struct tx *tx, uint64_t offset)
{
	uint64_t value = 0;

	tx_load(tx, offset, &value, sizeof(value));
	return value;
}

static inline uint64_t tx_random(struct tx *tx, uint64_t bound)
{
	tx->random = mix(tx->random);
	return tx->random % bound;
}

/* undo.c */

uint64_t undo_entry_size(uint64_t length);
void tx_begin(struct tx *tx);
void tx_commit(struct tx *tx);
/* Logs the range unless this transaction already has, then stores. */
void tx_store(struct tx *tx, uint64_t offset, const void *data, uint64_t length);
/* Logs the range for stores to come. */
void tx_log(struct tx *tx, uint64_t offset, uint64_t length);
/* The range held nothing when the transaction began, so stores to it need no entry. */
void tx_adopt(struct tx *tx, uint64_t offset, uint64_t length);
/* Undoes an unfinished transaction, and tells whether there was one. */
bool tx_roll_back(struct tx *tx);

static inline void tx_set(struct tx *tx, uint64_t offset, uint64_t value)
{
	tx_store(tx, offset, &value, sizeof(value));
}

/* pool.c. A transaction must not allocate from a pool after freeing to it. */

/* The most log that one of these two calls takes. */
#define POOL_LOG_BYTES (2 * undo_entry_size(sizeof(uint64_t)))

uint64_t pool_alloc(struct tx *tx, const struct pool *pool);
void pool_free(struct tx *tx, const struct pool *pool, uint64_t block);

#endif
