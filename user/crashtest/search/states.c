// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * A unit is what the rules let vary on its own: the pending plain stores to one line, of which
 * any prefix may survive, or one non-temporal word. An ordering bug needs one unit to overtake
 * another, so the newest units are each tried as the only one lost and the only one kept.
 */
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
	const struct store *stores;
	struct unit {
		uint32_t newest; /* store */
		uint32_t size;
		uint32_t to_keep; /* for a combination */
	} items[MAX_UNITS]; /* newest first */
	unsigned int count;
	bool complete; /* these are all, and their sizes are whole */
	unsigned int variant;
	uint64_t seed;
};

static bool share_line(const struct store *a, const struct store *b)
{
	return line_of(a->address) == line_of(b->address);
}

static struct unit *unit_of(struct units *units, uint32_t index)
{
	const struct store *store = &units->stores[index];

	for (struct unit *unit = units->items; unit < units->items + units->count; unit++) {
		const struct store *newest = &units->stores[unit->newest];

		if (newest == store ||
		    (!newest->non_temporal && !store->non_temporal && share_line(newest, store)))
			return unit;
	}
	return NULL;
}

static void find_units(struct units *units, struct trace *trace, uint32_t point)
{
	trace_seek(trace, point);
	*units = (struct units){ trace->stores };
	for (size_t i = trace->pending_count; i--;) {
		struct unit *unit = unit_of(units, trace->pending[i]);

		if (trace->pending_count - i > WINDOW || (!unit && units->count == MAX_UNITS))
			return;
		if (!unit) {
			unit = &units->items[units->count++];
			unit->newest = trace->pending[i];
		}
		unit->size++;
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

static uint8_t *list_thoroughly(const struct units *units, const struct point *point, uint8_t *next)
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
	if (flags & VISIT_THOROUGH)
		next = list_thoroughly(&units, &trace->points[point], next);
	else
		next = list_briefly(&units, &trace->points[point], next);
	if (flags & VISIT_OLD_STORES && trace->pending_count > WINDOW) {
		*next++ = PAST_WINDOW | VARIANT_ALL_LOST;
		*next++ = PAST_WINDOW | unit_variant(0, UNIT_ALONE);
	}
	return next - variants;
}

static bool loses_around_unit(struct units *units, uint32_t index)
{
	unsigned int variant = units->variant - FIRST_OF_UNITS;
	const struct unit *unit = &units->items[variant / UNIT_VARIANTS];
	const struct store *store = &units->stores[index];

	switch (variant % UNIT_VARIANTS) {
	case UNIT_LOST:
		return unit_of(units, index) == unit;
	case UNIT_ALONE:
		return index != unit->newest && (index > unit->newest || store->non_temporal ||
						 !share_line(store, &units->stores[unit->newest]));
	default:
		return index == unit->newest;
	}
}

/* Of the lines, half survive, a quarter are lost, and a quarter are cut somewhere. */
static bool loses_at_random(const struct units *units, uint32_t index)
{
	const struct store *store = &units->stores[index];
	unsigned int fate = eadr_scramble(units->seed + line_of(store->address)) % 4;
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
	state_choose(state, trace, point, variant & PAST_WINDOW ? SIZE_MAX : WINDOW, loses, &units);
}
