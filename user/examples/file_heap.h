/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * A heap in a file, for testing a data structure in C or C++ that takes malloc() for persistent
 * memory. The file is always mapped at one address, so pointers in it hold after a crash.
 *
 * With FILE_HEAP_REPLACES_MALLOC defined, the code that follows this header allocates from it.
 * Nothing is ever freed, so memory starts as zeros. docs/reference/file-heap.md has the recipe.
 */
#ifndef EADR_EXAMPLES_FILE_HEAP_H
#define EADR_EXAMPLES_FILE_HEAP_H

#include <err.h>
#include <fcntl.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#define FILE_HEAP_ADDRESS 0x200000000000UL
#define FILE_HEAP_ALIGNMENT 16 /* as malloc()'s */

/* A file of zeros is an empty heap. */
struct file_heap {
	void *root;
	size_t size, used;
	char unused[40]; /* so that no allocation shares its line */
};

static inline struct file_heap *file_heap(void)
{
	return (struct file_heap *)FILE_HEAP_ADDRESS;
}

/* clflush needs no fence after it, which would complete the flushes of the code under test. */
static inline void file_heap_persist(void)
{
	__asm__ volatile("clflush %0" : "+m"(*file_heap()) : : "memory");
}

/* Makes a file of @size bytes if there is none. Returns the root, or NULL. Exits on failure. */
static inline void *file_heap_open(const char *file, size_t size)
{
	int fd = open(file, O_RDWR | O_CREAT | O_CLOEXEC, 0666);
	struct stat st;
	void *mapped;

	if (fd < 0 || fstat(fd, &st) || (!st.st_size && (ftruncate(fd, size) || fsync(fd))))
		err(2, "%s", file);
	if (st.st_size)
		size = st.st_size;
	mapped = mmap(file_heap(), size, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
	if (mapped != file_heap())
		errx(2, "%s: cannot map it at %p", file, (void *)file_heap());
	close(fd);
	if (size < sizeof(struct file_heap) || (file_heap()->size && file_heap()->size != size))
		errx(2, "%s is not a heap", file);
	if (!file_heap()->size) {
		file_heap()->size = size;
		file_heap_persist();
	}
	return file_heap()->root;
}

static inline void file_heap_set_root(void *root)
{
	file_heap()->root = root;
	file_heap_persist();
}

/* @alignment is a power of two. Threads may call it at once. Exits if the heap is full. */
static inline void *file_heap_alloc(size_t alignment, size_t size)
{
	struct file_heap *heap = file_heap();
	size_t used = __atomic_load_n(&heap->used, __ATOMIC_RELAXED), start;

	do {
		start = (sizeof(*heap) + used + alignment - 1) & ~(alignment - 1);
		if (start > heap->size || size > heap->size - start)
			errx(2, "the heap of %zu bytes has no room for %zu more", heap->size, size);
	} while (!__atomic_compare_exchange_n(&heap->used, &used, start + size - sizeof(*heap), 0,
					      __ATOMIC_RELAXED, __ATOMIC_RELAXED));
	file_heap_persist();
	return (char *)heap + start;
}

static inline int file_heap_memalign(void **result, size_t alignment, size_t size)
{
	*result = file_heap_alloc(alignment, size);
	return 0;
}

/* Memory from elsewhere, such as strdup()'s, is really freed. */
static inline void file_heap_free(void *memory)
{
	if ((uintptr_t)memory - FILE_HEAP_ADDRESS >= file_heap()->size)
		free(memory);
}

#ifdef FILE_HEAP_REPLACES_MALLOC
#define malloc(size) file_heap_alloc(FILE_HEAP_ALIGNMENT, size)
#define calloc(count, size) file_heap_alloc(FILE_HEAP_ALIGNMENT, (size_t)(count) * (size))
#define aligned_alloc file_heap_alloc
#define posix_memalign file_heap_memalign
#define free file_heap_free
#endif

#endif
