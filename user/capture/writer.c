// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <endian.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>
#include <zstd.h>

#include "file_format.h"
#include "user/common/macros.h"
#include "user/common/process/notify.h"
#include "user/common/process/outfile.h"

#define ZSTD_LEVEL 1 /* the program waits for it */

struct capture_writer {
	const char *path;
	FILE *file;
	bool removable, complete;
	ZSTD_CCtx *zstd;
	uint32_t crc, size;
	uint8_t block[STORED_MAX_BLOCK];
	uint8_t packed[64 << 10];
};

static int pack(struct capture_writer *writer, const void *bytes, size_t size,
		ZSTD_EndDirective how)
{
	ZSTD_inBuffer in = { bytes, size };
	size_t held;

	do {
		ZSTD_outBuffer out = { writer->packed, sizeof(writer->packed) };

		held = ZSTD_compressStream2(writer->zstd, &out, &in, how);
		if (ZSTD_isError(held))
			return eadr_fail(-ENOMEM, "cannot compress %s: %s", writer->path,
					 ZSTD_getErrorName(held));
		if (fwrite(writer->packed, 1, out.pos, writer->file) != out.pos)
			return eadr_fail_errno("cannot write to %s", writer->path);
	} while (in.pos < in.size || (how == ZSTD_e_end && held));
	return 0;
}

int capture_writer_new(const char *path, const struct capture_info *info,
		       struct capture_writer **result)
{
	uint32_t flags = (info->all_memory ? STORED_ALL_MEMORY : 0) |
			 (info->dependences ? STORED_DEPENDENCES : 0);
	const struct stored_header header = { STORED_MAGIC, htole32(CAPTURE_VERSION),
					      htole32(flags) };
	struct capture_writer *writer;
	struct stat st;
	FILE *file;
	int err = outfile_open(path, "w", &file);

	if (err)
		return err;
	outfile_protect(path, "the capture");
	*result = writer = need_memory(calloc(1, sizeof(*writer)));
	writer->path = path;
	writer->file = file;
	writer->removable = !lstat(path, &st) && S_ISREG(st.st_mode);
	writer->zstd = need_memory(ZSTD_createCCtx());
	ZSTD_CCtx_setParameter(writer->zstd, ZSTD_c_compressionLevel, ZSTD_LEVEL);
	ZSTD_CCtx_setParameter(writer->zstd, ZSTD_c_checksumFlag, 1);
	return pack(writer, &header, sizeof(header), ZSTD_e_continue);
}

static int write_block(struct capture_writer *writer, ZSTD_EndDirective how)
{
	uint32_t size = writer->size;
	struct stored_block block;

	writer->crc = crc32(writer->crc, writer->block, size);
	writer->size = 0;
	block = (struct stored_block){ htole32(size), htole32(writer->crc) };
	return pack(writer, &block, sizeof(block), ZSTD_e_continue) ?:
		       pack(writer, writer->block, size, how);
}

static int complete(struct capture_writer *writer)
{
	int err = write_block(writer, ZSTD_e_end);

	if (err)
		return err;
	err = outfile_close(writer->file, writer->path);
	writer->file = NULL;
	writer->complete = !err;
	return err;
}

int capture_writer_add(struct capture_writer *writer, const struct capture_record *record,
		       const void *data)
{
	const struct stored_record stored = {
		.kind = record->kind,
		.flags = record->flags,
		.size = htole16(record->size),
		.thread = htole32(record->thread),
		.instructions = htole32(record->instructions),
		.stack = htole32(record->stack),
		.offset = htole64(record->offset),
		.length_and_file =
			htole64(record->length | (uint64_t)record->file << CAPTURE_LENGTH_BITS),
	};
	uint32_t bytes = capture_record_bytes(record->size);
	uint8_t *slot;

	if (bytes > STORED_MAX_BLOCK - writer->size) {
		int err = write_block(writer, ZSTD_e_continue);

		if (err)
			return err;
	}
	slot = writer->block + writer->size;
	writer->size += bytes;
	memset(slot + bytes - 8, 0, 8);
	memcpy(slot, &stored, sizeof(stored));
	if (record->size)
		memcpy(slot + sizeof(stored), data, record->size);
	return record->kind == CAPTURE_END ? complete(writer) : 0;
}

void capture_writer_free(struct capture_writer *writer)
{
	if (!writer)
		return;
	if (writer->file)
		fclose(writer->file);
	if (!writer->complete && writer->removable)
		unlink(writer->path);
	ZSTD_freeCCtx(writer->zstd);
	free(writer);
}
