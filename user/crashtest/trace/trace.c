// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Moving about in a trace. */
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "trace.h"

#define LASTING_POINTS 4096

void trace_put(struct trace *trace, uint64_t address, const void *bytes, size_t length)
{
	uint64_t line = line_of(address);
	const uint8_t *whole = trace->image + line * EADR_LINE_SIZE;
	uint64_t difference = -line_digest(line, whole);

	memcpy(trace->image + address, bytes, length);
	difference += line_digest(line, whole);
	trace->digest += difference;
	trace->pages[address / PAGE_BYTES].digest += difference;
}

static void apply(struct trace *trace, uint32_t index, bool new)
{
	const struct store *store = &trace->stores[index];

	if (store->metadata) {
		trace->digest += new ? change_digest(index) : -change_digest(index);
		return;
	}
	trace_put(trace, store->address, trace->pool + store->bytes + (new ? 0 : store->length),
		  store->length);
	trace->newest[line_of(store->address)] = new ? index : store->previous;
}

/* Stores that are never flushed pile up, and are not looked at again at every step. */
static void drop_durable(struct trace *trace, uint32_t point)
{
	size_t count;

	if (point >= trace->lasting_until) {
		trace->lasting = 0;
		trace->lasting_until = NEVER;
	}
	count = trace->lasting;
	for (size_t i = count; i < trace->pending_count; i++) {
		uint32_t durable_at = trace->stores[trace->pending[i]].durable_at;

		if (durable_at <= point)
			continue;
		if (count == trace->lasting && durable_at - point > LASTING_POINTS) {
			trace->lasting++;
			trace->lasting_until = MIN(trace->lasting_until, durable_at);
		}
		trace->pending[count++] = trace->pending[i];
	}
	trace->pending_count = count;
}

void trace_seek(struct trace *trace, uint32_t point)
{
	uint32_t from = trace->points[trace->at].last, to = trace->points[point].last;

	if (point == trace->at)
		return;
	for (uint32_t i = from; i > to; i--)
		apply(trace, i, false);
	for (uint32_t i = from + 1; i <= to; i++)
		apply(trace, i, true);

	if (point < trace->at) {
		trace->pending_count = 0;
		trace->lasting_until = 0;
		from = 0;
	}
	drop_durable(trace, point);
	for (uint32_t i = from + 1; i <= to; i++) {
		if (trace->stores[i].durable_at <= point)
			continue;
		reserve(&trace->pending, &trace->pending_room, trace->pending_count + 1, sizeof(i));
		trace->pending[trace->pending_count++] = i;
	}
	trace->at = point;
}

char *inode_path(const struct trace *trace, uint32_t inode)
{
	return capture_file_path(trace->info, trace->inodes[inode].file);
}

void trace_free(struct trace *trace)
{
	free(trace->stores);
	free(trace->points);
	free(trace->pages);
	free(trace->pages_in_order);
	free(trace->changes);
	free(trace->inodes);
	free(trace->inode_of);
	free(trace->first_inodes);
	free(trace->pool);
	free(trace->output);
	free(trace->image);
	free(trace->newest);
	free(trace->pending);
}
