// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <inttypes.h>

#include "dirty_reads.h"
#include "user/capture/frames.h"
#include "user/common/process/alloc.h"

#define FEW_READS 16

/* A store that replaced the source leaves the value that was loaded no more durable. */
static bool is_pending(struct lines *lines, const struct dirty_read *read)
{
	const struct line *line = lines_find(lines, read->address);

	for (unsigned int i = 0; line && i < line->store_count; i++) {
		const struct pending *store = &line->stores[i];

		if (store->time == read->source.time ||
		    (line->durable < read->source.time && (store->bytes & read->source.bytes)))
			return true;
	}
	return false;
}

static void prune(struct dirty_reads *reads, struct lines *lines)
{
	size_t kept = 0;

	for (size_t i = 0; i < reads->count; i++)
		if (is_pending(lines, &reads->items[i]))
			reads->items[kept++] = reads->items[i];
	reads->count = kept;
	reads->prune_at = 2 * kept + FEW_READS;
}

/* A thread that spins on a flag loads the same stores again and again. */
static bool is_recent(const struct dirty_reads *reads, const struct pending *source)
{
	for (size_t i = reads->count; i && reads->count - i < FEW_READS; i--)
		if (reads->items[i - 1].source.time == source->time)
			return true;
	return false;
}

void dirty_reads_load(struct dirty_reads *reads, struct lines *lines, struct sites *sites,
		      uint32_t thread, struct range range)
{
	for (uint64_t at = line_start(range.start); at < range.end; at += EADR_LINE_SIZE) {
		const struct line *line = lines_find(lines, at);

		for (unsigned int i = 0; line && i < line->store_count; i++) {
			const struct pending *store = &line->stores[i];

			if (store->thread == thread || !(store->bytes & line_bytes(at, range)) ||
			    is_recent(reads, store) ||
			    (sites_owner(sites, store->stack) & IN_POOL_CODE))
				continue;
			if (reads->count >= reads->prune_at)
				prune(reads, lines);
			reserve(&reads->items, &reads->room, reads->count + 1,
				sizeof(*reads->items));
			reads->items[reads->count++] =
				(struct dirty_read){ at, lines->now, *store };
		}
	}
}

void dirty_reads_check(struct dirty_reads *reads, struct lines *lines, struct sites *sites,
		       const struct completed *completed)
{
	const struct pending *store = &completed->store, *source;
	struct site *site;
	size_t kept = 0;

	if (!reads->count || !store->time)
		return;
	prune(reads, lines);
	if (!reads->count || reads->items[0].loaded_at >= store->time)
		return;
	source = &reads->items[0].source;
	site = sites_count(sites, DIRTY_READ, store->stack, completed->address);
	if (site)
		site->message = format_text(
			"thread %" PRIu32
			" made this store durable after it had loaded one that still was not, by thread %" PRIu32
			" in %s",
			store->thread, source->thread,
			frames_place(capture_stack(sites->capture, source->stack)));
	/* Each load is reported once, with the first store that follows it. */
	for (size_t i = 0; i < reads->count; i++)
		if (reads->items[i].loaded_at >= store->time)
			reads->items[kept++] = reads->items[i];
	reads->count = kept;
}
