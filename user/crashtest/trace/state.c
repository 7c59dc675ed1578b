// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "state.h"

/* A line as the failure leaves it. */
struct patch {
	uint64_t line;
	uint64_t words[EADR_LINE_SIZE / WORD_BYTES];
};

/* Here a mark says that whatever must follow the store is lost too. */
static bool follows_loss(const struct store *stores, const struct store *store)
{
	return (store->previous && stores[store->previous].mark) ||
	       (store->after && stores[store->after].mark);
}

void state_choose(struct state *state, struct trace *trace, uint32_t point, size_t newest,
		  bool (*loses)(uint32_t store, void *arg), void *arg)
{
	struct store *stores = trace->stores;
	const uint32_t *pending;
	size_t first, end;

	trace_seek(trace, point);
	pending = trace->pending;
	first = trace->pending_count - MIN(newest, trace->pending_count);
	while (first && first < trace->pending_count && stores[pending[first]].joined)
		first--;
	reserve(&state->lost, &state->room, trace->pending_count - first, sizeof(*state->lost));
	state->point = point;
	state->count = 0;
	for (; first < trace->pending_count; first = end) {
		bool forced = follows_loss(stores, &stores[pending[first]]);

		for (end = first + 1; end < trace->pending_count && stores[pending[end]].joined;
		     end++)
			forced |= follows_loss(stores, &stores[pending[end]]);
		if (!loses(pending[end - 1], arg) && !forced)
			continue;
		for (size_t i = first; i < end; i++) {
			stores[pending[i]].mark = forced || !stores[pending[i]].non_temporal;
			state->lost[state->count++] = pending[i];
		}
	}
	for (size_t i = 0; i < state->count; i++)
		stores[state->lost[i]].mark = false;
}

static int by_value(const void *a, const void *b)
{
	uint32_t x = *(const uint32_t *)a, y = *(const uint32_t *)b;

	return (x > y) - (x < y);
}

const uint32_t *state_find(const struct state *state, uint32_t store)
{
	return state->count ? bsearch(&store, state->lost, state->count, sizeof(store), by_value) :
			      NULL;
}

bool state_keeps(const struct state *state, const struct trace *trace, uint32_t index)
{
	if (index > trace->points[state->point].last || state_find(state, index))
		return false;
	return !(trace->stores[index].metadata && index > 1 && trace->stores[index - 1].appended &&
		 state_find(state, index - 1));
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
		trace->stores[state->lost[i]].mark = !trace->stores[state->lost[i]].metadata;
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
	for (size_t i = 0; i < state->count; i++) {
		uint32_t index = state->lost[i];

		if (trace->stores[index].metadata)
			digest -= change_digest(index);
		else if (index < point->last && trace->stores[index].appended &&
			 trace->stores[index + 1].metadata && !state_find(state, index + 1))
			digest -= change_digest(index + 1);
	}
	return eadr_scramble(eadr_scramble(digest) + point->output);
}

static void swap_patches(struct trace *trace, struct patch *patches, size_t count)
{
	for (size_t i = 0; i < count; i++) {
		uint64_t address = patches[i].line * EADR_LINE_SIZE;
		const struct patch patch = patches[i];

		memcpy(patches[i].words, trace->image + address, EADR_LINE_SIZE);
		trace_put(trace, address, patch.words, EADR_LINE_SIZE);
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
