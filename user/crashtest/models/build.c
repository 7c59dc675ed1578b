// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Turns a capture's events into a trace. */
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "x86.h"
#include "user/common/process/notify.h"

#define PAGE_LINES (PAGE_BYTES / EADR_LINE_SIZE)
#define WIDEST_STORE 32 /* anything longer is a string instruction, which can be cut */
#define MAX_COUNT (UINT32_MAX - (1U << 20)) /* of stores or points, before an event */
#define PROGRESS_EVENTS 65536

struct reader {
	struct trace *trace;
	struct rules rules;
	struct eadr_table page_numbers;
	const struct capture_event *event;
	struct point now;
	uint64_t sizes[CAPTURE_MAX_FILES];
	unsigned int naming; /* 1 more than the file that the last events made, or 0 */
	bool started, stored;
	bool emptied; /* a file was made, or cut down to nothing */
	bool had_data; /* at the start */
	size_t pool_used, sizes_used;
	struct {
		size_t stores, points, pages, image, newest, sizes, pool, output;
	} room;
};

static const uint8_t zeros[PAGE_BYTES];

static uint64_t page_key(unsigned int file, uint64_t offset)
{
	return offset / PAGE_BYTES * CAPTURE_MAX_FILES + file;
}

/* ABSENT if nothing was ever stored in that page. */
static uint64_t find_address(const struct reader *reader, uint64_t offset)
{
	const struct eadr_entry *page =
		eadr_table_find(&reader->page_numbers, page_key(reader->event->file, offset));

	return page ? page->value * PAGE_BYTES + offset % PAGE_BYTES : ABSENT;
}

static uint64_t add_page(struct reader *reader, uint64_t offset)
{
	struct trace *trace = reader->trace;
	size_t number = trace->page_count++, count = number + 1;

	need_memory(eadr_table_enter(&reader->page_numbers, page_key(reader->event->file, offset),
				     number));
	reserve(&trace->pages, &reader->room.pages, count, sizeof(*trace->pages));
	reserve(&trace->image, &reader->room.image, count, PAGE_BYTES);
	reserve(&trace->newest, &reader->room.newest, count, PAGE_LINES * sizeof(uint32_t));
	trace->pages[number].file = reader->event->file;
	trace->pages[number].offset = offset - offset % PAGE_BYTES;
	memset(trace->image + number * PAGE_BYTES, 0, PAGE_BYTES);
	memset(trace->newest + number * PAGE_LINES, 0, PAGE_LINES * sizeof(uint32_t));
	rules_add_page(&reader->rules);
	return number * PAGE_BYTES + offset % PAGE_BYTES;
}

static void add_point(struct reader *reader, enum point_kind kind)
{
	struct trace *trace = reader->trace;

	trace->last_point += kind != POINT_START;
	reserve(&trace->points, &reader->room.points, trace->last_point + 1, sizeof(reader->now));
	reader->now.kind = kind;
	reader->now.last = trace->last_store;
	reader->now.stack = kind == POINT_END ? 0 : reader->event->stack;
	trace->points[trace->last_point] = reader->now;
}

/* Returns whether any byte changed. */
static bool add_store(struct reader *reader, uint64_t address, const uint8_t *data, size_t length)
{
	struct trace *trace = reader->trace;
	uint8_t *bytes = trace->image + address;
	bool changes = memcmp(bytes, data, length) != 0;
	const struct store store = {
		.address = address,
		.bytes = reader->pool_used,
		.stack = reader->event->stack,
		.previous = trace->newest[line_of(address)],
		.thread = reader->event->thread,
		.length = length,
		.non_temporal = reader->event->kind == CAPTURE_STORE_NT,
	};

	if (reader->started && (changes || rules_rewrite_matters(&reader->rules, &store))) {
		reader->pool_used += 2 * length;
		reserve(&trace->pool, &reader->room.pool, reader->pool_used, 1);
		memcpy(mempcpy(trace->pool + store.bytes, data, length), bytes, length);
		reserve(&trace->stores, &reader->room.stores, (size_t)trace->last_store + 2,
			sizeof(store));
		trace->stores[++trace->last_store] = store;
		trace->newest[line_of(address)] = trace->last_store;
		rules_store(&reader->rules, reader->event->thread);
	}
	memcpy(bytes, data, length);
	return changes && reader->started;
}

static void take_store(struct reader *reader)
{
	const struct capture_event *event = reader->event;
	bool can_be_cut = event->kind == CAPTURE_WRITE || event->length > WIDEST_STORE;
	bool by_words =
		event->kind == CAPTURE_STORE_NT || (event->kind == CAPTURE_STORE && can_be_cut);
	size_t unit = by_words ? WORD_BYTES : EADR_LINE_SIZE;
	bool changed = false;

	for (size_t done = 0, length; done < event->length; done += length) {
		uint64_t offset = event->offset + done, address = find_address(reader, offset);

		length = MIN(unit - offset % unit, event->length - done);
		if (address == ABSENT && memcmp(event->data + done, zeros, length) != 0)
			address = add_page(reader, offset);
		if (address != ABSENT)
			changed |= add_store(reader, address, event->data + done, length);
		if (address != ABSENT && event->found)
			rules_settle(&reader->rules, line_of(address));
		else if (changed && (can_be_cut || done + length == event->length)) {
			/* To empty a file and write it again is no set-up, but a way to lose it. */
			if (!reader->stored && reader->had_data && event->kind == CAPTURE_WRITE)
				reader->trace->made = 0;
			add_point(reader, POINT_STORE);
			reader->stored = true;
			changed = false;
		}
	}
}

static void take_flush(struct reader *reader)
{
	uint64_t address = find_address(reader, reader->event->offset);

	reader->trace->flushes++;
	if (address == ABSENT)
		return;
	if (reader->event->kind == CAPTURE_CLFLUSH)
		rules_clflush(&reader->rules, line_of(address));
	else
		rules_flush(&reader->rules, reader->event->thread, line_of(address));
}

static void take_fence(struct reader *reader)
{
	uint32_t *fenced = reader->now.fenced;

	reader->trace->fences += reader->event->kind == CAPTURE_FENCE;
	rules_fence(&reader->rules, reader->event->thread);
	if (fenced[0] != reader->trace->last_store) {
		fenced[1] = fenced[0];
		fenced[0] = reader->trace->last_store;
	}
}

static void take_sync(struct reader *reader)
{
	const struct capture_event *event = reader->event;
	uint64_t end = event->offset + MIN(event->length, UINT64_MAX - event->offset);

	reader->trace->flushes++;
	if (event->length / EADR_LINE_SIZE >= reader->rules.dirty_count) {
		rules_settle_range(&reader->rules, event->file, event->offset, end);
	} else {
		for (uint64_t line = line_of(event->offset); line * EADR_LINE_SIZE < end; line++) {
			uint64_t address = find_address(reader, line * EADR_LINE_SIZE);

			if (address != ABSENT)
				rules_settle(&reader->rules, line_of(address));
		}
	}
	take_fence(reader);
}

/* What lies past a file's end is zeros, for good. */
static void cut_off(struct reader *reader, uint64_t size)
{
	struct trace *trace = reader->trace;

	for (uint64_t line = 0; line < (uint64_t)trace->page_count * PAGE_LINES; line++) {
		uint64_t address = line * EADR_LINE_SIZE, offset = file_offset(trace, address);
		uint64_t kept = size > offset ? size - offset : 0;

		if (trace->pages[line / PAGE_LINES].file != reader->event->file ||
		    kept >= EADR_LINE_SIZE)
			continue;
		add_store(reader, address + kept, zeros, EADR_LINE_SIZE - kept);
		rules_settle(&reader->rules, line);
	}
}

static void note_sizes(struct reader *reader)
{
	struct trace *trace = reader->trace;
	size_t count = trace->info->file_count;

	reader->now.sizes = reader->sizes_used;
	reader->sizes_used += count;
	reserve(&trace->sizes, &reader->room.sizes, reader->sizes_used, sizeof(uint64_t));
	for (size_t i = 0; i < count; i++)
		trace->sizes[reader->now.sizes + i] =
			trace->info->files[i].exists ? reader->sizes[i] : ABSENT;
}

/* A file's name and size are the file system's to keep, and are taken to be sure at once. */
static bool change_file(struct reader *reader)
{
	const struct capture_event *event = reader->event;
	uint64_t *size = &reader->sizes[event->file];

	if (event->kind != CAPTURE_REMOVE) {
		uint64_t new = event->kind == CAPTURE_RESIZE ? event->offset : 0;

		if (new == *size && event->kind == CAPTURE_RESIZE)
			return false;
		if (new < *size)
			cut_off(reader, new);
		reader->emptied |= reader->started && (!new || !*size);
		*size = new;
	}
	return reader->started;
}

static void add_file_point(struct reader *reader)
{
	note_sizes(reader);
	add_point(reader, POINT_FILE);
	if (reader->emptied && !reader->stored)
		reader->trace->made = reader->trace->last_point;
}

static void take_output(struct reader *reader)
{
	const struct capture_event *event = reader->event;
	struct trace *trace = reader->trace;

	if (!reader->started || !event->length)
		return;
	reserve(&trace->output, &reader->room.output, reader->now.output + event->length, 1);
	memcpy(trace->output + reader->now.output, event->data, event->length);
	reader->now.output += event->length;
	add_point(reader, POINT_OUTPUT);
}

/* rename() gives a name its size and its contents in one step. */
static bool goes_on_naming(const struct reader *reader)
{
	const struct capture_event *event = reader->event;

	return reader->started && reader->naming == event->file + 1 &&
	       (event->found ||
		(event->kind == CAPTURE_RESIZE && event->stack == reader->now.stack));
}

static void take_event(struct reader *reader)
{
	const struct capture_event *event = reader->event;

	if (goes_on_naming(reader)) {
		reader->trace->last_point--;
		if (event->found)
			take_store(reader);
		else
			change_file(reader);
		add_file_point(reader);
		return;
	}
	reader->naming = event->kind == CAPTURE_CREATE ? event->file + 1 : 0;
	switch (reader->event->kind) {
	case CAPTURE_STORE:
	case CAPTURE_STORE_NT:
	case CAPTURE_WRITE:
		take_store(reader);
		break;
	case CAPTURE_CLWB:
	case CAPTURE_CLFLUSHOPT:
	case CAPTURE_CLFLUSH:
		take_flush(reader);
		break;
	case CAPTURE_FENCE:
	case CAPTURE_LOCKED:
		take_fence(reader);
		break;
	case CAPTURE_SYNC:
		take_sync(reader);
		break;
	case CAPTURE_CREATE:
	case CAPTURE_RESIZE:
	case CAPTURE_REMOVE:
		if (change_file(reader))
			add_file_point(reader);
		break;
	case CAPTURE_OUTPUT:
		take_output(reader);
		break;
	case CAPTURE_MARK:
		if (!reader->trace->marked)
			reader->trace->marked = reader->trace->last_point + 1;
		break;
	case CAPTURE_START:
		reader->started = true;
		reader->had_data = reader->trace->page_count;
		note_sizes(reader);
		add_point(reader, POINT_START);
		break;
	default:
		break;
	}
}

static int by_place(const void *a, const void *b, void *pages)
{
	const struct trace_page *x = (struct trace_page *)pages + *(const uint32_t *)a;
	const struct trace_page *y = (struct trace_page *)pages + *(const uint32_t *)b;

	if (x->file != y->file)
		return x->file < y->file ? -1 : 1;
	return x->offset < y->offset ? -1 : x->offset > y->offset;
}

static void finish(struct reader *reader)
{
	struct trace *trace = reader->trace;

	add_point(reader, POINT_END);
	trace->pages_in_order = need_memory(calloc(trace->page_count + 1, sizeof(uint32_t)));
	for (uint32_t i = 0; i < trace->page_count; i++)
		trace->pages_in_order[i] = i;
	qsort_r(trace->pages_in_order, trace->page_count, sizeof(uint32_t), by_place, trace->pages);
	trace->at = trace->last_point;
	trace_seek(trace, 0);
}

int trace_read(struct trace *trace, struct capture *capture, bool adr)
{
	struct capture_event event;
	struct reader reader = { trace, .rules.trace = trace, .event = &event };
	int result = 0, err = 0;

	*trace = (struct trace){ capture, capture_info(capture), adr };
	progress_start("events", 0);
	for (uint64_t count = 1; !err && (result = capture_next(capture, &event)) > 0; count++) {
		take_event(&reader);
		if (MAX(trace->last_store, trace->last_point) > MAX_COUNT)
			err = eadr_fail(-EINVAL, "%s makes more stores than a crash test can hold",
					trace->info->name);
		if (count % PROGRESS_EVENTS == 0)
			progress_update(count);
	}
	progress_end();
	err = err ?: result;
	if (!err && !reader.started)
		err = eadr_fail(-EINVAL, "%s ends before its program starts", trace->info->name);
	if (!err)
		finish(&reader);
	rules_free(&reader.rules);
	eadr_table_free(&reader.page_numbers);
	return err;
}
