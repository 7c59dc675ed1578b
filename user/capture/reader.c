// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <endian.h>
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

#include "file_format.h"
#include "user/common/macros.h"
#include "user/common/process/notify.h"

struct reader {
	struct capture_source source;
	struct eadr_text *text;
	unsigned int version;
	struct capture_record created; /* in version 1, a CREATE whose ENTRY is still to come */
	uint64_t blocks;
	uint32_t crc, size, used;
	uint8_t block[STORED_MAX_BLOCK];
};

bool capture_recognise(struct eadr_text *text)
{
	const uint8_t *bytes;

	return eadr_text_peek(text, &bytes) >= (ssize_t)strlen(STORED_MAGIC) &&
	       !memcmp(bytes, STORED_MAGIC, strlen(STORED_MAGIC));
}

static int damaged(const struct reader *reader, const char *how)
{
	return eadr_fail(-EUCLEAN, "%s: the capture is damaged: block %" PRIu64 " %s",
			 eadr_text_name(reader->text), reader->blocks, how);
}

static int read_exactly(struct eadr_text *text, void *buffer, size_t size)
{
	ssize_t got = eadr_text_read(text, buffer, size);

	if (got >= 0 && (size_t)got < size)
		return eadr_fail(-EUCLEAN, "%s: the capture is truncated: it stops before its end",
				 eadr_text_name(text));
	return got < 0 ? got : 0;
}

static int read_block(struct reader *reader)
{
	struct stored_block block;
	int err = read_exactly(reader->text, &block, sizeof(block));

	if (err)
		return err;
	reader->blocks++;
	reader->used = 0;
	reader->size = le32toh(block.size);
	if (!reader->size || reader->size > STORED_MAX_BLOCK)
		return damaged(reader, "has an impossible size");
	err = read_exactly(reader->text, reader->block, reader->size);
	if (err)
		return err;
	reader->crc = crc32(reader->crc, reader->block, reader->size);
	return reader->crc == le32toh(block.crc) ? 0 : damaged(reader, "fails its checksum");
}

/* This also has the decompressor check its own end. */
static int check_end(struct reader *reader)
{
	char byte;
	ssize_t more = reader->size - reader->used ?: eadr_text_read(reader->text, &byte, 1);

	return more > 0 ? damaged(reader, "ends the capture, but more follows") : more;
}

static struct capture_record decode(const struct reader *reader)
{
	struct stored_record stored;
	struct capture_record record;
	uint64_t last;

	memcpy(&stored, reader->block + reader->used, sizeof(stored));
	last = le64toh(stored.length_and_file);
	record = (struct capture_record){
		.kind = stored.kind,
		.flags = stored.flags,
		.size = le16toh(stored.size),
		.thread = le32toh(stored.thread),
		.instructions = le32toh(stored.instructions),
		.stack = le32toh(stored.stack),
		.offset = le64toh(stored.offset),
		.length = last,
		.file = last >> CAPTURE_LENGTH_BITS,
	};
	if (reader->version == 1) {
		/* No kind is 0, so what version 1 could not have held is refused. */
		record.kind = record.file || record.kind > CAPTURE_END ? 0 : record.kind;
		record.file = stored.flags;
		record.flags = 0;
	}
	return record;
}

static struct capture_record entry_for(const struct capture_record *cause, uint32_t file)
{
	return (struct capture_record){ CAPTURE_ENTRY,		 CAPTURE_TOP,
					.thread = cause->thread, .stack = cause->stack,
					.offset = cause->file,	 .file = file };
}

/*
 * In version 1 a CREATE also named its file, and the size and contents that it was found with
 * followed. Returns true if @record has become that name, and the stored one must be read again.
 */
static bool upgrade(struct reader *reader, struct capture_record *record)
{
	struct capture_record *created = &reader->created;

	if (created->kind) {
		if (record->file == created->file && record->kind == CAPTURE_FOUND)
			return false;
		if (record->file == created->file && record->kind == CAPTURE_RESIZE &&
		    record->stack == created->stack) {
			record->flags = CAPTURE_EXISTING;
			return false;
		}
		*record = entry_for(created, created->file);
		created->kind = 0;
		return true;
	}
	if (record->kind == CAPTURE_CREATE) {
		record->offset = S_IFREG | 0600;
		*created = *record;
	} else if (record->kind == CAPTURE_REMOVE && !record->size) {
		*record = entry_for(record, CAPTURE_NO_FILE);
	} else if (record->kind == CAPTURE_SYNC) {
		record->flags = CAPTURE_METADATA;
	}
	return false;
}

static int reader_next(struct capture_source *source, struct capture_record *record,
		       const uint8_t **data)
{
	struct reader *reader = (struct reader *)source;
	int err = reader->used == reader->size ? read_block(reader) : 0;
	uint32_t left = reader->size - reader->used;

	if (err)
		return err;
	if (left < sizeof(*record))
		return damaged(reader, "ends inside a record");
	*record = decode(reader);
	if (left < capture_record_bytes(record->size))
		return damaged(reader, "ends inside a record");
	*data = reader->block + reader->used + sizeof(*record);
	if (reader->version == 1 && upgrade(reader, record))
		return 0;
	reader->used += capture_record_bytes(record->size);
	return record->kind == CAPTURE_END ? check_end(reader) : 0;
}

static void reader_free(struct capture_source *source)
{
	free(source);
}

int capture_reader_new(struct eadr_text *text, struct capture_info *info,
		       struct capture_source **source)
{
	const char *name = eadr_text_name(text);
	struct stored_header header;
	struct reader *reader;
	const uint8_t *bytes;
	uint32_t flags, known;
	ssize_t err = eadr_text_peek(text, &bytes);

	if (err >= 0 && !capture_recognise(text))
		return eadr_fail(-EMEDIUMTYPE,
				 "%s is not a capture; 'eadr exec --record' makes one", name);
	err = err < 0 ? err : read_exactly(text, &header, sizeof(header));
	if (err)
		return err;
	info->version = le32toh(header.version);
	flags = le32toh(header.flags);
	known = info->version < 3 ? 0 : STORED_ALL_MEMORY | STORED_DEPENDENCES;
	if (!info->version || info->version > CAPTURE_VERSION || (flags & ~known))
		return eadr_fail(
			-EPROTONOSUPPORT,
			"%s: the capture has version %u and flags %#x; it needs a newer eadr, or is damaged",
			name, info->version, flags);
	info->all_memory = flags & STORED_ALL_MEMORY;
	info->dependences = flags & STORED_DEPENDENCES;
	reader = need_memory(calloc(1, sizeof(*reader)));
	reader->source = (struct capture_source){ .next = reader_next, .free = reader_free };
	reader->text = text;
	reader->version = info->version;
	*source = &reader->source;
	return 0;
}
