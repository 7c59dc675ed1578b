/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* A set of addresses, as ranges. All zeros is empty. */
#ifndef EADR_LINT_RANGES_H
#define EADR_LINT_RANGES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* An address is a file's number and an offset in it. No range reaches from one file to the next. */
#define ADDRESS_OFFSET_BITS 41

static inline uint64_t address_in(uint32_t file, uint64_t offset)
{
	return (uint64_t)file << ADDRESS_OFFSET_BITS | offset;
}

static inline uint32_t address_file(uint64_t address)
{
	return address >> ADDRESS_OFFSET_BITS;
}

static inline uint64_t address_offset(uint64_t address)
{
	return address & ((1ULL << ADDRESS_OFFSET_BITS) - 1);
}

struct range {
	uint64_t start, end;
};

struct ranges {
	struct range *items; /* in order, and no two touch */
	size_t count, room;
};

void ranges_add(struct ranges *ranges, struct range range);
void ranges_remove(struct ranges *ranges, struct range range);
/* The first address, from @address on, that is not in the set. */
uint64_t ranges_skip(const struct ranges *ranges, uint64_t address);
void ranges_free(struct ranges *ranges);

#endif
