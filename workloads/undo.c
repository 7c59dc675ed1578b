// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The undo log. An entry is durable before the bytes that it saves are changed.
 * Its checksum covers the epoch, so a torn or stale entry ends the log, and
 * raising the epoch, one word, retires all entries at once.
 */
#include "tx.h"

#define WORD sizeof(uint64_t)
#define LENGTH_BITS 16

struct entry {
	uint64_t checksum;
	uint64_t place; /* offset << LENGTH_BITS | length */
	uint64_t saved[WORKLOAD_MAX_TX_SIZE / WORD];
};

#define ENTRY_HEADER offsetof(struct entry, saved)

uint64_t undo_entry_size(uint64_t length)
{
	return ENTRY_HEADER + round_up_to(length, WORD);
}

static struct range entry_range(const struct entry *entry)
{
	return (struct range){ entry->place >> LENGTH_BITS,
			       entry->place & ((1U << LENGTH_BITS) - 1) };
}

static uint64_t entry_checksum(const struct tx *tx, const struct entry *entry)
{
	return mix_words(mix(tx->epoch) ^ entry->place, entry->saved,
			 round_up_to(entry_range(entry).length, WORD) / WORD);
}

static bool contains(struct range outer, struct range inner)
{
	return inner.offset >= outer.offset && inner.length <= outer.length &&
	       inner.offset - outer.offset <= outer.length - inner.length;
}

/* The instance, apart from its epoch and its log. */
static bool may_change(const struct instance *at, struct range range)
{
	return contains((struct range){ at->head + WORD, at->log - at->head - WORD }, range) ||
	       contains((struct range){ at->table, at->end - at->table }, range);
}

static void remember(struct tx *tx, struct range range)
{
	if (tx->range_count == TX_MAX_RANGES)
		tx_damaged(tx);
	tx->ranges[tx->range_count++] = range;
}

void tx_adopt(struct tx *tx, uint64_t offset, uint64_t length)
{
	if (!may_change(&tx->at, (struct range){ offset, length }))
		tx_damaged(tx);
	if (!tx->logging)
		return;
	remember(tx, (struct range){ offset, length });
	tx_announce(tx, offset, length);
}

static void append(struct tx *tx, uint64_t offset, uint64_t length)
{
	uint64_t size = undo_entry_size(length);
	struct entry entry;

	if (size > tx->at.table - tx->log_end)
		tx_damaged(tx);
	tx_announce(tx, tx->log_end, size);
	entry.place = offset << LENGTH_BITS | length;
	entry.saved[(length - 1) / WORD] = 0;
	tx_load(tx, offset, entry.saved, length);
	entry.checksum = entry_checksum(tx, &entry);
	tx_write(tx, WORKLOAD_LOG, tx->log_end, &entry, size);
	tx_persist(tx, WORKLOAD_LOG, tx->log_end, size);
	tx->log_end += size;
}

void tx_log(struct tx *tx, uint64_t offset, uint64_t length)
{
	for (unsigned int i = 0; i < tx->range_count; i++)
		if (contains(tx->ranges[i], (struct range){ offset, length }))
			return;
	tx_adopt(tx, offset, length);
	if (tx->logging)
		append(tx, offset, length);
}

void tx_store(struct tx *tx, uint64_t offset, const void *data, uint64_t length)
{
	tx_log(tx, offset, length);
	tx_write(tx, WORKLOAD_DATA, offset, data, length);
}

static void open_log(struct tx *tx)
{
	tx_read(tx, WORKLOAD_COMMIT, HEAD(&tx->at, epoch), &tx->epoch, WORD);
	tx->log_end = tx->at.log;
	tx->range_count = 0;
}

static void retire_log(struct tx *tx)
{
	tx_fence(tx, WORKLOAD_DATA);
	tx_announce(tx, HEAD(&tx->at, epoch), WORD);
	tx->epoch++;
	tx_write(tx, WORKLOAD_COMMIT, HEAD(&tx->at, epoch), &tx->epoch, WORD);
	tx_persist(tx, WORKLOAD_COMMIT, HEAD(&tx->at, epoch), WORD);
}

void tx_begin(struct tx *tx)
{
	open_log(tx);
	tx->logging = true;
	tx_load(tx, HEAD(&tx->at, tally), &tx->tally, sizeof(tx->tally));
	tx->tally.digest -= mix(tx->tally.transactions);
	tx->tally.digest += mix(++tx->tally.transactions);
}

void tx_commit(struct tx *tx)
{
	tx_store(tx, HEAD(&tx->at, tally), &tx->tally, sizeof(tx->tally));
	for (unsigned int i = 0; i < tx->range_count; i++)
		tx_flush(tx, WORKLOAD_DATA, tx->ranges[i].offset, tx->ranges[i].length);
	retire_log(tx);
}

/* Returns the size of the entry at @position, or 0 if the log ends there. */
static uint64_t read_entry(struct tx *tx, uint64_t position, struct entry *entry)
{
	uint64_t room = tx->at.table - position;
	uint64_t length, size;

	if (room < ENTRY_HEADER)
		return 0;
	tx_read(tx, WORKLOAD_LOG, position, entry, ENTRY_HEADER);
	length = entry_range(entry).length;
	size = undo_entry_size(length);
	if (!length || size > sizeof(*entry) || size > room)
		return 0;
	tx_read(tx, WORKLOAD_LOG, position + ENTRY_HEADER, entry->saved, size - ENTRY_HEADER);
	if (entry->checksum != entry_checksum(tx, entry))
		return 0;
	if (!may_change(&tx->at, entry_range(entry)))
		tx_damaged(tx);
	return size;
}

/* Entries can overlap, so the oldest goes last. Until the epoch moves, this can be repeated. */
bool tx_roll_back(struct tx *tx)
{
	struct entry entry;
	uint64_t size;

	open_log(tx);
	while ((size = read_entry(tx, tx->log_end, &entry))) {
		remember(tx, (struct range){ tx->log_end, size });
		tx->log_end += size;
	}
	if (!tx->range_count)
		return false;

	while (tx->range_count) {
		struct range range;

		if (!read_entry(tx, tx->ranges[--tx->range_count].offset, &entry))
			tx_damaged(tx);
		range = entry_range(&entry);
		tx_write(tx, WORKLOAD_DATA, range.offset, entry.saved, range.length);
		tx_flush(tx, WORKLOAD_DATA, range.offset, range.length);
	}
	retire_log(tx);
	return true;
}
