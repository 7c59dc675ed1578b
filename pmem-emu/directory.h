/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The tags of a set-associative cache, with true LRU replacement.
 *
 * Beside its tag, each way has one byte of hash and one byte of age, packed eight
 * to a word. A lookup or an LRU update then takes a few word operations, and a miss
 * seldom reads a tag.
 */
#ifndef EADR_DIRECTORY_H
#define EADR_DIRECTORY_H

#include "format.h"

/* A tag is an address plus these. */
#define EADR_TAG_VALID 1ULL
#define EADR_TAG_DIRTY 2ULL
#define EADR_TAG_SHARED 4ULL /* in an L1: another L1 may have the line, or a lower level own it */

#define EADR_LANES 8
#define EADR_LANE_ONES 0x0101010101010101ULL
#define EADR_LANE_TOPS 0x8080808080808080ULL

struct eadr_lanes {
	u64 prints; /* 0 in a lane that holds nothing */
	u64 ages; /* 0 is the newest; 0x7f in a lane past the last way */
};

struct eadr_directory {
	u64 *tags;
	struct eadr_lanes *lanes;
	u32 sets;
	u32 ways;
	u32 groups; /* of lanes, in a set */
	bool masked; /* @sets is a power of two */
};

struct eadr_set {
	struct eadr_lanes *lanes;
	u32 first; /* the index of way 0 among the tags */
};

static inline u32 eadr_directory_groups(u32 ways)
{
	return DIV_ROUND_UP(ways, EADR_LANES);
}

/* Empties the directory, given its @tags, @lanes, @sets and @ways. */
void eadr_directory_reset(struct eadr_directory *dir);
/* Empties a way, and makes it the next victim. */
void eadr_set_remove(const struct eadr_directory *dir, struct eadr_set set, u32 way);

static __always_inline u64 eadr_tag_address(u64 tag)
{
	return tag & ~(EADR_LINE - 1ULL);
}

static __always_inline struct eadr_set eadr_set_of(const struct eadr_directory *dir, u64 address)
{
	u64 line = address / EADR_LINE;
	u32 index = likely(dir->masked) ? line & (dir->sets - 1) : line % dir->sets;

	return (struct eadr_set){ dir->lanes + (size_t)index * dir->groups, index * dir->ways };
}

static __always_inline u64 eadr_print(u64 address)
{
	return 0x80 | (address * 0x9e3779b97f4a7c15ULL) >> 57;
}

/* Marks the lanes that equal @byte. The lowest mark is exact; higher ones may be false. */
static __always_inline u64 eadr_lanes_equal(u64 lanes, u64 byte)
{
	lanes ^= byte * EADR_LANE_ONES;
	return (lanes - EADR_LANE_ONES) & ~lanes & EADR_LANE_TOPS;
}

/* Marks the lanes whose age is below @age. */
static __always_inline u64 eadr_lanes_younger(u64 ages, u64 age)
{
	return ((age * EADR_LANE_ONES | EADR_LANE_TOPS) - ages - EADR_LANE_ONES) & EADR_LANE_TOPS;
}

static __always_inline u64 eadr_lane_get(u64 lanes, u32 way)
{
	return lanes >> way % EADR_LANES * 8 & 0xff;
}

static __always_inline void eadr_lane_set(u64 *lanes, u32 way, u64 byte)
{
	u32 shift = way % EADR_LANES * 8;

	*lanes = (*lanes & ~(0xffULL << shift)) | byte << shift;
}

/* The way that holds @address, or -1. */
static __always_inline int eadr_set_find(const struct eadr_directory *dir, struct eadr_set set,
					 u64 address)
{
	u64 print = eadr_print(address), marks;
	u32 group = 0;

	do {
		marks = eadr_lanes_equal(set.lanes[group].prints, print);
		for (; marks; marks &= marks - 1) {
			u32 way = group * EADR_LANES + __ffs64(marks) / 8;

			if (eadr_tag_address(dir->tags[set.first + way]) == address)
				return way;
		}
	} while (unlikely(++group < dir->groups));
	return -1;
}

static __always_inline u32 eadr_set_oldest(const struct eadr_directory *dir, struct eadr_set set)
{
	u32 group = 0;
	u64 marks;

	while (unlikely(!(marks = eadr_lanes_equal(set.lanes[group].ages, dir->ways - 1))))
		group++;
	return group * EADR_LANES + __ffs64(marks) / 8;
}

static __always_inline void eadr_set_touch(const struct eadr_directory *dir, struct eadr_set set,
					   u32 way)
{
	u64 age = eadr_lane_get(set.lanes[way / EADR_LANES].ages, way);
	u32 group = 0;

	if (!age)
		return;
	do
		set.lanes[group].ages += eadr_lanes_younger(set.lanes[group].ages, age) >> 7;
	while (unlikely(++group < dir->groups));
	eadr_lane_set(&set.lanes[way / EADR_LANES].ages, way, 0);
}

/* Gives a way its tag, and makes it the newest. */
static __always_inline void eadr_set_put(const struct eadr_directory *dir, struct eadr_set set,
					 u32 way, u64 tag)
{
	dir->tags[set.first + way] = tag;
	eadr_lane_set(&set.lanes[way / EADR_LANES].prints, way, eadr_print(eadr_tag_address(tag)));
	eadr_set_touch(dir, set, way);
}

#endif
