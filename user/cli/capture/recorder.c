// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <endian.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>
#include <zstd.h>

#include "stored.h"
#include "user/cli/cli.h"
#include "user/common/process/outfile.h"

#define ZSTD_LEVEL 1 /* the program waits for it */

struct recorder {
	const char *path;
	FILE *file;
	bool removable, complete;
	ZSTD_CCtx *zstd;
	uint32_t crc, size;
	uint8_t block[STORED_MAX_BLOCK];
	uint8_t packed[64 << 10];
};

static int pack(struct recorder *recorder, const void *bytes, size_t size, ZSTD_EndDirective how)
{
	ZSTD_inBuffer in = { bytes, size };
	size_t held;

	do {
		ZSTD_outBuffer out = { recorder->packed, sizeof(recorder->packed) };

		held = ZSTD_compressStream2(recorder->zstd, &out, &in, how);
		if (ZSTD_isError(held))
			return eadr_fail(-ENOMEM, "cannot compress %s: %s", recorder->path,
					 ZSTD_getErrorName(held));
		if (fwrite(recorder->packed, 1, out.pos, recorder->file) != out.pos)
			return eadr_fail_errno("cannot write to %s", recorder->path);
	} while (in.pos < in.size || (how == ZSTD_e_end && held));
	return 0;
}

int recorder_new(const char *path, struct recorder **result)
{
	const struct stored_header header = { STORED_MAGIC, htole32(STORED_VERSION) };
	struct recorder *recorder;
	struct stat st;
	FILE *file;
	int err = outfile_open(path, "w", &file);

	if (err)
		return err;
	outfile_protect(path, "the capture");
	*result = recorder = need_memory(calloc(1, sizeof(*recorder)));
	recorder->path = path;
	recorder->file = file;
	recorder->removable = !lstat(path, &st) && S_ISREG(st.st_mode);
	recorder->zstd = need_memory(ZSTD_createCCtx());
	ZSTD_CCtx_setParameter(recorder->zstd, ZSTD_c_compressionLevel, ZSTD_LEVEL);
	ZSTD_CCtx_setParameter(recorder->zstd, ZSTD_c_checksumFlag, 1);
	return pack(recorder, &header, sizeof(header), ZSTD_e_continue);
}

static int write_block(struct recorder *recorder, ZSTD_EndDirective how)
{
	uint32_t size = recorder->size;
	struct stored_block block;

	recorder->crc = crc32(recorder->crc, recorder->block, size);
	recorder->size = 0;
	block = (struct stored_block){ htole32(size), htole32(recorder->crc) };
	return pack(recorder, &block, sizeof(block), ZSTD_e_continue) ?:
		       pack(recorder, recorder->block, size, how);
}

static int complete(struct recorder *recorder)
{
	int err = write_block(recorder, ZSTD_e_end);

	if (err)
		return err;
	err = outfile_close(recorder->file, recorder->path);
	recorder->file = NULL;
	recorder->complete = !err;
	return err;
}

int recorder_add(struct recorder *recorder, const struct capture_record *record, const void *data)
{
	const struct capture_record stored = {
		.kind = record->kind,
		.file = record->file,
		.size = htole16(record->size),
		.thread = htole32(record->thread),
		.instructions = htole32(record->instructions),
		.stack = htole32(record->stack),
		.offset = htole64(record->offset),
		.length = htole64(record->length),
	};
	uint32_t bytes = capture_record_bytes(record->size);
	uint8_t *slot;

	if (bytes > STORED_MAX_BLOCK - recorder->size) {
		int err = write_block(recorder, ZSTD_e_continue);

		if (err)
			return err;
	}
	slot = recorder->block + recorder->size;
	recorder->size += bytes;
	memset(slot + bytes - 8, 0, 8);
	memcpy(slot, &stored, sizeof(stored));
	if (record->size)
		memcpy(slot + sizeof(stored), data, record->size);
	return record->kind == CAPTURE_END ? complete(recorder) : 0;
}

void recorder_free(struct recorder *recorder)
{
	if (!recorder)
		return;
	if (recorder->file)
		fclose(recorder->file);
	if (!recorder->complete && recorder->removable)
		unlink(recorder->path);
	ZSTD_freeCCtx(recorder->zstd);
	free(recorder);
}
