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
	memcpy(record, reader->block + reader->used, sizeof(*record));
	record->size = le16toh(record->size);
	record->thread = le32toh(record->thread);
	record->instructions = le32toh(record->instructions);
	record->stack = le32toh(record->stack);
	record->offset = le64toh(record->offset);
	record->length = le64toh(record->length);
	if (left < capture_record_bytes(record->size))
		return damaged(reader, "ends inside a record");
	*data = reader->block + reader->used + sizeof(*record);
	reader->used += capture_record_bytes(record->size);
	return record->kind == CAPTURE_END ? check_end(reader) : 0;
}

static void reader_free(struct capture_source *source)
{
	free(source);
}

int capture_reader_new(struct eadr_text *text, struct capture_source **source)
{
	const char *name = eadr_text_name(text);
	struct stored_header header;
	struct reader *reader;
	const uint8_t *bytes;
	ssize_t err = eadr_text_peek(text, &bytes);

	if (err >= 0 && !capture_recognise(text))
		return eadr_fail(-EMEDIUMTYPE,
				 "%s is not a capture; 'eadr exec --record' makes one", name);
	err = err < 0 ? err : read_exactly(text, &header, sizeof(header));
	if (err)
		return err;
	if (le32toh(header.version) != STORED_VERSION || header.flags)
		return eadr_fail(
			-EPROTONOSUPPORT,
			"%s: the capture has version %u and flags %#x; it needs a newer eadr, or is damaged",
			name, le32toh(header.version), le32toh(header.flags));
	reader = need_memory(calloc(1, sizeof(*reader)));
	reader->source = (struct capture_source){ .next = reader_next, .free = reader_free };
	reader->text = text;
	*source = &reader->source;
	return 0;
}
