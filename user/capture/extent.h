/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Walks the parts of a file that are worth reading. A pool is mostly unwritten. */
#ifndef EADR_CAPTURE_EXTENT_H
#define EADR_CAPTURE_EXTENT_H

#include <errno.h>
#include <stdint.h>
#include <unistd.h>

struct extent {
	uint64_t start, end;
};

/*
 * Unwritten space counts as data once it is cached, and reading an extent caches what follows
 * it. So each is found before the one before it is read. All zeros starts at offset 0.
 */
struct extent_walk {
	struct extent now, next;
};

/* With no more data, both ends are @limit. */
static inline struct extent extent_after(int fd, uint64_t offset, uint64_t limit)
{
	off_t data = lseek(fd, offset, SEEK_DATA), hole;

	if (data < 0)
		return (struct extent){ errno == ENXIO ? limit : offset, limit };
	hole = lseek(fd, data, SEEK_HOLE);
	return (struct extent){ data, hole > data ? (uint64_t)hole : limit };
}

/* The first offset from @offset, which is below @limit, whose byte may not be zero. */
static inline uint64_t extent_seek(struct extent_walk *walk, int fd, uint64_t offset,
				   uint64_t limit)
{
	while (offset >= walk->now.end) {
		walk->now = walk->next;
		walk->next = extent_after(fd, walk->now.end, limit);
	}
	return offset > walk->now.start ? offset : walk->now.start;
}

#endif
