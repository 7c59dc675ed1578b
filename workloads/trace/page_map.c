// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "page_map.h"

#define FIRST_LEAVES 64

static int grow(struct page_map *map)
{
	struct page_map_slot *old = map->slots, *slots;
	size_t old_slots = 2 * (size_t)map->leaf_room, room = old_slots ?: FIRST_LEAVES;
	void *leaves = reallocarray(map->leaves, room, sizeof(*map->leaves));

	if (!leaves)
		return -ENOMEM;
	map->leaves = leaves;
	slots = calloc(2 * room, sizeof(*slots));
	if (!slots)
		return -ENOMEM;
	map->slots = slots;
	map->leaf_room = room;
	map->shift = __builtin_clzll(room);
	for (size_t i = 0; i < old_slots; i++)
		if (old[i].key)
			*page_map_slot(map, old[i].key) = old[i];
	free(old);
	return 0;
}

int64_t page_map_add(struct page_map *map, uint64_t page)
{
	uint64_t key = page / PAGE_MAP_LEAF + 1;
	struct page_map_slot *slot;

	if (map->pages == map->limit)
		return -ENOSPC;
	if (map->leaf_count == map->leaf_room && grow(map))
		return -ENOMEM;
	slot = page_map_slot(map, key);
	if (!slot->key) {
		*slot = (struct page_map_slot){ key, map->leaf_count++ };
		memset(map->leaves[slot->leaf], 0, sizeof(*map->leaves));
	}
	map->leaves[slot->leaf][page % PAGE_MAP_LEAF] = ++map->pages;
	return map->pages - 1;
}

void page_map_free(struct page_map *map)
{
	free(map->slots);
	free(map->leaves);
}
