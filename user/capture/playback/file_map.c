// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <stdlib.h>

#include "file_map.h"
#include "user/common/process/alloc.h"

struct mapped_file *file_map_add(struct file_map *map, uint32_t file)
{
	reserve(&map->files, &map->file_room, file + 1, sizeof(*map->files));
	while (map->file_count <= file)
		map->files[map->file_count++] =
			(struct mapped_file){ .stale_end = map->used ? UINT64_MAX : 0 };
	return &map->files[file];
}

bool file_map_reserve(struct file_map *map, struct mapped_file *file, uint64_t size)
{
	bool first = file == map->files;
	size_t count = (size + FILE_MAP_CHUNK - 1) / FILE_MAP_CHUNK;

	if (first && size > map->top)
		return false;
	if (first && size > map->first_end)
		map->first_end = size;
	if (count <= file->chunk_count)
		return true;
	if (!first && count - file->chunk_count > (map->top - map->first_end) / FILE_MAP_CHUNK)
		return false;
	file->chunks = need_memory(reallocarray(file->chunks, count, sizeof(*file->chunks)));
	for (size_t i = file->chunk_count; i < count; i++) {
		if (!first)
			map->top -= FILE_MAP_CHUNK;
		file->chunks[i] = (struct chunk){ first ? i * FILE_MAP_CHUNK : map->top };
	}
	file->chunk_count = count;
	return true;
}

void file_map_free(struct file_map *map)
{
	for (size_t i = 0; i < map->file_count; i++)
		free(map->files[i].chunks);
	free(map->files);
	free(map->other.chunks);
}
