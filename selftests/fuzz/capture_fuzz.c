// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Reads a capture, and plays it. The machine must end with the bytes that plain arrays do. */
#include <endian.h>
#include <errno.h>
#include <stdlib.h>
#include <sys/param.h>
#include <zlib.h>

#include "fuzz.h"
#include "user/capture/playback/playback.h"
#include "user/capture/file_format.h"
#include "user/crashtest/models/build.h"
#include "user/crashtest/search/states.h"
#include "user/crashtest/trace/view.h"

#define REGION_SIZE (1 << 20)
#define MAX_EVENTS 500

static uint8_t *files[CAPTURE_MAX_PATHS + MAX_EVENTS];
static uint64_t sizes[ARRAY_SIZE(files)];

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
	} else if (event->data && event->kind < CAPTURE_SYNC) {
		memcpy(files[i] + event->offset, event->data, event->length);
	}
}

static void compare(struct playback *playback, size_t count)
{
	const struct file_contents contents = playback_contents(playback, 0);

	assert(!playback_flush(playback));
	for (size_t i = 0; i < count; i++) {
		for (uint64_t at = 0; at < sizes[i]; at += RECONCILE_PAGE) {
			size_t length = MIN(sizes[i] - at, RECONCILE_PAGE);
			uint8_t bytes[RECONCILE_PAGE] = {};

			assert(contents.read(&contents, i, at, bytes, length) >= 0);
			assert(!memcmp(bytes, files[i] + at, length));
		}
		free(files[i]);
		files[i] = NULL;
		sizes[i] = 0;
	}
}

/* Each run finds in the region what the last one left. */
static struct eadr_region *const *used_region(bool out_of_order)
{
	static struct eadr_region *regions[2];
	struct eadr_region **region = &regions[out_of_order];
	struct eadr_config *config;

	if (!*region) {
		assert(!eadr_config_new("tiny", &config) &&
		       !eadr_config_set(config, "scheme", "none") &&
		       !eadr_config_set(config, "core.model", out_of_order ? "ooo" : "inorder"));
		assert(!eadr_open_temporary(REGION_SIZE, config, region));
		eadr_config_free(config);
	}
	return region;
}

static void play(struct capture *capture)
{
	const struct playback_options options = { .regions = used_region(
							  capture_info(capture)->dependences),
						  .region_count = 1,
						  .info = capture_info(capture),
						  .used = true };
	struct capture_event event;
	struct playback *playback;
	int result = playback_new(&options, &playback);

	assert(!result);
	for (int i = 0; i < MAX_EVENTS && (result = capture_next(capture, &event)) > 0; i++) {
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

/* Every model must take whatever the reader lets through. */
static void build_states(struct capture *capture)
{
	static unsigned int turn;
	const struct persistency model = { turn % 2, turn / 2 % 4, 64, turn / 8 % 2 ? 512 : 8 };
	uint8_t variants[MAX_VARIANTS];
	struct state state = {};
	struct view view = {};
	struct trace trace = {};

	turn++;
	if (!capture_files_only(capture) && !trace_build(&trace, capture, &model, NULL)) {
		for (uint32_t point = 1; point <= trace.last_point; point += 1 + point / 4) {
			for (int i = variants_list(&trace, point, 0, variants); i--;) {
				variant_state(&state, &trace, point, variants[i], 0);
				state_digest(&state, &trace);
				view_make(&view, &trace, &state);
			}
		}
	}
	view_free(&view);
	state_free(&state);
	trace_free(&trace);
}

static void read_capture(const uint8_t *data, size_t size, void (*use)(struct capture *capture))
{
	struct eadr_text *text = fuzz_text(data, size, CAPTURE_MAX_DATA);
	struct capture *capture;
	int err = capture_read(text, &capture);

	fuzz_check_result(err);
	if (!err) {
		use(capture);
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

	read_capture(data, size, play);
	if (size <= start)
		return 0;
	mended = malloc(size);
	assert(mended);
	memcpy(mended, data, size);
	block.size = htole32(size - start);
	block.crc = htole32(crc32(0, data + start, size - start));
	memcpy(mended + sizeof(struct stored_header), &block, sizeof(block));
	read_capture(mended, size, play);
	read_capture(mended, size, build_states);
	free(mended);
	return 0;
}
