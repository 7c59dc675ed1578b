// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * A unit is a chain of pending stores of which any prefix may survive: the plain stores to one
 * line or sector, a file's appends, the file system's journal, or one non-temporal word. An
 * ordering bug needs one unit to overtake another, so the newest units are each tried as the only
 * one lost and the only one kept.
 */
#include <sys/param.h>

#include "states.h"

#define MAX_UNITS 8
#define BRIEF_UNITS 4
#define RANDOM_VARIANTS 2
#define MAX_COMBINATIONS 64
#define WINDOW 1024 /* stores; a state costs time for each one that it may lose */
#define PAST_WINDOW 0x80 /* a flag in a variant's number */

enum unit_variant {
	UNIT_LOST,
	UNIT_ALONE,
	UNIT_LOSES_LAST,
	UNIT_VARIANTS,
};

enum {
	VARIANT_ALL_LOST = VARIANT_NOTHING_LOST + 1,
	FIRST_OF_UNITS,
	FIRST_RANDOM = FIRST_OF_UNITS + MAX_UNITS * UNIT_VARIANTS,
	FIRST_COMBINATION = FIRST_RANDOM + RANDOM_VARIANTS,
};

_Static_assert(FIRST_COMBINATION + MAX_COMBINATIONS <= PAST_WINDOW, "the flag is free");

struct units {
	const struct trace *trace;
	struct unit {
		uint64_t key;
		uint32_t newest; /* store */
		uint32_t size; /* in which joined stores count as one */
		uint32_t to_keep; /* for a combination */
	} items[MAX_UNITS]; /* newest first */
	unsigned int count;
	bool complete; /* these are all, and their sizes are whole */
	unsigned int variant;
	uint64_t seed;
};

/* Stores that are joined have one key. */
static uint64_t unit_key(const struct trace *trace, uint32_t index)
{
	enum {
		OWN,
		LINE,
		SECTOR,
		APPENDS,
		ATTRIBUTES,
		JOURNAL,
		KINDS
	};
	const struct store *store = &trace->stores[index];
	const struct change *change;

	if (!store->written && !store->metadata && !store->non_temporal)
		return line_of(store->address) * KINDS + LINE;
	if (store->appended)
		return (uint64_t)inode_at(trace, store->address) * KINDS + APPENDS;
	if (store->written && trace->model.atomic_write > EADR_LINE_SIZE)
		return store->address / trace->model.atomic_write * KINDS + SECTOR;
	if (!store->metadata)
		return store->non_temporal ? (uint64_t)index * KINDS + OWN :
					     line_of(store->address) * KINDS + LINE;
	if (trace->model.fs == FS_EXT4)
		return JOURNAL;
	change = &trace->changes[store->address];
	if (change->kind != CHANGE_NAME)
		return (uint64_t)change->target * KINDS + ATTRIBUTES;
	while (trace->stores[index].joined)
		index--;
	return (uint64_t)index * KINDS + OWN;
}

static struct unit *unit_of(struct units *units, uint32_t index)
{
	uint64_t key = unit_key(units->trace, index);

	for (struct unit *unit = units->items; unit < units->items + units->count; unit++)
		if (unit->key == key)
			return unit;
	return NULL;
}

static void find_units(struct units *units, struct trace *trace, uint32_t point)
{
	trace_seek(trace, point);
	*units = (struct units){ trace };
	for (size_t i = trace->pending_count; i--;) {
		struct unit *unit = unit_of(units, trace->pending[i]);

		if (trace->pending_count - i > WINDOW || (!unit && units->count == MAX_UNITS))
			return;
		if (!unit) {
			unit = &units->items[units->count++];
			unit->newest = trace->pending[i];
			unit->key = unit_key(trace, unit->newest);
		}
		unit->size += !trace->stores[trace->pending[i]].joined;
	}
	units->complete = true;
}

/* 0 if there are too many to try. */
static unsigned int count_combinations(const struct units *units)
{
	uint64_t count = units->complete;

	for (unsigned int i = 0; i < units->count && count <= MAX_COMBINATIONS; i++)
		count *= units->items[i].size + 1ULL;
	return count <= MAX_COMBINATIONS ? count : 0;
}

static uint8_t unit_variant(unsigned int unit, enum unit_variant what)
{
	return FIRST_OF_UNITS + unit * UNIT_VARIANTS + what;
}

/* PMDK, for one, leaves some lines dirty for good, and they would crowd out the rest. */
static unsigned int count_recent(const struct units *units, const struct point *point)
{
	unsigned int count = 1;

	while (count < units->count && units->items[count].newest > point->fenced[1])
		count++;
	return count;
}

/* A state without the newest line belongs to an earlier point. */
static uint8_t *list_briefly(const struct units *units, const struct point *point, uint8_t *next)
{
	unsigned int recent = count_recent(units, point);

	*next++ = unit_variant(0, UNIT_ALONE);
	for (unsigned int i = point->kind == POINT_STORE; i < recent && i < BRIEF_UNITS; i++)
		*next++ = unit_variant(i, UNIT_LOST);
	return next;
}

static uint8_t *list_extended(const struct units *units, const struct point *point, uint8_t *next)
{
	unsigned int combinations = count_combinations(units);

	for (unsigned int i = 0; i < count_recent(units, point) * UNIT_VARIANTS; i++)
		*next++ = FIRST_OF_UNITS + i;
	for (unsigned int i = 0; i < (combinations ?: RANDOM_VARIANTS); i++)
		*next++ = (combinations ? FIRST_COMBINATION : FIRST_RANDOM) + i;
	return next;
}

unsigned int variants_list(struct trace *trace, uint32_t point, unsigned int flags,
			   uint8_t variants[MAX_VARIANTS])
{
	uint8_t *next = variants;
	struct units units;

	find_units(&units, trace, point);
	*next++ = VARIANT_NOTHING_LOST;
	if (!units.count)
		return 1;
	*next++ = VARIANT_ALL_LOST;
	if (flags & SEARCH_EXTENDED)
		next = list_extended(&units, &trace->points[point], next);
	else
		next = list_briefly(&units, &trace->points[point], next);
	if (flags & SEARCH_OLD_STORES && trace->pending_count > WINDOW) {
		*next++ = PAST_WINDOW | VARIANT_ALL_LOST;
		*next++ = PAST_WINDOW | unit_variant(0, UNIT_ALONE);
	}
	return next - variants;
}

static bool is_unit_alone(unsigned int variant)
{
	return variant >= FIRST_OF_UNITS && variant < FIRST_RANDOM &&
	       (variant - FIRST_OF_UNITS) % UNIT_VARIANTS == UNIT_ALONE;
}

/*
 * Sets @needed in each pending store that the unit's newest needs, and clears it in the others. A
 * store needs only older ones, apart from those joined to it, so one pass from the newest does.
 */
static void find_needed(const struct units *units, size_t window)
{
	const struct trace *trace = units->trace;
	const uint32_t *pending = trace->pending;
	size_t start = trace->pending_count - MIN(window, trace->pending_count);
	struct store *stores = trace->stores;

	while (start && stores[pending[start]].joined)
		start--;
	for (size_t i = start; i < trace->pending_count; i++)
		stores[pending[i]].needed = false;
	stores[units->items[(units->variant - FIRST_OF_UNITS) / UNIT_VARIANTS].newest].needed =
		true;
	for (size_t end = trace->pending_count, first; end > start; end = first) {
		bool needed = false;

		first = end;
		do
			needed |= stores[pending[--first]].needed;
		while (first > start && stores[pending[first]].joined);
		for (size_t i = first; needed && i < end; i++) {
			struct store *store = &stores[pending[i]];

			store->needed = true;
			stores[store->previous].needed = true;
			stores[store->after].needed = true;
		}
	}
}

static bool loses_around_unit(struct units *units, uint32_t index)
{
	unsigned int variant = units->variant - FIRST_OF_UNITS;
	const struct unit *unit = &units->items[variant / UNIT_VARIANTS];

	switch (variant % UNIT_VARIANTS) {
	case UNIT_LOST:
		return unit_of(units, index) == unit;
	case UNIT_ALONE:
		return !units->trace->stores[index].needed ||
		       (units->trace->stores[index].non_temporal && index != unit->newest);
	default:
		return index == unit->newest;
	}
}

/* Of the units, half survive, a quarter are lost, and a quarter are cut somewhere. */
static bool loses_at_random(const struct units *units, uint32_t index)
{
	const struct store *store = &units->trace->stores[index];
	unsigned int fate = eadr_scramble(units->seed + unit_key(units->trace, index)) % 4;
	bool coin = eadr_scramble(~units->seed + index) % 2;

	return store->non_temporal || fate == 3 ? coin : fate == 2;
}

static bool loses(uint32_t index, void *arg)
{
	struct units *units = arg;
	struct unit *unit;

	if (units->variant < FIRST_OF_UNITS)
		return units->variant == VARIANT_ALL_LOST;
	if (units->variant < FIRST_RANDOM)
		return loses_around_unit(units, index);
	if (units->variant < FIRST_COMBINATION)
		return loses_at_random(units, index);
	unit = unit_of(units, index);
	if (!unit->to_keep)
		return true;
	unit->to_keep--;
	return false;
}

void variant_state(struct state *state, struct trace *trace, uint32_t point, unsigned int variant,
		   uint64_t seed)
{
	unsigned int digits = variant - FIRST_COMBINATION;
	struct units units;

	find_units(&units, trace, point);
	units.variant = variant & ~PAST_WINDOW;
	units.seed = eadr_scramble(eadr_scramble(seed) + (uint64_t)point * MAX_VARIANTS + variant);
	for (unsigned int i = 0; units.variant >= FIRST_COMBINATION && i < units.count; i++) {
		units.items[i].to_keep = digits % (units.items[i].size + 1);
		digits /= units.items[i].size + 1;
	}
	if (is_unit_alone(units.variant))
		find_needed(&units, variant & PAST_WINDOW ? SIZE_MAX : WINDOW);
	state_choose(state, trace, point, variant & PAST_WINDOW ? SIZE_MAX : WINDOW, loses, &units);
}
