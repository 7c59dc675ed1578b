/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The records of a capture, which the Valgrind tool makes and the command reads and stores.
 * docs/reference/capture-format.md describes them. The numbers are stored, and never change.
 */
#ifndef EADR_CAPTURE_FORMAT_H
#define EADR_CAPTURE_FORMAT_H

#include <stdint.h>

#define CAPTURE_MAX_FILES 64
#define CAPTURE_MAX_DATA 4096
#define CAPTURE_MAX_SIZE (1ULL << 40) /* of a file */

enum capture_kind {
	/* Instructions. An access has @length bytes at @offset, and a flush one aligned line. */
	CAPTURE_LOAD = 1,
	CAPTURE_STORE, /* has data */
	CAPTURE_STORE_NT, /* has data */
	CAPTURE_CLWB,
	CAPTURE_CLFLUSHOPT,
	CAPTURE_CLFLUSH,
	CAPTURE_FENCE, /* sfence or mfence */
	CAPTURE_LOCKED, /* fences too; it comes before its own load and store, if any */
	CAPTURE_COMPUTE, /* only brings its count of instructions */
	CAPTURE_MARK, /* the program's set-up ends here */

	/* System calls. */
	CAPTURE_READ,
	CAPTURE_WRITE, /* has data */
	CAPTURE_SYNC, /* msync or fsync: flushes the range, and fences */
	CAPTURE_CREATE, /* the name now means a new, empty file */
	CAPTURE_RESIZE, /* to @offset bytes; what a file gains is zeros */
	CAPTURE_REMOVE, /* the name is gone, though the file may still be used */
	CAPTURE_OUTPUT, /* has data, which went to standard output */

	/* Before it, the files are made as they were when the program started. */
	CAPTURE_START,

	/* The reader keeps these to itself. All but the last have data. */
	CAPTURE_FOUND, /* what a file held when it got its name */
	CAPTURE_FILE,
	CAPTURE_ARGUMENT,
	CAPTURE_STACK,
	CAPTURE_WARNING,
	CAPTURE_END,
};

/* Its data follows, padded with zeros to a multiple of 8 bytes. */
struct capture_record {
	uint8_t kind;
	uint8_t file;
	uint16_t size; /* of the data */
	uint32_t thread;
	uint32_t instructions;
	uint32_t stack;
	uint64_t offset;
	uint64_t length;
};

static inline uint32_t capture_record_bytes(uint32_t size)
{
	return sizeof(struct capture_record) + ((size + 7) & ~7u);
}

#endif
