// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <stdlib.h>

#include "fuzz.h"
#include "lib/helpers.h"
#include "user/runs/trace/reader.h"
#include "workloads/trace/player.h"

#define REGION_PAGES 256
/* Longer gaps are valid, and only slow. */
#define MAX_GAP (1ULL << 40)

static void play(struct trace_reader *reader, struct eadr_region *region, bool uncached)
{
	struct player *player = calloc(1, sizeof(*player));
	int more, err = 0;

	assert(player);
	player->regions = &region;
	player->region_count = 1;
	player->cores = 2;
	player->out_of_order = reader->decodes;
	player->uncached = uncached && !reader->decodes;
	player->flushes_all = reader->format->flushes_all;
	player->map.limit = REGION_PAGES;
	while (!err && (more = trace_reader_next(reader)) > 0)
		if (reader->entry.cycle < MAX_GAP && reader->entry.instructions < MAX_GAP)
			err = player_add(player, &reader->entry);
	fuzz_check_result(more);
	/* The library refuses no operation that the player makes. */
	err = err ?: player_finish(player);
	assert(!err || player->cause);
	player_free(player);
	free(player);
}

static struct eadr_region *open_region(const char *settings)
{
	struct eadr_region *region = NULL;
	struct eadr_config *config;

	if (!test_config(settings, &config)) {
		eadr_open_temporary(REGION_PAGES * TRACE_PAGE_SIZE, config, &region);
		eadr_config_free(config);
	}
	assert(region);
	return region;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct eadr_text *text = fuzz_text(data, size, TRACE_MAX_LINE);
	static struct eadr_region *regions[2]; /* in order, and out of order */
	struct trace_reader reader;
	int err;

	if (!regions[0]) {
		regions[0] = open_region("tiny");
		regions[1] = open_region("tiny core.model=ooo");
	}
	/* Half the time a format is named, and then its parser must bear anything. */
	err = trace_reader_start(&reader, text,
				 size & 2 ? trace_format(size / 4 % TRACE_MAX_FORMATS) : NULL);
	fuzz_check_result(err);
	if (!err) {
		reader.decodes = reader.format->decode && size & 64;
		play(&reader, regions[reader.decodes], size % 2);
	}
	trace_reader_free(&reader);
	eadr_text_close(text);
	return 0;
}
