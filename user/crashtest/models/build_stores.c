// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Divides each store or write into the parts that can be lost apart, with a point after each. */
#include <string.h>
#include <sys/param.h>

#include "builder.h"

#define WIDEST_STORE 32 /* anything longer is a string instruction */

static const uint8_t zeros[PAGE_BYTES];

static uint32_t inode_of(const struct builder *builder, const struct capture_event *event)
{
	return builder->trace->inode_of[event->file];
}

static void add_store_point(struct builder *builder)
{
	struct operation *operation = &builder->operation;
	const struct open_inode *inode = &builder->inodes[inode_of(builder, &operation->event)];

	if (!operation->changed)
		return;
	operation->changed = false;
	if (!inode->was_named || is_gone(inode))
		return;
	/* To empty a file and write it again is no initialization, but a way to lose it. */
	if (!builder->stored && builder->had_data && operation->event.kind == CAPTURE_WRITE)
		builder->trace->made = 0;
	builder->stored = true;
	add_point(builder, POINT_STORE, operation->event.stack);
}

static void end_operation(struct builder *builder)
{
	struct operation *operation = &builder->operation;
	struct trace *trace = builder->trace;

	if (operation->appends) {
		uint32_t inode = inode_of(builder, &operation->event);

		if (trace->last_store >= operation->first_store &&
		    trace->stores[trace->last_store].appended)
			builder->inodes[inode].last_append = trace->last_store;
		builder->inodes[inode].size = operation->new_size;
		add_change(builder,
			   (struct change){ operation->old_size, operation->new_size, inode,
					    .kind = CHANGE_SIZE },
			   NO_INODE, &operation->event);
		operation->changed = true;
	}
	add_store_point(builder);
	if (operation->string)
		x86_end_string(&builder->cpu, operation->first_store);
	operation->event.kind = 0;
	operation->appends = false;
}

/* Two instructions or calls are never without an instruction between them, or at one stack. */
void end_operation_unless_continued(struct builder *builder)
{
	const struct operation *operation = &builder->operation;
	const struct capture_event *last = &operation->event, *event = builder->event;

	if (!last->kind)
		return;
	if (event->kind == last->kind && event->thread == last->thread &&
	    event->stack == last->stack && event->file == last->file && !event->instructions &&
	    !event->found)
		return;
	end_operation(builder);
}

static void start_operation(struct builder *builder)
{
	const struct capture_event *event = builder->event;

	builder->operation = (struct operation){
		.event = *event,
		.first_store = builder->trace->last_store + 1,
		.unit = UINT64_MAX,
		.string = event->kind == CAPTURE_STORE &&
			  ((event->flags & CAPTURE_STRING) || event->length > WIDEST_STORE),
	};
	need_memory(eadr_table_enter(&builder->threads, event->thread, 0));
}

/* The capture gives the new size first, but in the file system it follows the data. */
void start_append(struct builder *builder)
{
	struct operation *operation = &builder->operation;

	start_operation(builder);
	operation->event.kind = CAPTURE_WRITE;
	operation->appends = true;
	operation->old_size = builder->inodes[inode_of(builder, builder->event)].size;
	operation->new_size = builder->event->offset;
}

/* The aligned bytes that the operation stores in one step. */
static uint64_t atomic_size(const struct builder *builder)
{
	const struct operation *operation = &builder->operation;

	if (operation->event.kind == CAPTURE_WRITE)
		return builder->trace->model.atomic_write;
	if (operation->string || operation->event.kind == CAPTURE_STORE_NT)
		return WORD_BYTES;
	return builder->trace->model.atomic_store;
}

/* One instruction that crosses a line is whole in the caches, unless the user says otherwise. */
static bool can_be_cut(const struct builder *builder)
{
	const struct operation *operation = &builder->operation;

	return operation->event.kind == CAPTURE_WRITE || operation->string ||
	       (operation->event.kind == CAPTURE_STORE &&
		builder->trace->model.atomic_store < EADR_LINE_SIZE);
}

/* What lies past the file's old end cannot be seen before the size changes, so it is one step. */
static void put_appended(struct builder *builder, struct store store, const uint8_t *data,
			 bool last)
{
	struct trace *trace = builder->trace;

	store.appended = true;
	store.joined = store.continues && trace->stores[trace->last_store].appended;
	if (!store.joined)
		store.after = builder->inodes[inode_at(trace, store.address)].last_append;
	put_bytes(builder, store, data, last);
}

/* A sector is written whole, with all that earlier writes put in it. */
static void put_in_sector(struct builder *builder, struct store store, const uint8_t *data)
{
	struct trace *trace = builder->trace;
	uint32_t before = trace->last_store;
	struct eadr_entry *newest = need_memory(
		eadr_table_enter(&builder->sectors, store.address / trace->model.atomic_write, 0));

	store.joined = store.continues && newest->value == before;
	store.after = store.joined ? 0 : newest->value;
	builder->operation.changed |= put_bytes(builder, store, data, false);
	if (trace->last_store > before)
		newest->value = trace->last_store;
}

/* Returns how many of the bytes it took. */
static size_t take_part(struct builder *builder, uint64_t offset, const uint8_t *data,
			size_t length)
{
	const struct capture_event *event = builder->event;
	struct operation *operation = &builder->operation;
	struct trace *trace = builder->trace;
	uint32_t inode = inode_of(builder, event);
	bool hidden = operation->appends && offset >= operation->old_size;
	bool appended = hidden && trace->model.fs != FS_POSIX, last;
	uint64_t atomic = atomic_size(builder),
		 step = appended ? EADR_LINE_SIZE : MIN(atomic, EADR_LINE_SIZE);
	struct store store = {
		.address = find_address(builder, inode, offset),
		.stack = event->stack,
		.thread = event->thread,
		.non_temporal = event->kind == CAPTURE_STORE_NT,
		.string = operation->string,
		.written = event->kind == CAPTURE_WRITE,
		.continues =
			event->kind == CAPTURE_WRITE && trace->last_store >= operation->first_store,
	};

	length = MIN(length, step - offset % step);
	if (operation->appends && !hidden)
		length = MIN(length, operation->old_size - offset);
	store.length = length;
	last = appended && offset + length == operation->new_size;
	if (operation->unit != offset / atomic && !hidden && can_be_cut(builder))
		add_store_point(builder);
	operation->unit = offset / atomic;
	if (store.address == NO_ADDRESS && !last && !memcmp(data, zeros, length))
		return length;
	if (store.address == NO_ADDRESS)
		store.address = add_page(builder, inode, offset);
	if (appended)
		put_appended(builder, store, data, last);
	else if (store.written && atomic > EADR_LINE_SIZE)
		put_in_sector(builder, store, data);
	else
		operation->changed |= put_bytes(builder, store, data, false);
	return length;
}

/* What a file was found to hold, before it has a name, is part of every state. */
static void take_found(struct builder *builder)
{
	const struct capture_event *event = builder->event;
	uint32_t inode = inode_of(builder, event);

	for (size_t done = 0, length; done < event->length; done += length) {
		uint64_t offset = event->offset + done,
			 address = find_address(builder, inode, offset);

		length = MIN(PAGE_BYTES - offset % PAGE_BYTES, event->length - done);
		if (address == NO_ADDRESS)
			address = add_page(builder, inode, offset);
		memcpy(builder->trace->image + address, event->data + done, length);
	}
}

/* The kernel makes the file's size durable before it lets a page be written. */
static void fault_in(struct builder *builder)
{
	const struct capture_event *event = builder->event;
	uint64_t address = find_address(builder, inode_of(builder, event), event->offset);

	if (address == NO_ADDRESS)
		address = add_page(builder, inode_of(builder, event), event->offset);
	if (!builder->pages[address / PAGE_BYTES].faulted)
		fs_sync(&builder->fs, inode_of(builder, event), false);
	builder->pages[address / PAGE_BYTES].faulted = true;
}

void take_store(struct builder *builder)
{
	const struct capture_event *event = builder->event;

	if (event->found || !builder->started) {
		take_found(builder);
		return;
	}
	if (!builder->operation.event.kind)
		start_operation(builder);
	if ((event->flags & CAPTURE_MAP_SYNC) && builder->trace->model.fs >= FS_EXT4)
		fault_in(builder);
	fs_touch(&builder->fs, inode_of(builder, event));
	for (size_t done = 0; done < event->length;)
		done += take_part(builder, event->offset + done, event->data + done,
				  event->length - done);
	/* Only these can go on in another event. */
	if (event->kind != CAPTURE_WRITE && !builder->operation.string)
		end_operation(builder);
}
