/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Where a workload keeps things. The header line is followed by one instance for
 * each thread: a head, the undo log, a table, the nodes and the items. A pointer
 * is an offset in the region, and 0 is null.
 */
#ifndef EADR_WORKLOAD_LAYOUT_H
#define EADR_WORKLOAD_LAYOUT_H

#include "workload.h"

/* The values of header.state: "eadr-wl0" and "eadr-wl1". */
#define HEADER_BUILDING 0x306c772d72646165ULL
#define HEADER_BUILT 0x316c772d72646165ULL

struct header {
	uint64_t state;
	char name[16];
	uint64_t items;
	uint64_t tx_size;
	uint64_t threads;
	uint64_t seed;
	uint64_t checksum;
};

/*
 * Each transaction adds what it means to change to the tally. The checker sums
 * what is really there, so the two agree only between transactions.
 */
struct tally {
	uint64_t transactions;
	uint64_t items;
	uint64_t digest; /* mix(transactions), plus item_digest() of every item */
};

struct pool_state {
	uint64_t free; /* a list, through the first word of each block */
	uint64_t used; /* blocks that have ever been handed out */
};

struct head {
	uint64_t epoch; /* only log entries of this epoch count */
	struct tally tally;
	uint64_t root;
	uint64_t tail;
	uint64_t serial;
	uint64_t unused;
	struct pool_state nodes;
	struct pool_state items;
};

struct pool {
	uint64_t state;
	uint64_t base;
	uint64_t block_size;
	uint64_t capacity;
};

struct instance {
	unsigned int core;
	uint64_t tx_size;
	uint64_t target; /* the number of items to stay near */
	uint64_t head;
	uint64_t log;
	uint64_t table; /* where the log ends */
	struct pool nodes;
	struct pool items;
	uint64_t end;
};

#define HEAD(instance, field) ((instance)->head + offsetof(struct head, field))

/* What one instance of a structure needs at most. */
struct needs {
	uint64_t items;
	uint64_t nodes;
	uint64_t node_size;
	uint64_t table_bytes;
	uint64_t log_bytes; /* apart from the tally's entry */
};

struct survey;
struct tx;

struct structure {
	const char *name;
	void (*needs)(const struct workload_options *options, struct needs *needs);
	/* One step of initialization: adds an item, with no log. */
	void (*add)(struct tx *tx);
	/* The body of one transaction. */
	void (*operate)(struct tx *tx);
	/* Visits every node and item; false after survey_fault(). */
	bool (*check)(struct survey *survey);
};

extern const struct structure array_structure, queue_structure, btree_structure, hash_structure,
	rbtree_structure;

__attribute__((format(printf, 3, 4))) int workload_fail(char message[WORKLOAD_MESSAGE_SIZE],
							int code, const char *format, ...);

/* Checks @options, and finds the structure that they name. */
int layout_structure(const struct workload_options *options, const struct structure **structure,
		     char message[WORKLOAD_MESSAGE_SIZE]);
void layout_instance(const struct structure *structure, const struct workload_options *options,
		     unsigned int core, struct instance *instance);
uint64_t layout_region_size(const struct structure *structure,
			    const struct workload_options *options);

/*
 * The room for items in a structure that grows and shrinks around @target. Its size is binomial,
 * with a deviation of sqrt(target / 2). This leaves at least four deviations of room; an insert
 * that finds none is skipped.
 */
static inline uint64_t layout_capacity(uint64_t target)
{
	uint64_t room = target / 8 + 16;

	return target + (room < target ? room : target);
}
void layout_header(const struct workload_options *options, struct header *header);

static inline uint64_t round_up_to(uint64_t value, uint64_t unit)
{
	return (value + unit - 1) / unit * unit;
}

static inline unsigned int bit_length(uint64_t value)
{
	return 64 - __builtin_clzll(value | 1);
}

/* One step of SplitMix64. */
static inline uint64_t mix(uint64_t x)
{
	x += 0x9e3779b97f4a7c15ULL;
	x = (x ^ x >> 30) * 0xbf58476d1ce4e5b9ULL;
	x = (x ^ x >> 27) * 0x94d049bb133111ebULL;
	return x ^ x >> 31;
}

static inline uint64_t mix_words(uint64_t seed, const uint64_t *words, size_t count)
{
	for (size_t i = 0; i < count; i++)
		seed = mix(seed) ^ words[i];
	return mix(seed);
}

#endif
