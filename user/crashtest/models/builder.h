/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* What the three parts of trace_build() share: build.c, build_stores.c and build_files.c. */
#ifndef EADR_CRASHTEST_MODELS_BUILDER_H
#define EADR_CRASHTEST_MODELS_BUILDER_H

#include "file_system.h"
#include "x86.h"

#define PAGE_LINES (PAGE_BYTES / EADR_LINE_SIZE)
#define NO_ADDRESS UINT64_MAX

/* An inode as it is now. */
struct open_inode {
	uint64_t size;
	uint32_t mode;
	uint32_t links;
	uint32_t pending_names; /* changes that took a name from it, and are not yet durable */
	uint32_t last_append, last_cut; /* stores */
	uint32_t newest_page; /* plus 1 */
	bool was_named, changed;
};

struct open_page {
	uint32_t older; /* of the same inode, plus 1 */
	bool faulted; /* by a store through MAP_SYNC */
};

/* An instruction or a system call that stores. It may take several events. */
struct operation {
	struct capture_event event; /* the last, without its data; its kind is 0 if there is none */
	uint32_t first_store;
	uint64_t unit; /* the offset in which its last store lies, divided by the atomic size */
	bool string, changed;
	/* For a write that makes its file grow. */
	bool appends;
	uint64_t old_size, new_size;
};

struct builder {
	struct trace *trace;
	struct x86 cpu;
	struct file_system fs;
	const struct capture_event *event;
	struct operation operation;
	struct point now;
	struct eadr_table page_numbers, sectors, threads;
	uint32_t *named; /* the inode that each name leads to */
	struct open_inode *inodes;
	struct open_page *pages;
	size_t name_count, pool_used;
	unsigned int skips; /* marks that have begun a stretch, and not ended it */
	bool started, stored, renaming;
	bool emptied; /* a file that the user named was made, or cut down to nothing */
	bool had_data; /* at the start */
	struct {
		size_t stores, changes, inodes, open_inodes, inode_of, named, first_inodes, points;
		size_t pages, open_pages, image, newest, pool, output;
	} room;
};

static inline void add_point(struct builder *builder, enum point_kind kind, uint32_t stack)
{
	struct trace *trace = builder->trace;

	trace->last_point += kind != POINT_START;
	reserve(&trace->points, &builder->room.points, trace->last_point + 1, sizeof(builder->now));
	builder->now.kind = kind;
	builder->now.last = trace->last_store;
	builder->now.stack = stack;
	trace->points[trace->last_point] = builder->now;
}

static inline void add_store(struct builder *builder, const struct store *store)
{
	struct trace *trace = builder->trace;

	reserve(&trace->stores, &builder->room.stores, (size_t)trace->last_store + 2,
		sizeof(*store));
	trace->stores[++trace->last_store] = *store;
}

/* No crash state from here on has the file, so what is done to it cannot be seen. */
static inline bool is_gone(const struct open_inode *inode)
{
	return inode->was_named && !inode->links && !inode->pending_names;
}

/* build_files.c: pages, names, sizes and modes. */
uint64_t find_address(const struct builder *builder, uint32_t inode, uint64_t offset);
uint64_t add_page(struct builder *builder, uint32_t inode, uint64_t offset);
/* Returns whether any byte changed. @store has all but its place in the line and in the pool. */
bool put_bytes(struct builder *builder, struct store store, const uint8_t *data, bool always);
void add_change(struct builder *builder, struct change change, uint32_t directory,
		const struct capture_event *cause);
void forget_change(void *builder, const struct change *change);
void take_file_event(struct builder *builder);

/* build_stores.c: stores and writes. */
void take_store(struct builder *builder);
void start_append(struct builder *builder);
/* Call this before each event but those that only load or compute. */
void end_operation_unless_continued(struct builder *builder);

#endif
