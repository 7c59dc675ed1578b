// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <string.h>

#include "builder.h"

static uint64_t page_key(uint32_t inode, uint64_t offset)
{
	return (uint64_t)inode * (CAPTURE_MAX_SIZE / PAGE_BYTES + 1) + offset / PAGE_BYTES;
}

/* NO_ADDRESS if nothing has been stored in that page. */
uint64_t find_address(const struct builder *builder, uint32_t inode, uint64_t offset)
{
	const struct eadr_entry *page =
		eadr_table_find(&builder->page_numbers, page_key(inode, offset));

	if (!page || builder->trace->pages[page->value].until)
		return NO_ADDRESS;
	return page->value * PAGE_BYTES + offset % PAGE_BYTES;
}

/* The last truncation that cut @offset off, if that can still be lost; or 0. */
static uint32_t pending_cut(const struct builder *builder, uint32_t inode, uint64_t offset)
{
	const struct trace *trace = builder->trace;

	for (uint32_t cut = builder->inodes[inode].last_cut;
	     cut && trace->stores[cut].durable_at == NEVER;) {
		const struct change *change = &trace->changes[trace->stores[cut].address];

		if (change->new <= offset && offset < change->old)
			return cut;
		cut = change->earlier_cut;
	}
	return 0;
}

uint64_t add_page(struct builder *builder, uint32_t inode, uint64_t offset)
{
	struct trace *trace = builder->trace;
	size_t number = trace->page_count++, count = number + 1;
	struct eadr_entry *entry = need_memory(
		eadr_table_enter(&builder->page_numbers, page_key(inode, offset), number));

	reserve(&trace->pages, &builder->room.pages, count, sizeof(*trace->pages));
	reserve(&builder->pages, &builder->room.open_pages, count, sizeof(*builder->pages));
	reserve(&trace->image, &builder->room.image, count, PAGE_BYTES);
	reserve(&trace->newest, &builder->room.newest, count, PAGE_LINES * sizeof(uint32_t));
	trace->pages[number] = (struct trace_page){ offset - offset % PAGE_BYTES, .inode = inode };
	trace->pages[number].since = pending_cut(builder, inode, offset - offset % PAGE_BYTES) ?:
					     trace->pages[entry->value].until;
	entry->value = number;
	builder->pages[number] = (struct open_page){ builder->inodes[inode].newest_page };
	builder->inodes[inode].newest_page = count;
	memset(trace->image + number * PAGE_BYTES, 0, PAGE_BYTES);
	memset(trace->newest + number * PAGE_LINES, 0, PAGE_LINES * sizeof(uint32_t));
	x86_add_page(&builder->cpu);
	return number * PAGE_BYTES + offset % PAGE_BYTES;
}

bool put_bytes(struct builder *builder, struct store store, const uint8_t *data, bool always)
{
	struct trace *trace = builder->trace;
	uint8_t *bytes = trace->image + store.address;
	bool changes = memcmp(bytes, data, store.length) != 0;

	if (!changes && !always && !x86_rewrite_matters(&builder->cpu, &store))
		return false;
	store.previous = trace->newest[line_of(store.address)];
	store.bytes = builder->pool_used;
	builder->pool_used += 2 * store.length;
	reserve(&trace->pool, &builder->room.pool, builder->pool_used, 1);
	memcpy(mempcpy(trace->pool + store.bytes, data, store.length), bytes, store.length);
	memcpy(bytes, data, store.length);
	add_store(builder, &store);
	trace->newest[line_of(store.address)] = trace->last_store;
	builder->inodes[inode_at(trace, store.address)].changed = true;
	x86_store(&builder->cpu, builder->event->thread);
	return changes;
}

void add_change(struct builder *builder, struct change change, uint32_t directory,
		const struct capture_event *cause)
{
	struct trace *trace = builder->trace;

	add_store(builder, &(struct store){ .address = trace->change_count,
					    .stack = cause->stack,
					    .thread = cause->thread,
					    .metadata = true,
					    .joined = builder->renaming });
	change.store = trace->last_store;
	reserve(&trace->changes, &builder->room.changes, trace->change_count + 1, sizeof(change));
	trace->changes[trace->change_count++] = change;
	fs_add_change(&builder->fs, directory);
}

/* Of an inode's pages: those that the truncation @until cut off, or with 0 all. */
static void settle_pages(struct builder *builder, uint32_t inode, uint32_t until,
			 void (*settle)(struct x86 *cpu, uint64_t line))
{
	uint32_t *link = &builder->inodes[inode].newest_page;

	while (*link) {
		uint64_t page = *link - 1;

		if (until && builder->trace->pages[page].until != until) {
			link = &builder->pages[page].older;
			continue;
		}
		for (uint64_t line = 0; line < PAGE_LINES; line++)
			settle(&builder->cpu, page * PAGE_LINES + line);
		*link = builder->pages[page].older;
	}
}

/* Stores that a durable change has hidden for good would only crowd the search. */
void forget_change(void *arg, const struct change *change)
{
	struct builder *builder = arg;

	if (change->kind == CHANGE_SIZE && change->new < change->old)
		settle_pages(builder, change->target, change->store,
			     change->new ? x86_settle_cut : x86_settle);
	if (change->kind != CHANGE_NAME || change->old == NO_INODE)
		return;
	builder->inodes[change->old].pending_names--;
	if (is_gone(&builder->inodes[change->old]) && !S_ISDIR(builder->inodes[change->old].mode)) {
		settle_pages(builder, change->old, 0, x86_settle);
		if (builder->trace->model.fs == FS_POSIX)
			fs_sync(&builder->fs, change->old, true);
	}
}

static void add_file_point(struct builder *builder)
{
	add_point(builder, POINT_FILE, builder->event->stack);
	if (builder->emptied && !builder->stored)
		builder->trace->made = builder->trace->last_point;
}

static void take_create(struct builder *builder)
{
	const struct capture_event *event = builder->event;
	struct trace *trace = builder->trace;
	uint32_t number = trace->inode_count++;
	uint32_t mode = event->file < trace->info->path_count ? S_IFREG | 0600 : event->offset;

	reserve(&trace->inodes, &builder->room.inodes, number + 1, sizeof(*trace->inodes));
	reserve(&builder->inodes, &builder->room.open_inodes, number + 1, sizeof(*builder->inodes));
	reserve(&builder->trace->inode_of, &builder->room.inode_of, event->file + 1,
		sizeof(number));
	trace->inodes[number] = (struct inode){ .mode = mode, .file = event->file };
	builder->inodes[number] = (struct open_inode){ .mode = mode, .changed = builder->started };
	builder->trace->inode_of[event->file] = number;
	if (S_ISDIR(mode) && trace->model.fs == FS_DEFAULT)
		trace->model.fs = FS_EXT4;
	fs_add_inode(&builder->fs, builder->started);
}

/* The rest of the last page is cleared in place, as ext4 does, before the new size is durable. */
static void clear_tail(struct builder *builder, uint32_t inode, uint64_t size)
{
	static const uint8_t zeros[EADR_LINE_SIZE];
	uint64_t address = size % PAGE_BYTES ? find_address(builder, inode, size) : NO_ADDRESS;

	for (size_t length; address != NO_ADDRESS && address % PAGE_BYTES; address += length) {
		struct store store = { address, .stack = builder->event->stack };

		length = EADR_LINE_SIZE - address % EADR_LINE_SIZE;
		store.length = length;
		if (!put_bytes(builder, store, zeros, false))
			continue;
		x86_settle_cut(&builder->cpu, line_of(address));
		builder->trace->stores[builder->trace->last_store].durable_at = 0;
	}
}

static void take_resize(struct builder *builder)
{
	const struct capture_event *event = builder->event;
	struct trace *trace = builder->trace;
	uint32_t number = builder->trace->inode_of[event->file];
	struct open_inode *inode = &builder->inodes[number];
	const struct change change = { inode->size, event->offset, number,
				       .earlier_cut = inode->last_cut, .kind = CHANGE_SIZE };

	inode->size = change.new;
	if (!builder->started || (event->flags & CAPTURE_EXISTING)) {
		trace->inodes[number].size = change.new;
		trace->moved_in += builder->started;
		return;
	}
	if (change.new == change.old)
		return;
	if (change.new < change.old) {
		clear_tail(builder, number, change.new);
		for (uint32_t page = inode->newest_page; page;
		     page = builder->pages[page - 1].older)
			if (trace->pages[page - 1].offset >= change.new &&
			    !trace->pages[page - 1].until)
				trace->pages[page - 1].until = trace->last_store + 1;
	}
	add_change(builder, change, NO_INODE, event);
	if (change.new < change.old)
		inode->last_cut = trace->last_store;
	inode->changed = true;
	builder->emptied |= event->file < trace->info->path_count && (!change.new || !change.old);
	if (!is_gone(inode))
		add_file_point(builder);
}

static void take_mode(struct builder *builder)
{
	uint32_t number = builder->trace->inode_of[builder->event->file];
	struct open_inode *inode = &builder->inodes[number];
	const struct change change = { inode->mode,
				       (inode->mode & S_IFMT) | (builder->event->offset & ALLPERMS),
				       number, .kind = CHANGE_MODE };

	if (change.new == change.old)
		return;
	inode->mode = change.new;
	add_change(builder, change, NO_INODE, builder->event);
	add_file_point(builder);
}

static void take_entry(struct builder *builder)
{
	const struct capture_event *event = builder->event;
	struct trace *trace = builder->trace;
	uint32_t directory = trace->info->names[event->name].directory;
	struct change change = { .new = NO_INODE, .target = event->name, .kind = CHANGE_NAME };

	reserve(&builder->named, &builder->room.named, trace->info->name_count, sizeof(uint32_t));
	reserve(&trace->first_inodes, &builder->room.first_inodes, trace->info->name_count,
		sizeof(uint32_t));
	for (; builder->name_count < trace->info->name_count; builder->name_count++) {
		builder->named[builder->name_count] = NO_INODE;
		trace->first_inodes[builder->name_count] = NO_INODE;
	}
	if (event->file != CAPTURE_NO_FILE) {
		change.new = builder->trace->inode_of[event->file];
		change.first_name = !builder->inodes[change.new].was_named;
		builder->inodes[change.new].was_named = true;
		builder->inodes[change.new].links++;
	}
	change.old = builder->named[event->name];
	builder->named[event->name] = change.new;
	if (!builder->started || (event->flags & CAPTURE_EXISTING)) {
		trace->first_inodes[event->name] = change.new;
		return;
	}
	if (change.old != NO_INODE) {
		builder->inodes[change.old].links--;
		builder->inodes[change.old].pending_names++;
	}
	add_change(builder, change,
		   directory == CAPTURE_NO_FILE ? NO_INODE : builder->trace->inode_of[directory],
		   event);
	builder->emptied |= event->file < trace->info->path_count;
	builder->renaming = event->flags & CAPTURE_MORE;
	trace->renames += builder->renaming;
	if (!builder->renaming)
		add_file_point(builder);
}

void take_file_event(struct builder *builder)
{
	switch (builder->event->kind) {
	case CAPTURE_CREATE:
		take_create(builder);
		break;
	case CAPTURE_RESIZE:
		take_resize(builder);
		break;
	case CAPTURE_MODE:
		take_mode(builder);
		break;
	default:
		take_entry(builder);
	}
}
