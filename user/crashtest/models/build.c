// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "build.h"
#include "builder.h"

#define MAX_COUNT (UINT32_MAX - (1U << 20)) /* of stores or points, before an event */
#define PROGRESS_EVENTS 65536

static void take_flush(struct builder *builder)
{
	const struct capture_event *event = builder->event;
	uint64_t address =
		find_address(builder, builder->trace->inode_of[event->file], event->offset);

	builder->trace->flushes++;
	if (address == NO_ADDRESS)
		return;
	if (event->kind == CAPTURE_CLFLUSH)
		x86_clflush(&builder->cpu, event->thread, line_of(address));
	else
		x86_flush(&builder->cpu, event->thread, line_of(address));
}

static void take_fence(struct builder *builder)
{
	uint32_t *fenced = builder->now.fenced;

	builder->trace->fences += builder->event->kind == CAPTURE_FENCE;
	x86_fence(&builder->cpu, builder->event->thread);
	if (fenced[0] != builder->trace->last_store) {
		fenced[1] = fenced[0];
		fenced[0] = builder->trace->last_store;
	}
}

static void take_sync(struct builder *builder)
{
	const struct capture_event *event = builder->event;
	uint64_t end = event->offset + event->length;
	uint32_t inode;

	if (event->flags & CAPTURE_PARENT) {
		fs_sync_parent(&builder->fs, event->file);
		return;
	}
	builder->trace->flushes++;
	/* Version 1 has a sync() for each path, whether or not it has had a file. */
	if (!builder->trace->info->files[event->file].mode)
		return;
	inode = builder->trace->inode_of[event->file];
	if (event->length / EADR_LINE_SIZE >= builder->cpu.dirty_count) {
		x86_settle_range(&builder->cpu, inode, event->offset, end);
	} else {
		for (uint64_t line = line_of(event->offset); line * EADR_LINE_SIZE < end; line++) {
			uint64_t address = find_address(builder, inode, line * EADR_LINE_SIZE);

			if (address != NO_ADDRESS)
				x86_settle(&builder->cpu, line_of(address));
		}
	}
	fs_sync(&builder->fs, inode, event->flags & CAPTURE_METADATA);
	take_fence(builder);
}

/* A long write comes in several events, and is one point. */
static void take_output(struct builder *builder)
{
	const struct capture_event *event = builder->event;
	struct trace *trace = builder->trace;

	reserve(&trace->output, &builder->room.output, builder->now.output + event->length, 1);
	memcpy(trace->output + builder->now.output, event->data, event->length);
	builder->now.output += event->length;
	if (builder->now.kind == POINT_OUTPUT && !event->instructions && event->stack &&
	    event->stack == builder->now.stack)
		trace->last_point--;
	add_point(builder, POINT_OUTPUT, event->stack);
}

static void take_event(struct builder *builder, const struct capture_event *event)
{
	struct trace *trace = builder->trace;

	builder->event = event;
	if (event->kind == CAPTURE_LOAD || event->kind == CAPTURE_READ ||
	    event->kind == CAPTURE_COMPUTE) {
		if (!event->instructions || builder->operation.appends)
			return;
	}
	end_operation_unless_continued(builder);
	builder->renaming &= event->kind == CAPTURE_ENTRY;
	switch (event->kind) {
	case CAPTURE_STORE:
	case CAPTURE_STORE_NT:
	case CAPTURE_WRITE:
		take_store(builder);
		break;
	case CAPTURE_CLWB:
	case CAPTURE_CLFLUSHOPT:
	case CAPTURE_CLFLUSH:
		take_flush(builder);
		break;
	case CAPTURE_FENCE:
	case CAPTURE_LOCKED:
		take_fence(builder);
		break;
	case CAPTURE_SYNC:
		take_sync(builder);
		break;
	case CAPTURE_RESIZE:
	case CAPTURE_CREATE:
	case CAPTURE_ENTRY:
	case CAPTURE_MODE:
		if ((event->flags & CAPTURE_APPEND) && builder->started &&
		    event->offset > builder->inodes[builder->trace->inode_of[event->file]].size)
			start_append(builder);
		else
			take_file_event(builder);
		break;
	case CAPTURE_OUTPUT:
		take_output(builder);
		break;
	case CAPTURE_MARK:
		trace->marked = trace->marked ?: trace->last_point + 1;
		break;
	case CAPTURE_SKIP:
		builder->skips += event->offset ? 1 : -!!builder->skips;
		builder->now.use = builder->skips ? POINT_SKIPPED : POINT_TRIED;
		break;
	case CAPTURE_START:
		builder->started = true;
		builder->had_data = trace->page_count;
		add_point(builder, POINT_START, 0);
		break;
	default:
		break;
	}
}

static int by_place(const void *a, const void *b, void *pages)
{
	const struct trace_page *x = (struct trace_page *)pages + *(const uint32_t *)a;
	const struct trace_page *y = (struct trace_page *)pages + *(const uint32_t *)b;

	if (x->inode != y->inode)
		return x->inode < y->inode ? -1 : 1;
	return x->offset < y->offset ? -1 : x->offset > y->offset;
}

static void index_pages(struct builder *builder)
{
	struct trace *trace = builder->trace;

	trace->pages_in_order = need_memory(calloc(trace->page_count + 1, sizeof(uint32_t)));
	for (uint32_t i = 0; i < trace->page_count; i++)
		trace->pages_in_order[i] = i;
	qsort_r(trace->pages_in_order, trace->page_count, sizeof(uint32_t), by_place, trace->pages);
	for (uint32_t i = trace->page_count; i--;) {
		const struct trace_page *page = &trace->pages[trace->pages_in_order[i]];
		const struct open_inode *now = &builder->inodes[page->inode];

		trace->inodes[page->inode].first_page = i;
		trace->inodes[page->inode].page_count++;
		trace->busy_pages += now->changed && now->links && !page->until;
	}
}

static void finish(struct builder *builder)
{
	struct trace *trace = builder->trace;

	builder->event = &(struct capture_event){ CAPTURE_END };
	end_operation_unless_continued(builder);
	builder->now.use = POINT_TRIED;
	add_point(builder, POINT_END, 0);
	index_pages(builder);
	reserve(&trace->first_inodes, &builder->room.first_inodes, trace->info->name_count,
		sizeof(uint32_t));
	while (builder->name_count < trace->info->name_count)
		trace->first_inodes[builder->name_count++] = NO_INODE;
	trace->model.fs = trace->model.fs ?: FS_INSTANT;
	trace->threads = builder->threads.count;
	trace->at = trace->last_point;
}

static uint64_t final_size(const struct file_contents *contents, uint32_t file)
{
	const struct builder *builder = contents->owner;

	return builder->inodes[builder->trace->inode_of[file]].size;
}

static int final_page(const struct file_contents *contents, uint32_t file, uint64_t offset,
		      uint8_t *bytes, size_t length)
{
	const struct builder *builder = contents->owner;
	uint64_t address = find_address(builder, builder->trace->inode_of[file], offset);

	if (address != NO_ADDRESS)
		memcpy(bytes, builder->trace->image + address, length);
	return address != NO_ADDRESS;
}

static int take_events(struct builder *builder, struct capture *capture)
{
	const struct trace *trace = builder->trace;
	struct capture_event event;
	int result;

	for (uint64_t count = 1; (result = capture_next(capture, &event)) > 0; count++) {
		take_event(builder, &event);
		if (MAX(trace->last_store, trace->last_point) > MAX_COUNT) {
			result = eadr_fail(
				-E2BIG,
				"%s makes more stores than a crash test can hold; test a shorter run",
				trace->info->name);
			break;
		}
		if (count % PROGRESS_EVENTS == 0)
			progress_update(count);
	}
	if (!result && !builder->started)
		return eadr_fail(-EUCLEAN, "%s ends before its program starts", trace->info->name);
	return result;
}

static void builder_free(struct builder *builder)
{
	x86_free(&builder->cpu);
	fs_free(&builder->fs);
	eadr_table_free(&builder->page_numbers);
	eadr_table_free(&builder->sectors);
	eadr_table_free(&builder->threads);
	free(builder->named);
	free(builder->inodes);
	free(builder->pages);
}

int trace_build(struct trace *trace, struct capture *capture, const struct persistency *model,
		struct mismatch *mismatch)
{
	struct builder builder = { trace, .cpu.trace = trace,
				   .fs = { trace, forget_change, &builder } };
	int err;

	*trace = (struct trace){ capture, capture_info(capture), *model };
	progress_start("events", 0);
	err = take_events(&builder, capture);
	progress_end();
	if (!err)
		finish(&builder);
	if (!err && mismatch)
		err = reconcile_compare(trace->info,
					&(struct file_contents){ final_size, final_page, &builder },
					mismatch);
	if (!err)
		trace_seek(trace, 0);
	builder_free(&builder);
	return err;
}
