/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Where the files lie in a region. The first starts at offset 0. Any may grow, so the others get
 * chunks from the region's end downwards. So does the program's other memory.
 */
#ifndef EADR_CAPTURE_PLAYBACK_FILE_MAP_H
#define EADR_CAPTURE_PLAYBACK_FILE_MAP_H

#include "user/capture/capture.h"

#define FILE_MAP_PAGE 4096
#define FILE_MAP_CHUNK (64 * FILE_MAP_PAGE)

/* The sets have a bit for each page. */
struct chunk {
	uint64_t offset; /* in the region */
	uint64_t touched; /* the rest hold zeros */
	uint64_t unsynced;
};

struct mapped_file {
	uint64_t size;
	uint64_t appending_from; /* 1 more than its size before a write that is growing it, or 0 */
	struct chunk *chunks;
	size_t chunk_count;
	/* Past its size, the region may hold other bytes than zeros between these. */
	uint64_t stale_start, stale_end;
};

/* All zeros, with @top at the region's size, is empty. */
struct file_map {
	uint64_t top; /* where the chunks of the later files start */
	uint64_t first_end;
	struct mapped_file *files;
	size_t file_count, file_room;
	struct mapped_file other; /* the pages of other memory, in the order of first use */
	bool used; /* the region may hold something other than zeros */
};

/* Adds the files up to that number, as empty ones. */
struct mapped_file *file_map_add(struct file_map *map, uint32_t file);
/* Makes room for a file of @size bytes, or returns false. */
bool file_map_reserve(struct file_map *map, struct mapped_file *file, uint64_t size);
void file_map_free(struct file_map *map);

static inline struct chunk *chunk_at(const struct mapped_file *file, uint64_t offset)
{
	return &file->chunks[offset / FILE_MAP_CHUNK];
}

static inline uint64_t page_bit(uint64_t offset)
{
	return 1ULL << offset % FILE_MAP_CHUNK / FILE_MAP_PAGE;
}

static inline uint64_t region_offset(const struct mapped_file *file, uint64_t offset)
{
	return chunk_at(file, offset)->offset + offset % FILE_MAP_CHUNK;
}

/* How much of @length bytes at @offset lies before the next multiple of @unit. */
static inline uint64_t within(uint64_t offset, uint64_t length, uint64_t unit)
{
	return length < unit - offset % unit ? length : unit - offset % unit;
}

#endif
