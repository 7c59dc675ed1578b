/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The records of a capture, which the Valgrind tool makes and the command reads and stores.
 * docs/reference/capture-format.md describes them. The numbers are stored, and never change.
 */
#ifndef EADR_CAPTURE_FORMAT_H
#define EADR_CAPTURE_FORMAT_H

#include <stdint.h>

#define CAPTURE_MAX_PATHS 64
#define CAPTURE_MAX_FILES (1u << 18) /* in one run, with those that it makes and removes */
#define CAPTURE_MAX_DATA 4096
#define CAPTURE_MAX_SIZE (1ULL << 40) /* of a file */

#define CAPTURE_LENGTH_BITS 44
#define CAPTURE_NO_FILE 0xfffffu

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
	CAPTURE_MARK, /* the program's initialization ends here */

	/* System calls. */
	CAPTURE_READ,
	CAPTURE_WRITE, /* has data */
	CAPTURE_SYNC, /* msync or fsync: flushes the range, and fences */
	CAPTURE_CREATE, /* a new, empty file of mode @offset; a symbolic link has data */
	CAPTURE_RESIZE, /* to @offset bytes; what a file gains is zeros */
	CAPTURE_REMOVE, /* only in version 1 */
	CAPTURE_OUTPUT, /* has data, which went to standard output */

	/* Before it, the files are made as they were when the program started. */
	CAPTURE_START,

	/* The reader keeps these to itself. All but the last have data. */
	CAPTURE_FOUND, /* what a file held when it got its name */
	CAPTURE_PATH,
	CAPTURE_ARGUMENT,
	CAPTURE_STACK,
	CAPTURE_WARNING,
	CAPTURE_END,

	/* Since version 2. The reader keeps the first two to itself, and they have data. */
	CAPTURE_REAL_PATH, /* of the last CAPTURE_PATH */
	CAPTURE_MISMATCH, /* how the files differed from the capture at its end */
	CAPTURE_ENTRY, /* the name in its data, in the directory @offset, now leads to @file */
	CAPTURE_MODE, /* chmod, to @offset */
	CAPTURE_SKIP, /* no crash is tried from a mark with @offset 1 to one with 0 */

	/*
	 * pmemcheck's annotations. Their ranges may go past the file's end. The data of one about a
	 * transaction is its number, in 8 bytes; with none it is about the thread's own.
	 */
	CAPTURE_ANNOTATED, /* a process starts, whose requests are answered */
	CAPTURE_CLEAN, /* the stores to the range so far need not become durable */
	CAPTURE_DECLARED_FLUSH, /* the program says that it has flushed the range */
	CAPTURE_DECLARED_FENCE,
	CAPTURE_TX_BEGIN, /* they nest */
	CAPTURE_TX_END,
	CAPTURE_TX_JOIN, /* the thread takes part in it */
	CAPTURE_TX_LEAVE,
	CAPTURE_TX_ADD, /* the range */
	CAPTURE_TX_REMOVE,
	CAPTURE_TX_IGNORE, /* no transaction needs to add the range */

	/* Since version 3. These two have data, which the reader unpacks. */
	CAPTURE_STEPS = 41, /* of the process @offset, from the place @length */
	CAPTURE_CODE, /* the next block, as an array of struct eadr_instruction */

	/* The thread waits for the last release of the object whose number is @offset. */
	CAPTURE_ACQUIRE,
	CAPTURE_RELEASE, /* the same, and it is then the last */
};

/* A record's flags, each for one kind. */
#define CAPTURE_MAP_SYNC 0x01u /* a store through such a mapping */
#define CAPTURE_APPEND 0x02u /* a RESIZE that the following WRITEs cause */
#define CAPTURE_METADATA 0x04u /* a SYNC that is fsync, and not fdatasync */
#define CAPTURE_PARENT 0x08u /* a SYNC of the directory that path number @file lies in */
#define CAPTURE_MORE 0x10u /* an ENTRY that is atomic with the next one */
#define CAPTURE_TOP 0x20u /* an ENTRY for path number @offset, which has no data */
#define CAPTURE_EXISTING 0x40u /* a RESIZE or an ENTRY of a file as it was found */
#define CAPTURE_STRING 0x80u /* a STORE of a rep movs or rep stos of more than 32 bytes */
#define CAPTURE_VOLATILE 0x02u /* a store to memory that is annotated as not persistent */
#define CAPTURE_FAILED 0x04u /* a STORE of the old value, by a compare-and-swap that failed */
#define CAPTURE_MFENCE 0x01u /* a FENCE that orders loads too */
#define CAPTURE_ELSEWHERE 0x02u /* a FENCE after a flush or non-temporal store to other memory */

/*
 * A step has 8 bytes: an address in other memory, a kind up to CAPTURE_COMPUTE, a length less 1,
 * and a count of instructions. CAPTURE_COMPUTE has the next instruction's place for its address.
 */
#define STEP_KIND_SHIFT 48
#define STEP_LENGTH_SHIFT 52
#define STEP_COUNT_SHIFT 58
#define STEP_ADDRESS_MASK ((1ULL << STEP_KIND_SHIFT) - 1)
#define STEP_KIND_MASK 0xf
#define STEP_MAX_LENGTH 64
#define STEP_MAX_COUNT 63
/* A place is a block's number, from 1, above the index of one of its instructions. 0 is none. */
#define PLACE_BLOCK_SHIFT 8

/* Its data follows, padded with zeros to a multiple of 8 bytes. */
struct capture_record {
	uint8_t kind;
	uint8_t flags;
	uint16_t size; /* of the data */
	uint32_t thread;
	uint32_t instructions;
	uint32_t stack;
	uint64_t offset;
	uint64_t length : CAPTURE_LENGTH_BITS;
	uint64_t file : 64 - CAPTURE_LENGTH_BITS;
};

static inline uint32_t capture_record_bytes(uint32_t size)
{
	return sizeof(struct capture_record) + ((size + 7) & ~7u);
}

#endif
