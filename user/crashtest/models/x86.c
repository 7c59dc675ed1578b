// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <stdlib.h>
#include <string.h>

#include "x86.h"

#define PAGE_LINES (PAGE_BYTES / EADR_LINE_SIZE)

struct line_rules {
	uint32_t last_plain; /* store that was not sure at once */
	uint32_t durable_up_to; /* which store its plain stores are sure */
	uint32_t waiting; /* non-temporal stores that are not sure */
	uint8_t waiting_words; /* a bit for each word that those may be in */
	bool listed; /* in @dirty */
};

/* What a thread's next fence completes. */
struct unfenced {
	struct completion {
		uint32_t store;
		bool flush; /* of its line, up to this store; otherwise it is non-temporal */
	} * items;
	size_t count, room;
};

void rules_add_page(struct rules *rules)
{
	size_t count = (size_t)rules->trace->page_count * PAGE_LINES;

	reserve(&rules->lines, &rules->line_room, count, sizeof(*rules->lines));
	memset(rules->lines + count - PAGE_LINES, 0, PAGE_LINES * sizeof(*rules->lines));
}

static uint8_t words_of(const struct store *store)
{
	unsigned int start = store->address % EADR_LINE_SIZE;

	return (2U << (start + store->length - 1) / WORD_BYTES) - (1U << start / WORD_BYTES);
}

static bool is_dirty(const struct line_rules *line)
{
	return line->last_plain > line->durable_up_to;
}

bool rules_rewrite_matters(const struct rules *rules, const struct store *store)
{
	const struct line_rules *line = &rules->lines[line_of(store->address)];

	return (line->waiting_words & words_of(store)) || (store->non_temporal && is_dirty(line));
}

static void await_fence(struct rules *rules, uint32_t thread, struct completion completion)
{
	struct eadr_entry *number =
		need_memory(eadr_table_enter(&rules->thread_numbers, thread, rules->thread_count));
	struct unfenced *unfenced;

	if (number->value == rules->thread_count) {
		reserve(&rules->threads, &rules->thread_room, ++rules->thread_count,
			sizeof(*unfenced));
		rules->threads[number->value] = (struct unfenced){};
	}
	unfenced = &rules->threads[number->value];
	reserve(&unfenced->items, &unfenced->room, unfenced->count + 1, sizeof(completion));
	unfenced->items[unfenced->count++] = completion;
}

void rules_store(struct rules *rules, uint32_t thread)
{
	uint32_t index = rules->trace->last_store;
	struct store *store = &rules->trace->stores[index];
	struct line_rules *line = &rules->lines[line_of(store->address)];

	if (!store->non_temporal && !rules->trace->adr)
		return;
	store->durable_at = NEVER;
	if (store->non_temporal) {
		line->waiting++;
		line->waiting_words |= words_of(store);
		await_fence(rules, thread, (struct completion){ index, false });
	} else {
		line->last_plain = index;
	}
	if (line->listed)
		return;
	line->listed = true;
	reserve(&rules->dirty, &rules->dirty_room, rules->dirty_count + 1, sizeof(*rules->dirty));
	rules->dirty[rules->dirty_count++] = line_of(store->address);
}

static void make_durable(struct rules *rules, struct store *store)
{
	struct line_rules *line = &rules->lines[line_of(store->address)];

	if (store->durable_at != NEVER)
		return;
	store->durable_at = rules->trace->last_point + 1;
	if (store->non_temporal && !--line->waiting)
		line->waiting_words = 0;
}

/* The plain stores to the line of @last, as far as that store. */
static void write_back(struct rules *rules, uint32_t last)
{
	struct store *stores = rules->trace->stores;
	struct line_rules *line = &rules->lines[line_of(stores[last].address)];

	for (uint32_t i = last; i > line->durable_up_to; i = stores[i].previous)
		if (!stores[i].non_temporal)
			make_durable(rules, &stores[i]);
	if (last > line->durable_up_to)
		line->durable_up_to = last;
}

void rules_flush(struct rules *rules, uint32_t thread, uint64_t line)
{
	if (is_dirty(&rules->lines[line]))
		await_fence(rules, thread,
			    (struct completion){ rules->lines[line].last_plain, true });
}

void rules_clflush(struct rules *rules, uint64_t line)
{
	if (is_dirty(&rules->lines[line]))
		write_back(rules, rules->lines[line].last_plain);
}

void rules_fence(struct rules *rules, uint32_t thread)
{
	const struct eadr_entry *number = eadr_table_find(&rules->thread_numbers, thread);
	struct unfenced *unfenced = number ? &rules->threads[number->value] : NULL;

	while (unfenced && unfenced->count) {
		struct completion done = unfenced->items[--unfenced->count];

		if (!done.flush)
			make_durable(rules, &rules->trace->stores[done.store]);
		write_back(rules, done.store);
	}
}

void rules_settle(struct rules *rules, uint64_t line)
{
	struct store *stores = rules->trace->stores;

	rules_clflush(rules, line);
	for (uint32_t i = rules->trace->newest[line]; rules->lines[line].waiting;
	     i = stores[i].previous)
		make_durable(rules, &stores[i]);
}

void rules_settle_range(struct rules *rules, unsigned int file, uint64_t from, uint64_t to)
{
	const struct trace *trace = rules->trace;
	size_t count = 0;

	for (size_t i = 0; i < rules->dirty_count; i++) {
		uint64_t number = rules->dirty[i];
		uint64_t offset = file_offset(trace, number * EADR_LINE_SIZE);
		struct line_rules *line = &rules->lines[number];

		if (trace->pages[number / PAGE_LINES].file == file && offset < to &&
		    offset + EADR_LINE_SIZE > from)
			rules_settle(rules, number);
		line->listed = is_dirty(line) || line->waiting;
		if (line->listed)
			rules->dirty[count++] = number;
	}
	rules->dirty_count = count;
}

void rules_free(struct rules *rules)
{
	for (size_t i = 0; i < rules->thread_count; i++)
		free(rules->threads[i].items);
	free(rules->threads);
	free(rules->lines);
	free(rules->dirty);
	eadr_table_free(&rules->thread_numbers);
}
