// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <stdlib.h>

#include "user/common/error.h"
#include "crash_states.h"

#define BATCH 32
#define NAMED_LINES 2

static int newest_first(const void *a, const void *b)
{
	const struct eadr_pending_line *first = a, *second = b;

	return first->versions->stamp > second->versions->stamp ? -1 : 1;
}

static bool add_lines(struct eadr_crash_states *states, const struct eadr_reference_page *page)
{
	for (u64 i = 0; i < EADR_PAGE_LINES; i++) {
		if (!page->versions[i].count)
			continue;
		if (!eadr_make_room(&states->lines, &states->capacity, states->nr_lines,
				    sizeof(*states->lines)))
			return false;
		states->lines[states->nr_lines++] =
			(struct eadr_pending_line){ page->address + i * EADR_LINE,
						    &page->versions[i] };
	}
	return true;
}

int eadr_crash_states_find(struct eadr_crash_states *states, const struct eadr_reference *reference,
			   u64 limit, u64 seed)
{
	u64 count = 1;

	states->nr_lines = 0;
	for (size_t n = 0; n < reference->nr_pages; n++)
		if (!add_lines(states, reference->pages[n]))
			return eadr_fail(-ENOMEM,
					 "out of memory for the lines that are not yet durable");
	if (states->nr_lines)
		qsort(states->lines, states->nr_lines, sizeof(*states->lines), newest_first);
	for (size_t i = 0; i < states->nr_lines && count <= limit; i++)
		count *= states->lines[i].versions->count + 1;
	states->complete = count <= limit;
	states->count = min(count, limit);
	states->seed = seed;
	return 0;
}

/* The digit of @line in @number, where each line has as many digits as values. */
static size_t digit(const struct eadr_crash_states *states, u64 number, size_t line)
{
	for (size_t i = 0; i < line; i++)
		number /= states->lines[i].versions->count + 1;
	return number % (states->lines[line].versions->count + 1);
}

/*
 * How many changes of @line survive. Where the states are too many, up to half of those
 * chosen are each recent line alone and all but each, and the rest are drawn by seed.
 */
static size_t surviving(const struct eadr_crash_states *states, u64 index, size_t line)
{
	size_t all = states->lines[line].versions->count;
	u64 recent = states->nr_lines > 2 ? states->nr_lines : states->nr_lines - 1, draw;

	if (index < 2)
		return index ? all : 0;
	if (states->complete)
		return digit(states, index - 1, line);
	if (index / 2 - 1 < min(recent, states->count / 4))
		return (index / 2 - 1 == line) != index % 2 ? all : 0;
	draw = eadr_scramble(eadr_scramble(states->seed + index) + line);
	/* Most faults need nearly all lines at one end, which an even draw would seldom give. */
	if (states->nr_lines > 2 && draw % 3)
		return draw % 3 == 1 ? all : 0;
	return draw / 3 % (all + 1);
}

int eadr_crash_state_impose(const struct eadr_crash_states *states, u64 index,
			    struct eadr_region *region)
{
	struct eadr_line values[BATCH];
	struct eadr_op ops[BATCH + 1];
	int err = 0;

	for (size_t line = 0; !err && line < states->nr_lines;) {
		size_t count = 0;

		for (; count < BATCH && line < states->nr_lines; count++, line++) {
			values[count] = eadr_versions_value(states->lines[line].versions,
							    surviving(states, index, line));
			ops[count] = (struct eadr_op){ .code = EADR_STORE_UNCACHED,
						       .offset = states->lines[line].address,
						       .length = EADR_LINE,
						       .data = &values[count] };
		}
		ops[count] = (struct eadr_op){ .code = EADR_FENCE };
		err = eadr_submit(region, ops, count + 1, NULL);
	}
	return err;
}

enum fate {
	KEPT,
	PARTLY_KEPT,
	LOST,
	FATES
};

static enum fate fate_of(const struct eadr_crash_states *states, u64 index, size_t line)
{
	size_t count = surviving(states, index, line);

	if (!count)
		return LOST;
	return count == states->lines[line].versions->count ? KEPT : PARTLY_KEPT;
}

static __printf(3, 4) void append(char *text, size_t size, const char *format, ...)
{
	size_t length = strlen(text);
	va_list args;

	va_start(args, format);
	vsnprintf(text + length, size - length, format, args);
	va_end(args);
}

void eadr_crash_state_describe(const struct eadr_crash_states *states, u64 index, char *text,
			       size_t size)
{
	static const char *const words[FATES] = { "in NVM", "partly in NVM", "lost" };

	*text = '\0';
	for (enum fate fate = 0; fate < FATES; fate++) {
		size_t count = 0;

		for (size_t line = 0; line < states->nr_lines; line++) {
			if (fate_of(states, index, line) != fate || ++count > NAMED_LINES)
				continue;
			if (count == 1)
				append(text, size, *text ? " and those to" : "the stores to");
			append(text, size, "%s 0x%llx", count > 1 ? "," : "",
			       states->lines[line].address);
		}
		if (count > NAMED_LINES)
			append(text, size, " (and %zu more)", count - NAMED_LINES);
		if (count)
			append(text, size, " %s", words[fate]);
	}
}

void eadr_crash_states_free(struct eadr_crash_states *states)
{
	free(states->lines);
	*states = (struct eadr_crash_states){};
}
