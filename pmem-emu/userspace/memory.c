// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The machine's own memory. */
#include <stdlib.h>
#include <sys/mman.h>

#include "../host.h"

#define HUGE_PAGE (2UL << 20)

/* The caches are reached at random, so large ones go in huge pages. */
void *eadr_host_alloc(size_t size)
{
	size_t alignment = size >= HUGE_PAGE ? HUGE_PAGE : EADR_LINE;
	void *memory = aligned_alloc(alignment, ALIGN(size, alignment));

	if (!memory)
		return NULL;
	if (alignment == HUGE_PAGE)
		madvise(memory, ALIGN(size, alignment), MADV_HUGEPAGE);
	return memset(memory, 0, size);
}

void eadr_host_free(void *memory, size_t size)
{
	free(memory);
}
