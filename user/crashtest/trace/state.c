// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

#include "state.h"

/* A line as the failure leaves it. */
struct patch {
	uint64_t line;
	uint64_t words[EADR_LINE_SIZE / WORD_BYTES];
};

struct destination {
	const struct trace *trace;
	const char *folder;
};

void state_choose(struct state *state, struct trace *trace, uint32_t point, size_t newest,
		  bool (*loses)(uint32_t store, void *arg), void *arg)
{
	struct store *stores = trace->stores;

	trace_seek(trace, point);
	newest = MIN(newest, trace->pending_count);
	reserve(&state->lost, &state->room, newest, sizeof(*state->lost));
	state->point = point;
	state->count = 0;
	/* A mark says that the line's later stores are lost too. */
	for (size_t i = trace->pending_count - newest; i < trace->pending_count; i++) {
		struct store *store = &stores[trace->pending[i]];
		bool lost = loses(trace->pending[i], arg);

		store->mark = (store->previous && stores[store->previous].mark) ||
			      (lost && !store->non_temporal);
		if (lost || store->mark)
			state->lost[state->count++] = trace->pending[i];
	}
	for (size_t i = 0; i < state->count; i++)
		stores[state->lost[i]].mark = false;
}

void state_copy(struct state *to, const struct state *from)
{
	reserve(&to->lost, &to->room, from->count + 1, sizeof(*to->lost));
	for (size_t i = 0; i < from->count; i++)
		to->lost[i] = from->lost[i];
	to->count = from->count;
	to->point = from->point;
}

void state_free(struct state *state)
{
	free(state->lost);
	*state = (struct state){};
}

/* Takes back the marked stores of a line, the @oldest of them last, and clears their marks. */
static void patch_line(struct trace *trace, uint32_t oldest, struct patch *patch)
{
	uint8_t *bytes = (uint8_t *)patch->words;
	uint64_t overwritten = 0; /* a bit for each byte of a later store that survives */

	patch->line = line_of(trace->stores[oldest].address);
	memcpy(bytes, trace->image + patch->line * EADR_LINE_SIZE, EADR_LINE_SIZE);
	for (uint32_t i = trace->newest[patch->line]; i >= oldest; i = trace->stores[i].previous) {
		struct store *store = &trace->stores[i];
		const uint8_t *old = trace->pool + store->bytes + store->length;
		unsigned int start = store->address % EADR_LINE_SIZE;

		for (unsigned int at = start; at < start + store->length; at++) {
			if (!store->mark)
				overwritten |= 1ULL << at;
			else if (!(overwritten >> at & 1))
				bytes[at] = old[at - start];
		}
		store->mark = false;
	}
}

/* The caller frees *@patches. */
static size_t make_patches(const struct state *state, struct trace *trace, struct patch **patches)
{
	size_t count = 0, room = 0;

	*patches = NULL;
	trace_seek(trace, state->point);
	for (size_t i = 0; i < state->count; i++)
		trace->stores[state->lost[i]].mark = true;
	for (size_t i = 0; i < state->count; i++) {
		if (!trace->stores[state->lost[i]].mark)
			continue;
		reserve(patches, &room, count + 1, sizeof(**patches));
		patch_line(trace, state->lost[i], &(*patches)[count++]);
	}
	return count;
}

uint64_t state_digest(const struct state *state, struct trace *trace)
{
	const struct point *point = &trace->points[state->point];
	struct patch *patches;
	size_t count = make_patches(state, trace, &patches);
	uint64_t digest = trace->digest;

	for (const struct patch *patch = patches; count--; patch++)
		digest += line_digest(patch->line, (const uint8_t *)patch->words) -
			  line_digest(patch->line, trace->image + patch->line * EADR_LINE_SIZE);
	free(patches);
	digest = eadr_scramble(digest) + point->output;
	return eadr_scramble(digest) +
	       eadr_digest(trace->sizes + point->sizes, trace->info->file_count);
}

static void swap_patches(struct trace *trace, struct patch *patches, size_t count)
{
	for (size_t i = 0; i < count; i++) {
		uint8_t *line = trace->image + patches[i].line * EADR_LINE_SIZE;
		const struct patch patch = patches[i];

		memcpy(patches[i].words, line, EADR_LINE_SIZE);
		memcpy(line, patch.words, EADR_LINE_SIZE);
	}
}

int state_visit(const struct state *state, struct trace *trace,
		int (*use)(const uint8_t *image, void *arg), void *arg)
{
	struct patch *patches;
	size_t count = make_patches(state, trace, &patches);
	int result;

	swap_patches(trace, patches, count);
	result = use(trace->image, arg);
	swap_patches(trace, patches, count);
	free(patches);
	return result;
}

const char *copy_name(const struct trace *trace, unsigned int file)
{
	const char *path = trace->info->files[file].path, *slash = strrchr(path, '/');

	return slash ? slash + 1 : path;
}

static bool write_at(int fd, const uint8_t *bytes, uint64_t length, uint64_t offset)
{
	for (uint64_t done = 0; done < length;) {
		ssize_t count = pwrite(fd, bytes + done, length - done, offset + done);

		if (count <= 0)
			return false;
		done += count;
	}
	return true;
}

/* Pages that follow each other in both the image and the file are written together. */
static bool write_pages(int fd, const struct trace *trace, const uint8_t *image, unsigned int file,
			uint64_t size)
{
	const uint32_t *order = trace->pages_in_order;

	for (uint32_t i = 0, count; i < trace->page_count; i += count) {
		const struct trace_page *page = &trace->pages[order[i]];

		count = 1;
		if (page->file != file || page->offset >= size)
			continue;
		while (i + count < trace->page_count && order[i + count] == order[i] + count &&
		       page[count].file == file &&
		       page[count].offset == page->offset + (uint64_t)count * PAGE_BYTES)
			count++;
		if (!write_at(fd, image + (uint64_t)order[i] * PAGE_BYTES,
			      MIN((uint64_t)count * PAGE_BYTES, size - page->offset), page->offset))
			return false;
	}
	return true;
}

static int create(const char *path)
{
	return open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
}

static int finish_file(int fd, bool written, const char *path)
{
	int err = written ? 0 : eadr_fail_errno("cannot write %s", path);

	if (fd >= 0 && close(fd) && !err)
		err = eadr_fail_errno("cannot write %s", path);
	return err;
}

static int write_files(const uint8_t *image, void *arg)
{
	const struct destination *to = arg;
	const struct trace *trace = to->trace;
	const uint64_t *sizes = trace->sizes + trace->points[trace->at].sizes;
	int err = 0;

	for (unsigned int file = 0; !err && file < trace->info->file_count; file++) {
		char path[2 * PATH_MAX];
		int fd;

		if (sizes[file] == ABSENT)
			continue;
		snprintf(path, sizeof(path), "%s/%s", to->folder, copy_name(trace, file));
		fd = create(path);
		err = finish_file(fd,
				  fd >= 0 && !ftruncate(fd, sizes[file]) &&
					  write_pages(fd, trace, image, file, sizes[file]),
				  path);
	}
	return err;
}

int state_write(const struct state *state, struct trace *trace, const uint8_t *image,
		const char *folder, const char *output)
{
	struct destination to = { trace, folder };
	uint64_t length = trace->points[state->point].output;
	int fd = create(output);

	if (finish_file(fd, fd >= 0 && write_at(fd, trace->output, length, 0), output))
		return eadr_last_failure();
	trace_seek(trace, state->point);
	return image ? write_files(image, &to) : state_visit(state, trace, write_files, &to);
}
