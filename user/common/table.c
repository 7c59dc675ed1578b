// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <stdlib.h>

#include "table.h"

#define FIRST_BUCKETS 64

/*
 * The low bits of a bucket are 1 more than the index of its entry. The others are from the key's
 * hash, so that a search of a large table seldom misses the cache for an entry that is another's.
 */
static uint32_t hash_bits(const struct eadr_table *table, uint64_t key)
{
	return eadr_scramble(key) >> 32 & ~(table->nr_buckets - 1);
}

static struct eadr_entry *entry_of(const struct eadr_table *table, uint32_t bucket)
{
	return &table->entries[(bucket & (table->nr_buckets - 1)) - 1];
}

/* The bucket that has @key, or the empty one where it belongs. */
static inline uint32_t *bucket_of(const struct eadr_table *table, uint64_t key)
{
	size_t mask = table->nr_buckets - 1, i = eadr_scramble(key) & mask;
	uint32_t bits = hash_bits(table, key), bucket;

	while ((bucket = table->buckets[i]) &&
	       ((bucket & ~mask) != bits || entry_of(table, bucket)->key != key))
		i = (i + 1) & mask;
	return &table->buckets[i];
}

struct eadr_entry *eadr_table_find(const struct eadr_table *table, uint64_t key)
{
	uint32_t bucket = table->count ? *bucket_of(table, key) : 0;

	return bucket ? entry_of(table, bucket) : NULL;
}

static bool grow(struct eadr_table *table)
{
	size_t nr_buckets = table->nr_buckets ? 2 * table->nr_buckets : FIRST_BUCKETS;
	struct eadr_entry *entries;
	uint32_t *buckets;

	if (nr_buckets / 2 > UINT32_MAX)
		return false;
	entries = reallocarray(table->entries, nr_buckets / 2, sizeof(*entries));
	if (!entries)
		return false;
	table->entries = entries;
	buckets = calloc(nr_buckets, sizeof(*buckets));
	if (!buckets)
		return false;
	free(table->buckets);
	table->buckets = buckets;
	table->nr_buckets = nr_buckets;
	for (size_t i = 0; i < table->count; i++)
		*bucket_of(table, entries[i].key) = hash_bits(table, entries[i].key) | (i + 1);
	return true;
}

struct eadr_entry *eadr_table_enter(struct eadr_table *table, uint64_t key, uint64_t value)
{
	uint32_t *bucket;

	if (table->count == table->nr_buckets / 2 && !grow(table))
		return NULL;
	bucket = bucket_of(table, key);
	if (!*bucket) {
		table->entries[table->count++] = (struct eadr_entry){ key, value };
		*bucket = hash_bits(table, key) | table->count;
	}
	return entry_of(table, *bucket);
}

/* Buckets are filled in the order of the entries, so no search passes over the newest. */
void eadr_table_truncate(struct eadr_table *table, size_t count)
{
	while (table->count > count)
		*bucket_of(table, table->entries[--table->count].key) = 0;
}

void eadr_table_free(struct eadr_table *table)
{
	free(table->entries);
	free(table->buckets);
	*table = (struct eadr_table){};
}

bool eadr_make_room(void *items, size_t *capacity, size_t count, size_t size)
{
	void *larger;

	if (count < *capacity)
		return true;
	larger = reallocarray(*(void **)items, 2 * count + 1, size);
	if (!larger)
		return false;
	*(void **)items = larger;
	*capacity = 2 * count + 1;
	return true;
}
