// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Reads a capture, and plays it. The machine must end with the bytes that plain arrays do. */
#include <endian.h>
#include <errno.h>
#include <stdlib.h>
#include <zlib.h>

#include "fuzz.h"
#include "user/capture/playback/playback.h"
#include "user/capture/file_format.h"

#define REGION_SIZE (1 << 20)
#define MAX_EVENTS 500

static uint8_t *files[CAPTURE_MAX_FILES];
static uint64_t sizes[CAPTURE_MAX_FILES];

static void follow(const struct capture_event *event)
{
	uint64_t size = event->kind == CAPTURE_RESIZE ? event->offset : 0;
	unsigned int i = event->file;

	if (event->kind == CAPTURE_CREATE || event->kind == CAPTURE_RESIZE) {
		uint8_t *resized = realloc(files[i], size + 1);

		assert(resized);
		files[i] = resized;
		if (size > sizes[i])
			memset(files[i] + sizes[i], 0, size - sizes[i]);
		sizes[i] = size;
	} else if (event->data && event->kind != CAPTURE_OUTPUT) {
		memcpy(files[i] + event->offset, event->data, event->length);
	}
}

static void compare(struct playback *playback, size_t count)
{
	static uint8_t bytes[REGION_SIZE];

	assert(!playback_flush(playback));
	for (size_t i = 0; i < count; i++) {
		assert(!playback_read(playback, 0, i, 0, bytes, sizes[i]));
		assert(!sizes[i] || !memcmp(bytes, files[i], sizes[i]));
		free(files[i]);
		files[i] = NULL;
		sizes[i] = 0;
	}
}

/* Each run finds in the region what the last one left. */
static struct eadr_region *const *used_region(void)
{
	static struct eadr_region *region;
	struct eadr_config *config;

	if (!region) {
		assert(!eadr_config_new("tiny", &config) &&
		       !eadr_config_set(config, "scheme", "none"));
		assert(!eadr_open_temporary(REGION_SIZE, config, &region));
		eadr_config_free(config);
	}
	return &region;
}

static void play(struct capture *capture)
{
	const struct playback_options options = { .regions = used_region(),
						  .region_count = 1,
						  .info = capture_info(capture),
						  .used = true };
	struct capture_event event;
	struct playback *playback;
	int result = playback_new(&options, &playback);

	assert(!result);
	for (int i = 0; i < MAX_EVENTS && (result = capture_next(capture, &event)) > 0; i++) {
		for (const char *const *frame = capture_stack(capture, event.stack); *frame;
		     frame++)
			assert(!strchr(*frame, '\033'));
		result = playback_add(playback, &event);
		assert(!result || result == -ENOSPC);
		if (result)
			break;
		follow(&event);
	}
	if (result != -ENOSPC && result != -EFBIG)
		fuzz_check_result(result);
	compare(playback, options.info->file_count);
	playback_free(playback);
}

static void read_capture(const uint8_t *data, size_t size)
{
	struct eadr_text *text = fuzz_text(data, size, CAPTURE_MAX_DATA);
	struct capture *capture;
	int err = capture_read(text, &capture);

	fuzz_check_result(err);
	if (!err) {
		play(capture);
		capture_close(capture);
	}
	eadr_text_close(text);
}

/* A checksum would stop almost every change, so the first block is also given a right one. */
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	const size_t start = sizeof(struct stored_header) + sizeof(struct stored_block);
	struct stored_block block;
	uint8_t *mended;

	read_capture(data, size);
	if (size <= start)
		return 0;
	mended = malloc(size);
	assert(mended);
	memcpy(mended, data, size);
	block.size = htole32(size - start);
	block.crc = htole32(crc32(0, data + start, size - start));
	memcpy(mended + sizeof(struct stored_header), &block, sizeof(block));
	read_capture(mended, size);
	free(mended);
	return 0;
}
