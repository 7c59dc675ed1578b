// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <stdlib.h>

#include "placement.h"
#include "user/cli/cli.h"

bool placement_reserve(struct placement *placement, unsigned int index, uint64_t size)
{
	struct placed_file *file = &placement->files[index];
	size_t count = (size + PLACEMENT_CHUNK - 1) / PLACEMENT_CHUNK;

	if (!index && size > placement->top)
		return false;
	if (!index && size > placement->first_end)
		placement->first_end = size;
	if (count <= file->chunk_count)
		return true;
	if (index &&
	    count - file->chunk_count > (placement->top - placement->first_end) / PLACEMENT_CHUNK)
		return false;
	file->chunks = need_memory(reallocarray(file->chunks, count, sizeof(*file->chunks)));
	for (size_t i = file->chunk_count; i < count; i++) {
		if (index)
			placement->top -= PLACEMENT_CHUNK;
		file->chunks[i] = (struct chunk){ index ? placement->top : i * PLACEMENT_CHUNK };
	}
	file->chunk_count = count;
	return true;
}

void placement_free(struct placement *placement)
{
	for (size_t i = 0; i < CAPTURE_MAX_FILES; i++)
		free(placement->files[i].chunks);
}
