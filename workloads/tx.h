/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * One thread's way to its instance. These functions return no errors: the first
 * one jumps out to tx_try(), so the code that calls them must hold no resources.
 */
#ifndef EADR_WORKLOAD_TX_H
#define EADR_WORKLOAD_TX_H

#include <setjmp.h>
#include <stdatomic.h>
#include <string.h>

#include "layout.h"

/* More than the deepest tree changes in one transaction. */
#define TX_MAX_RANGES 192
/* An item, and the two words of its entry in the log. */
#define TX_MAX_WRITE (WORKLOAD_MAX_TX_SIZE + 2 * sizeof(uint64_t))

struct cores;

struct range {
	uint64_t offset;
	uint64_t length;
};

struct tx {
	char *memory; /* if set, it takes the place of the region */
	uint64_t lines; /* accessed in @memory */
	struct eadr_region *region;
	const char *start; /* if set, the region holds the XOR with these bytes */
	struct workload *workload; /* NULL in the checker */
	const struct structure *structure;
	struct cores *cores; /* NULL for a thread that runs alone */
	struct instance at;
	bool adr;
	bool hints; /* the machine acts on them, and there is a flush for them to shorten */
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

/* tx.c */

int tx_try(struct tx *tx, void (*body)(struct tx *tx));
_Noreturn void tx_abort(struct tx *tx, int error);
/* For what a sound structure cannot hold. */
_Noreturn void tx_damaged(struct tx *tx);

/* access.c */

/* For a region. The caller sets the structure and the instance, if it needs them. */
void tx_init(struct tx *tx, struct eadr_region *region, const struct eadr_info *info,
	     char message[WORKLOAD_MESSAGE_SIZE]);
void region_read(struct tx *tx, enum workload_purpose purpose, uint64_t offset, void *data,
		 uint64_t length);
void region_write(struct tx *tx, enum workload_purpose purpose, uint64_t offset, const void *data,
		  uint64_t length);
void region_flush(struct tx *tx, enum workload_purpose purpose, uint64_t offset, uint64_t length);
void region_announce(struct tx *tx, uint64_t offset, uint64_t length);
void region_fence(struct tx *tx, enum workload_purpose purpose);

/* In the ordinary program an access is a plain load or store, with no test and no count. */
#ifdef WORKLOAD_PROGRAM
#define TX_PLAIN true
#else
#define TX_PLAIN false
#endif

static inline bool tx_in_memory(struct tx *tx, uint64_t length)
{
	if (TX_PLAIN)
		return true;
	if (tx->memory)
		tx->lines += (length + EADR_LINE_SIZE - 1) / EADR_LINE_SIZE;
	return tx->memory;
}

static inline void tx_read(struct tx *tx, enum workload_purpose purpose, uint64_t offset,
			   void *data, uint64_t length)
{
	if (tx_in_memory(tx, length))
		memcpy(data, tx->memory + offset, length);
	else
		region_read(tx, purpose, offset, data, length);
}

/* Not logged. */
static inline void tx_write(struct tx *tx, enum workload_purpose purpose, uint64_t offset,
			    const void *data, uint64_t length)
{
	if (tx_in_memory(tx, length))
		memcpy(tx->memory + offset, data, length);
	else
		region_write(tx, purpose, offset, data, length);
}

/* Under eADR these three only keep the compiler from reordering stores. */
static inline void tx_flush(struct tx *tx, enum workload_purpose purpose, uint64_t offset,
			    uint64_t length)
{
	if (!TX_PLAIN && tx->adr)
		region_flush(tx, purpose, offset, length);
}

static inline void tx_fence(struct tx *tx, enum workload_purpose purpose)
{
	atomic_signal_fence(memory_order_seq_cst);
	if (!TX_PLAIN && tx->adr)
		region_fence(tx, purpose);
}

static inline void tx_persist(struct tx *tx, enum workload_purpose purpose, uint64_t offset,
			      uint64_t length)
{
	tx_flush(tx, purpose, offset, length);
	tx_fence(tx, purpose);
}

/* Says that the range will be written and flushed. */
static inline void tx_announce(struct tx *tx, uint64_t offset, uint64_t length)
{
	if (!TX_PLAIN && tx->hints)
		region_announce(tx, offset, length);
}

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
