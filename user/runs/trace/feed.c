// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <string.h>

#include "feed.h"

static bool is_record(const struct trace_access *access)
{
	return access->kind <= TRACE_OTHER;
}

static uint64_t records_in(const struct trace_entry *entry)
{
	uint64_t records = 0;

	for (unsigned int i = 0; i < entry->count; i++)
		records += is_record(&entry->accesses[i]);
	return records;
}

/*
 * The phase ends inside the reader's entry, or just before it. An access belongs to the last
 * instruction before it, so a phase of N instructions has the accesses of the Nth.
 */
static int add_head(struct trace_feed *feed)
{
	struct trace_entry *rest = &feed->reader.entry, head = *rest;

	head.count = 0;
	if (feed->by_records) {
		while (feed->left)
			feed->left -= is_record(&rest->accesses[head.count++]);
		rest->count -= head.count;
		memmove(rest->accesses, rest->accesses + head.count,
			rest->count * sizeof(*rest->accesses));
	}
	if (!head.count) {
		head.instructions = feed->left;
		head.cycle = 0;
	}
	rest->instructions -= head.instructions;
	feed->left = 0;
	feed->has_rest = true;
	return player_add(&feed->player, &head);
}

static int end_phase(struct trace_feed *feed)
{
	feed->phase_over = true;
	return player_finish(&feed->player);
}

static int advance(struct trace_feed *feed, unsigned int entries)
{
	const struct trace_entry *entry = &feed->reader.entry;
	int more = feed->has_rest ? 1 : trace_reader_next(&feed->reader);

	for (feed->has_rest = false; more > 0; more = trace_reader_next(&feed->reader)) {
		uint64_t length = feed->by_records ? records_in(entry) : entry->instructions;
		int err;

		if (length > feed->left)
			return add_head(feed) ?: end_phase(feed);
		feed->left -= length;
		err = player_add(&feed->player, entry);
		if (err || !--entries)
			return err;
	}
	feed->ended = true;
	return more ?: end_phase(feed);
}

int feed_advance(struct trace_feed *feed, unsigned int entries)
{
	int err = advance(feed, entries);

	if (feed->player.cause)
		return trace_reader_fail(&feed->reader, feed->player.line, feed->player.cause);
	return err;
}
