// SPDX-License-Identifier: GPL-2.0-or-later
#include "address_use.h"
#include "mappings.h"
#include "ring.h"

struct window window;

static struct mapping *mappings; /* in order of address */
static UInt count, generation;

static void bind_files(void)
{
	generation = ring->generation;
	window = (struct window){};
	for (struct mapping *m = mappings; m < mappings + count; m++) {
		const struct ring_inode *inode = file_by_number(m->device, m->inode);

		m->file = inode ? (Int)inode->file : NO_FILE;
		if (m->file == NO_FILE)
			continue;
		if (!window.length)
			window.start = m->start - CAPTURE_MAX_DATA;
		window.length = m->end - window.start;
	}
}

void mappings_refresh(void)
{
	if (generation != ring->generation)
		bind_files();
}

/* The index of the first mapping that ends after @address. */
static UInt search(Addr address)
{
	UInt low = 0, high = count;

	while (low < high) {
		UInt middle = (low + high) / 2;

		if (mappings[middle].end > address)
			high = middle;
		else
			low = middle + 1;
	}
	return low;
}

static void insert(UInt index, struct mapping mapping)
{
	mappings = VG_(realloc)("eadr.mappings", mappings, (count + 1) * sizeof(*mappings));
	VG_(memmove)(mappings + index + 1, mappings + index, (count - index) * sizeof(*mappings));
	mappings[index] = mapping;
	count++;
}

/* Returns the index of the first mapping at or above @address. */
static UInt split(Addr address)
{
	UInt i = search(address);

	if (i == count || mappings[i].start >= address)
		return i;
	insert(i, mappings[i]);
	mappings[i++].end = address;
	mappings[i].offset += address - mappings[i].start;
	mappings[i].start = address;
	return i;
}

void mappings_remove(Addr start, Addr end)
{
	UInt first = split(start), last = split(end);

	forget_use(start, end - start);
	if (first == last)
		return;
	VG_(memmove)(mappings + first, mappings + last, (count - last) * sizeof(*mappings));
	count -= last - first;
	bind_files();
}

void mappings_add(const struct mapping *mapping)
{
	insert(search(mapping->start), *mapping);
	bind_files();
}

void mappings_move(Addr from, SizeT old_length, Addr to, SizeT length)
{
	UInt i = search(from);
	Bool known = i < count && mappings[i].start <= from;
	struct mapping moved = known ? mappings[i] : (struct mapping){};

	mappings_remove(from, from + old_length);
	mappings_remove(to, to + length);
	if (!known)
		return;
	moved.offset += from - moved.start;
	moved.start = to;
	moved.end = to + length;
	mappings_add(&moved);
}

const struct mapping *mappings_at(Addr address)
{
	UInt i = search(address);

	return i < count && mappings[i].start <= address ? &mappings[i] : NULL;
}

const struct mapping *mappings_find(Addr start, Addr end)
{
	for (UInt i = search(start); i < count && mappings[i].start < end; i++)
		if (mappings[i].file != NO_FILE)
			return &mappings[i];
	return NULL;
}
