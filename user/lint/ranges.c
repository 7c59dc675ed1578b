// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "ranges.h"
#include "user/common/process/alloc.h"

/* The index of the first range that ends at @address or later. */
static size_t search(const struct ranges *ranges, uint64_t address)
{
	size_t low = 0, high = ranges->count;

	while (low < high) {
		size_t middle = (low + high) / 2;

		if (ranges->items[middle].end >= address)
			high = middle;
		else
			low = middle + 1;
	}
	return low;
}

/* Puts @count ranges in the place of those from @first to before @last. */
static void replace(struct ranges *ranges, size_t first, size_t last, const struct range *with,
		    size_t count)
{
	reserve(&ranges->items, &ranges->room, ranges->count + 1, sizeof(*with));
	memmove(ranges->items + first + count, ranges->items + last,
		(ranges->count - last) * sizeof(*with));
	memcpy(ranges->items + first, with, count * sizeof(*with));
	ranges->count += first + count - last;
}

void ranges_add(struct ranges *ranges, struct range range)
{
	size_t first = search(ranges, range.start), last = first;

	for (; last < ranges->count && ranges->items[last].start <= range.end; last++) {
		range.start = MIN(range.start, ranges->items[last].start);
		range.end = MAX(range.end, ranges->items[last].end);
	}
	replace(ranges, first, last, &range, range.start < range.end);
}

void ranges_remove(struct ranges *ranges, struct range range)
{
	size_t first = search(ranges, range.start + 1), last = first, count = 0;
	struct range left[2];

	while (last < ranges->count && ranges->items[last].start < range.end)
		last++;
	if (first == last || range.start == range.end)
		return;
	if (ranges->items[first].start < range.start)
		left[count++] = (struct range){ ranges->items[first].start, range.start };
	if (ranges->items[last - 1].end > range.end)
		left[count++] = (struct range){ range.end, ranges->items[last - 1].end };
	replace(ranges, first, last, left, count);
}

uint64_t ranges_skip(const struct ranges *ranges, uint64_t address)
{
	size_t i = search(ranges, address);

	if (i == ranges->count || ranges->items[i].start > address)
		return address;
	return ranges->items[i].end;
}

void ranges_free(struct ranges *ranges)
{
	free(ranges->items);
}
