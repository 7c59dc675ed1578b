// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <search.h>
#include <stdlib.h>
#include <sys/param.h>

#include "lines.h"
#include "user/common/process/alloc.h"

struct visit {
	void (*apply)(struct line *line, const struct visit *visit);
	struct range range;
	uint32_t thread;
	struct completed *completed;
};

uint64_t line_bytes(uint64_t address, struct range range)
{
	uint64_t start = MAX(range.start, address), end = MIN(range.end, address + EADR_LINE_SIZE);

	return UINT64_MAX >> (EADR_LINE_SIZE - (end - start)) << (start - address);
}

/* A line starts with its address, so a bare address serves as a key. */
static int compare(const void *a, const void *b)
{
	uint64_t x = *(const uint64_t *)a, y = *(const uint64_t *)b;

	return (x > y) - (x < y);
}

struct line *lines_find(struct lines *lines, uint64_t address)
{
	struct line **found;

	if (lines->recent && lines->recent->address == address)
		return lines->recent;
	found = tfind(&address, &lines->tree, compare);
	if (!found)
		return NULL;
	lines->recent = *found;
	return *found;
}

static struct line *add_line(struct lines *lines, uint64_t address)
{
	struct line *line = need_memory(malloc(sizeof(*line)));

	*line = (struct line){ address, .durable = lines->now - 1 };
	need_memory(tsearch(line, &lines->tree, compare));
	LIST_INSERT_HEAD(&lines->all, line, link);
	lines->count++;
	lines->recent = line;
	return line;
}

static void free_line(void *item)
{
	struct line *line = item;

	free(line->stores);
	free(line->flushers);
	free(line);
}

static void forget_if_idle(struct lines *lines, struct line *line)
{
	if (line->store_count || line->flusher_count || line->unflushed)
		return;
	tdelete(line, &lines->tree, compare);
	LIST_REMOVE(line, link);
	lines->count--;
	lines->recent = NULL;
	free_line(line);
}

static void drop_bytes(struct line *line, uint64_t bytes)
{
	unsigned int kept = 0;

	for (unsigned int i = 0; i < line->store_count; i++) {
		line->stores[i].bytes &= ~bytes;
		if (line->stores[i].bytes)
			line->stores[kept++] = line->stores[i];
	}
	line->store_count = kept;
}

/* Arrays double, so their room follows from their count. */
static void *grow(void *items, unsigned int count, size_t size)
{
	return powerof2(count) ? need_memory(reallocarray(items, MAX(2 * count, 1), size)) : items;
}

struct line *lines_store(struct lines *lines, uint64_t address, struct pending store)
{
	struct line *line = lines_find(lines, address) ?: add_line(lines, address);

	line->unflushed = store.time;
	if (!store.bytes)
		return line;
	drop_bytes(line, store.bytes);
	line->stores = grow(line->stores, line->store_count, sizeof(store));
	line->stores[line->store_count++] = store;
	return line;
}

struct flusher *line_flusher(const struct line *line, uint32_t thread)
{
	for (unsigned int i = 0; i < line->flusher_count; i++)
		if (line->flushers[i].thread == thread)
			return &line->flushers[i];
	return NULL;
}

bool lines_flush(struct lines *lines, struct line *line, uint32_t thread)
{
	struct flusher *flusher = line_flusher(line, thread);

	if (flusher) {
		flusher->time = lines->now;
		return false;
	}
	line->flushers = grow(line->flushers, line->flusher_count, sizeof(*flusher));
	line->flushers[line->flusher_count++] = (struct flusher){ lines->now, thread };
	return true;
}

/* A non-temporal store waits in its own core's buffer, which no other core's fence empties. */
static void make_durable(struct line *line, struct flusher by, bool any_core,
			 struct completed *completed)
{
	for (struct pending *store = line->stores; store < line->stores + line->store_count;
	     store++) {
		bool own = store->thread == by.thread;

		if (store->time > by.time || (store->non_temporal && !own && !any_core))
			continue;
		completed->non_temporal |= own && store->non_temporal;
		if (own && store->time > completed->store.time) {
			completed->store = *store;
			completed->address = line->address + __builtin_ctzll(store->bytes);
		}
		store->bytes = 0;
	}
	drop_bytes(line, 0);
	line->durable = MAX(line->durable, by.time);
	if (line->unflushed <= by.time)
		line->unflushed = 0;
}

void lines_complete(struct lines *lines, struct line *line, uint32_t thread,
		    struct completed *completed)
{
	struct flusher *flusher = line_flusher(line, thread);

	if (!flusher)
		return;
	make_durable(line, *flusher, false, completed);
	*flusher = line->flushers[--line->flusher_count];
	forget_if_idle(lines, line);
}

/* By whichever are fewer: the range's lines, or those that wait. */
static void visit_range(struct lines *lines, const struct visit *visit)
{
	uint64_t start = line_start(visit->range.start), end = visit->range.end;
	struct line *line, *next;

	if (visit->range.start >= end)
		return;
	if ((end - start) / EADR_LINE_SIZE < lines->count) {
		for (; start < end; start += EADR_LINE_SIZE) {
			line = lines_find(lines, start);
			if (!line)
				continue;
			visit->apply(line, visit);
			forget_if_idle(lines, line);
		}
		return;
	}
	for (line = LIST_FIRST(&lines->all); line; line = next) {
		next = LIST_NEXT(line, link);
		if (line->address < start || line->address >= end)
			continue;
		visit->apply(line, visit);
		forget_if_idle(lines, line);
	}
}

static void sync_line(struct line *line, const struct visit *visit)
{
	uint64_t last = line->store_count ? line->stores[line->store_count - 1].time : 0;

	make_durable(line, (struct flusher){ MAX(last, line->unflushed), visit->thread }, true,
		     visit->completed);
}

void lines_sync(struct lines *lines, struct range range, uint32_t thread,
		struct completed *completed)
{
	visit_range(lines, &(struct visit){ sync_line, range, thread, completed });
}

static void excuse_line(struct line *line, const struct visit *visit)
{
	drop_bytes(line, line_bytes(line->address, visit->range));
}

void lines_excuse(struct lines *lines, struct range range)
{
	visit_range(lines, &(struct visit){ excuse_line, range });
}

void lines_free(struct lines *lines)
{
	tdestroy(lines->tree, free_line);
}
