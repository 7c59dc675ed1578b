/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* A map from words to words that can forget its newest entries. Zeros are an empty one. */
#ifndef EADR_COMMON_TABLE_H
#define EADR_COMMON_TABLE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct eadr_entry {
	uint64_t key;
	uint64_t value;
};

struct eadr_table {
	struct eadr_entry *entries; /* oldest first */
	uint32_t *buckets; /* 0 if empty */
	size_t count;
	size_t nr_buckets;
};

struct eadr_entry *eadr_table_find(const struct eadr_table *table, uint64_t key);
/* The entry of @key, which is given @value if it is new. NULL if memory ran out. */
struct eadr_entry *eadr_table_enter(struct eadr_table *table, uint64_t key, uint64_t value);
/* Keeps the oldest @count entries. */
void eadr_table_truncate(struct eadr_table *table, size_t count);
void eadr_table_free(struct eadr_table *table);

/* Makes room in the array at *@items for one more than @count. False if memory ran out. */
bool eadr_make_room(void *items, size_t *capacity, size_t count, size_t size);

/* One to one, and each bit of the result depends on all of @word. */
static inline uint64_t eadr_scramble(uint64_t word)
{
	word = (word ^ word >> 32) * 0xd6e8feb86659fd93ULL + 0x9e3779b97f4a7c15ULL;
	word = (word ^ word >> 32) * 0xd6e8feb86659fd93ULL;
	return word ^ word >> 32;
}

/* For a caller with several keys, so that their misses in a large table overlap. */
static inline void eadr_table_prefetch(const struct eadr_table *table, uint64_t key)
{
	if (table->buckets)
		__builtin_prefetch(&table->buckets[eadr_scramble(key) & (table->nr_buckets - 1)]);
}

/* Goes on from @digest. */
static inline uint64_t eadr_digest_text(uint64_t digest, const char *text)
{
	for (; *text; text++)
		digest = eadr_scramble(digest + (unsigned char)*text);
	return digest;
}

static inline uint64_t eadr_digest(const void *words, size_t count)
{
	uint64_t digest = 0;

	for (size_t i = 0; i < count; i++) {
		uint64_t word = ((const uint64_t *)words)[i];

		digest += eadr_scramble(word + i * 0x9e3779b97f4a7c15ULL) * (2 * i + 1);
	}
	return digest;
}

#endif
