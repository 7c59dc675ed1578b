// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>

#include "coverage.h"
#include "unmetered_io.h"
#include "op_batch.h"
#include "file_map.h"
#include "playback.h"
#include "shortcut.h"
#include "user/common/process/notify.h"
#include "user/common/process/result.h"
#include "user/lib/region.h"
#include "workloads/trace/page_map.h"

#define PROGRESS_EVENTS 65536

struct playback {
	struct playback_options options;
	bool all_memory, has_files, out_of_order;
	bool is_unmetered, started;
	uint64_t region_size;
	unsigned int cores;
	uint32_t thread;
	struct playback_counts counts;
	struct file_map map;
	struct page_map pages; /* of other memory */
	struct shortcut shortcut;
	struct op_batch batch;
	struct unmetered_io unmetered[];
};

bool playback_needs_dependences(struct eadr_region *region)
{
	return region->out_of_order;
}

int playback_new(const struct playback_options *options, struct playback **result)
{
	struct playback *playback;
	struct eadr_info info;
	bool out_of_order = playback_needs_dependences(options->regions[0]);
	int err = eadr_describe(options->regions[0], &info, NULL);

	*result = NULL;
	if (!err)
		err = coverage_check(options, out_of_order);
	if (err)
		return err;
	playback = need_memory(
		calloc(1, sizeof(*playback) + options->region_count * sizeof(struct unmetered_io)));
	playback->options = *options;
	playback->options.untimed |= options->fail_at != 0;
	playback->has_files = options->info->path_count;
	playback->all_memory = options->info->all_memory;
	playback->out_of_order = out_of_order;
	playback->is_unmetered = true;
	playback->region_size = info.size;
	playback->cores = info.cores;
	playback->map.top = info.size;
	playback->pages.limit = info.size / TRACE_PAGE_SIZE;
	playback->batch.regions = options->regions;
	playback->batch.region_count = options->region_count;
	for (size_t i = 0; i < options->region_count; i++)
		playback->unmetered[i] =
			(struct unmetered_io){ options->regions[i], options->fail_at };
	playback->map.used = options->used;
	file_map_add(&playback->map, options->info->path_count);
	*result = playback;
	return 0;
}

int playback_flush(struct playback *playback)
{
	op_batch_close_line(&playback->batch);
	return op_batch_drain(&playback->batch);
}

static int set_unmetered(struct playback *playback, bool wanted)
{
	int err = playback_flush(playback);

	if (playback->is_unmetered == wanted)
		return err;
	playback->is_unmetered = wanted;
	if (playback->batch.threads)
		thread_order_forget_releases(playback->batch.threads);
	for (size_t i = 0; !err && i < playback->options.region_count; i++)
		err = (wanted ? unmetered_enter : unmetered_leave)(&playback->unmetered[i]);
	return err;
}

static inline void touch(struct playback *playback, struct chunk *chunk, uint64_t offset)
{
	playback->counts.pages += !(chunk->touched & page_bit(offset));
	chunk->touched |= page_bit(offset);
}

/* With no @data, zeros. */
static int write_unmetered(struct playback *playback, const struct mapped_file *file,
			   uint64_t offset, const uint8_t *data, uint64_t length)
{
	int err = set_unmetered(playback, true);

	for (uint64_t done = 0, step; !err && done < length; done += step) {
		uint64_t at = offset + done;

		step = within(at, length - done, FILE_MAP_PAGE);
		if (data)
			touch(playback, chunk_at(file, at), at);
		else if (!playback->options.used && !(chunk_at(file, at)->touched & page_bit(at)))
			continue;
		for (size_t i = 0; !err && i < playback->options.region_count; i++)
			err = unmetered_write(&playback->unmetered[i], region_offset(file, at),
					      data ? data + done : NULL, step);
	}
	return err;
}

static int refuse_size(const struct playback *playback, unsigned int index, uint64_t size)
{
	char wanted[SIZE_TEXT], region[SIZE_TEXT];
	char *path = capture_file_path(playback->options.info, index);

	eadr_fail(-ENOSPC, "%s, of %s, does not fit%s in the region, which has %s; %s", path,
		  format_size(size, wanted),
		  size > playback->region_size ? "" : " beside the other files",
		  format_size(playback->region_size, region),
		  playback->options.used ? "make a larger target" : "give a larger --size");
	free(path);
	return -ENOSPC;
}

/* What a file loses is left as it is until the file grows over it again. */
static int resize(struct playback *playback, unsigned int index, uint64_t size)
{
	struct mapped_file *file = file_map_add(&playback->map, index);
	uint64_t start = file->stale_start > file->size ? file->stale_start : file->size;
	uint64_t end = size + -size % FILE_MAP_PAGE;
	int err;

	op_batch_close_line(&playback->batch);
	err = op_batch_submit(&playback->batch);
	if (err)
		return err;
	if (!file_map_reserve(&playback->map, file, end))
		return refuse_size(playback, index, size);
	if (size < file->size) {
		file->stale_start = size;
		file->stale_end = file->stale_end > file->size ? file->stale_end : file->size;
	} else if (start < size && start < file->stale_end) {
		err = write_unmetered(playback, file, start, NULL, end - start);
		file->stale_start = end;
	}
	file->size = size;
	return err;
}

static int start_counting(struct playback *playback)
{
	int err = set_unmetered(playback, true);

	playback->started = true;
	playback->counts = (struct playback_counts){ .pages = playback->counts.pages };
	for (size_t i = 0; i < playback->options.region_count; i++)
		memset(playback->unmetered[i].carried, 0, sizeof(playback->unmetered[i].carried));
	return err ?: set_unmetered(playback, false);
}

static int refuse_pages(const struct playback *playback, int err)
{
	if (err == -ENOMEM)
		return eadr_fail(err, "out of memory");
	return eadr_fail(-ENOSPC, "the program touches more pages than the region has; %s",
			 playback->options.used ? "make a larger target" : "give a larger --size");
}

/* The region's offset, or an error. With no files, the pages start at offset 0. */
static inline int64_t locate_other(struct playback *playback, uint64_t address)
{
	struct file_map *map = &playback->map;
	int64_t page = page_map_find(&playback->pages, address / TRACE_PAGE_SIZE);
	uint64_t at;

	if (page < 0)
		return refuse_pages(playback, page);
	at = page * TRACE_PAGE_SIZE + address % TRACE_PAGE_SIZE;
	if (at >= map->other.size) {
		map->other.size += TRACE_PAGE_SIZE;
		playback->counts.pages++;
		if (playback->has_files && !file_map_reserve(map, &map->other, map->other.size))
			return refuse_pages(playback, -ENOSPC);
	}
	if (playback->has_files)
		at = region_offset(&map->other, at);
	shortcut_remember(&playback->shortcut, address, at);
	return at;
}

static inline uint64_t locate(struct playback *playback, const struct capture_event *event,
			      uint64_t offset)
{
	const struct mapped_file *file = &playback->map.files[event->file];
	struct chunk *chunk = chunk_at(file, offset);

	touch(playback, chunk, offset);
	if (event->kind == CAPTURE_STORE)
		chunk->unsynced |= page_bit(offset);
	return region_offset(file, offset);
}

static inline int access_other(struct playback *playback, const struct capture_event *event)
{
	struct op_batch *batch = &playback->batch;

	for (uint64_t done = 0, step; done < event->length; done += step) {
		int64_t offset = locate_other(playback, event->offset + done);

		if (offset < 0)
			return offset;
		step = within(offset, event->length - done, FILE_MAP_PAGE);
		if (playback->options.uncached)
			batch_uncached(batch, event->kind != CAPTURE_LOAD, offset, step);
		else if (event->kind == CAPTURE_LOAD)
			batch_load(batch, offset, step);
		else if (event->kind == CAPTURE_STORE_NT)
			batch_store_nt(batch, offset, other_bytes, step);
		else if (op_batch_overlaps_line(batch, offset, step))
			batch_store(batch, offset, other_bytes, step);
		else
			batch_add(batch, EADR_STORE, offset, step, (void *)other_bytes);
	}
	return 0;
}

/* The kernel writes a DAX file with non-temporal stores. */
static inline int access_range(struct playback *playback, const struct capture_event *event)
{
	struct op_batch *batch = &playback->batch;

	if (event->file == CAPTURE_NO_FILE)
		return access_other(playback, event);
	for (uint64_t done = 0, step; done < event->length; done += step) {
		uint64_t offset = locate(playback, event, event->offset + done);

		step = within(offset, event->length - done, FILE_MAP_PAGE);
		if (!event->data)
			batch_load(batch, offset, step);
		else if (event->kind == CAPTURE_STORE)
			batch_store(batch, offset, event->data + done, step);
		else
			batch_store_nt(batch, offset, event->data + done, step);
	}
	return 0;
}

static int flush_line(struct playback *playback, const struct capture_event *event)
{
	int64_t offset = event->file == CAPTURE_NO_FILE ?
				 locate_other(playback, event->offset) :
				 (int64_t)locate(playback, event, event->offset);

	if (offset < 0)
		return offset;
	playback->counts.flushes++;
	if (event->kind == CAPTURE_CLWB)
		batch_flush(&playback->batch, offset, EADR_LINE_SIZE);
	else
		batch_evict(&playback->batch, offset, event->kind == CAPTURE_CLFLUSH);
	return 0;
}

/* As the kernel does for DAX: every line of each page that has been stored to. */
static void sync_range(struct playback *playback, const struct capture_event *event)
{
	const struct mapped_file *file = &playback->map.files[event->file];
	uint64_t at = event->offset - event->offset % FILE_MAP_PAGE;

	while (at < event->offset + event->length) {
		struct chunk *chunk = chunk_at(file, at);

		if (chunk->unsynced & page_bit(at))
			batch_flush(&playback->batch, region_offset(file, at), FILE_MAP_PAGE);
		chunk->unsynced &= ~page_bit(at);
		at += chunk->unsynced ? FILE_MAP_PAGE : FILE_MAP_CHUNK - at % FILE_MAP_CHUNK;
	}
	batch_fence_writes(&playback->batch);
	batch_fence(&playback->batch, true);
}

static void synchronize(struct playback *playback, const struct capture_event *event)
{
	struct op_batch *batch = &playback->batch;

	if (playback->options.untimed)
		return;
	if (!batch->threads)
		batch->threads =
			thread_order_new(batch->regions, batch->region_count, playback->all_memory);
	batch_add(batch, event->kind == CAPTURE_RELEASE ? QUEUED_RELEASE : QUEUED_ACQUIRE, 0,
		  event->offset, NULL);
}

static uint64_t lines_in(const struct capture_event *event)
{
	return (event->offset % EADR_LINE_SIZE + event->length + EADR_LINE_SIZE - 1) /
	       EADR_LINE_SIZE;
}

static inline int play(struct playback *playback, const struct capture_event *event)
{
	struct playback_counts *counts = &playback->counts;

	switch (event->kind) {
	case CAPTURE_LOAD:
		counts->loads++;
		return access_range(playback, event);
	case CAPTURE_STORE:
	case CAPTURE_STORE_NT:
		counts->stores++;
		counts->nt_stores += event->kind == CAPTURE_STORE_NT;
		return access_range(playback, event);
	case CAPTURE_READ:
	case CAPTURE_WRITE:
		playback->batch.writing |= (uint64_t) !!event->data << playback->batch.core;
		*(event->data ? &counts->stores : &counts->loads) += lines_in(event);
		return access_range(playback, event);
	case CAPTURE_CLWB:
	case CAPTURE_CLFLUSHOPT:
	case CAPTURE_CLFLUSH:
		return flush_line(playback, event);
	case CAPTURE_FENCE:
	case CAPTURE_LOCKED:
		counts->fences += event->kind == CAPTURE_FENCE;
		batch_fence(&playback->batch, event->kind == CAPTURE_FENCE);
		return 0;
	case CAPTURE_SYNC:
		if (event->flags & CAPTURE_PARENT)
			return 0;
		counts->syncs++;
		sync_range(playback, event);
		return 0;
	case CAPTURE_ACQUIRE:
	case CAPTURE_RELEASE:
		synchronize(playback, event);
		return 0;
	case CAPTURE_CREATE:
		return resize(playback, event->file, 0);
	case CAPTURE_RESIZE:
		if (event->flags & CAPTURE_APPEND)
			playback->map.files[event->file].appending_from =
				playback->map.files[event->file].size + 1;
		return resize(playback, event->file, event->offset);
	case CAPTURE_START:
	case CAPTURE_MARK:
		return start_counting(playback);
	case CAPTURE_COMPUTE:
		return playback->options.fail_at ? playback_flush(playback) : 0;
	default:
		return 0;
	}
}

/* The size follows the data, so a failure before this leaves the old one. */
static void end_append(struct mapped_file *file, const struct capture_event *write)
{
	if (write->offset + write->length == file->size)
		file->appending_from = 0;
}

/* Where there are waits, the first thread's release comes before all that another does. */
static void switch_thread(struct playback *playback, uint32_t thread)
{
	playback->thread = thread;
	playback->batch.core = thread % playback->cores;
	if (playback->batch.threads || playback->options.untimed)
		return;
	playback->options.untimed = true;
	notify_warning(
		"%s has several threads, but not where they wait for each other, so its cycles cannot be trusted; record it again with 'eadr exec --record'",
		playback->options.info->name);
}

int playback_add(struct playback *playback, const struct capture_event *event)
{
	struct op_batch *batch = &playback->batch;
	int err = 0;

	if (event->kind == CAPTURE_WRITE && (event->found || !playback->started))
		return write_unmetered(playback, &playback->map.files[event->file], event->offset,
				       event->data, event->length);
	if (playback->is_unmetered && playback->started)
		err = set_unmetered(playback, false);
	if (event->thread != playback->thread)
		switch_thread(playback, event->thread);
	if (event->instructions) {
		playback->counts.instructions += event->instructions;
		batch_add(batch, playback->out_of_order ? EADR_EXECUTE : EADR_COMPUTE, 0,
			  event->instructions, playback->out_of_order ? (void *)event->code : NULL);
	}
	err = err ?: play(playback, event);
	/* One event at a time, so that the counts end where the power does. */
	if (!err && playback->options.fail_at && event->kind == CAPTURE_WRITE)
		op_batch_close_line(batch);
	if (!err)
		err = playback->options.fail_at ? op_batch_submit(batch) : batch->err;
	if (!err && event->kind == CAPTURE_WRITE)
		end_append(&playback->map.files[event->file], event);
	return err;
}

int playback_run(struct playback *playback, struct capture *capture)
{
	bool shortcuts = !playback->options.fail_at && !playback->options.uncached;
	struct capture_event event;
	int more, err = 0;

	for (uint64_t count = 1; !err && (more = capture_next(capture, &event)); count++) {
		err = more < 0 ? more : playback_add(playback, &event);
		/* The first step of a record has set the core for the rest. */
		if (!err && event.file == CAPTURE_NO_FILE && shortcuts)
			shortcut_take(&playback->shortcut, capture_steps(capture), &playback->batch,
				      playback->out_of_order, &playback->counts);
		if (!(count % PROGRESS_EVENTS))
			progress_update(count);
	}
	err = err ?: set_unmetered(playback, false);
	for (size_t i = 0; playback->options.fail_at && i < playback->options.region_count; i++)
		eadr_arm(playback->options.regions[i], 0, 0);
	return err;
}

const struct playback_counts *playback_counts(const struct playback *playback)
{
	return &playback->counts;
}

static uint64_t size_of(const struct file_contents *contents, uint32_t index)
{
	const struct playback *playback = contents->owner;
	const struct mapped_file *file = &playback->map.files[index];

	return file->appending_from ? file->appending_from - 1 : file->size;
}

static int read_page(const struct file_contents *contents, uint32_t index, uint64_t offset,
		     uint8_t *bytes, size_t length)
{
	const struct playback *playback = contents->owner;
	const struct mapped_file *file = &playback->map.files[index];

	if (!(chunk_at(file, offset)->touched & page_bit(offset)))
		return 0;
	return eadr_load(playback->options.regions[contents->index], region_offset(file, offset), bytes, length) ?:
		       1;
}

struct file_contents playback_contents(struct playback *playback, size_t region)
{
	return (struct file_contents){ size_of, read_page, playback, region };
}

int playback_add_stats(const struct playback *playback, size_t region, struct json_object *result)
{
	const struct playback_counts *counts = &playback->counts;
	struct eadr_stat stats[UNMETERED_MAX_STATS];
	int count = unmetered_stats(&playback->unmetered[region], stats), err;

	if (count < 0)
		return count;
	result_add_string(result, "memory", playback->all_memory ? "all" : "pmem");
	result_add_u64(result, "instructions", counts->instructions);
	err = result_add_stats(result, playback->options.regions[region]);
	if (err)
		return err;
	for (int i = 0; i < count; i++)
		result_add_u64(result, stats[i].name, stats[i].value);
	result_add_rates(result);
	result_add_u64(result, "loads", counts->loads);
	result_add_u64(result, "stores", counts->stores);
	result_add_u64(result, "flushes", counts->flushes);
	result_add_u64(result, "fences", counts->fences);
	result_add_u64(result, "nt_stores", counts->nt_stores);
	result_add_u64(result, "syncs", counts->syncs);
	return 0;
}

void playback_free(struct playback *playback)
{
	if (!playback)
		return;
	thread_order_free(playback->batch.threads);
	file_map_free(&playback->map);
	page_map_free(&playback->pages);
	free(playback);
}
