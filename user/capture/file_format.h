/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* A capture's file: a header, and then records in checksummed blocks, all under zstd. */
#ifndef EADR_CAPTURE_FILE_FORMAT_H
#define EADR_CAPTURE_FILE_FORMAT_H

#include "source.h"

#define STORED_MAGIC "EADRCAP\n"
#define CAPTURE_VERSION 3
#define STORED_MAX_BLOCK (256u << 10)

#define STORED_ALL_MEMORY 0x1u
#define STORED_DEPENDENCES 0x2u

/* Little-endian, like the records. */
struct stored_header {
	char magic[8];
	uint32_t version;
	uint32_t flags; /* since version 3 */
};

struct stored_block {
	uint32_t size; /* of the whole records that follow */
	uint32_t crc; /* CRC-32 of the records of this block and of every earlier one */
};

/* Version 1 had the file in the place of the flags, and only the length in the last field. */
struct stored_record {
	uint8_t kind, flags;
	uint16_t size;
	uint32_t thread, instructions, stack;
	uint64_t offset;
	uint64_t length_and_file;
};

struct capture_writer;

/*
 * Fills in what the header says of @info. @text must outlive the source, whose records are those
 * of the present version.
 */
int capture_reader_new(struct eadr_text *text, struct capture_info *info,
		       struct capture_source **source);

int capture_writer_new(const char *path, const struct capture_info *info,
		       struct capture_writer **writer);
/* CAPTURE_END completes the file. */
int capture_writer_add(struct capture_writer *writer, const struct capture_record *record,
		       const void *data);
/* Removes a file that is not complete. */
void capture_writer_free(struct capture_writer *writer);

#endif
