// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <stdlib.h>
#include <string.h>

#include "rules.h"

#define PAGE_LINES (PAGE_BYTES / EADR_LINE_SIZE)

struct line_rules {
	uint32_t last_plain; /* piece that was not sure at once */
	uint32_t sure_up_to; /* which piece its plain stores are sure */
	uint32_t waiting; /* non-temporal pieces that are not sure */
	uint8_t waiting_words; /* a bit for each word that those may be in */
	bool listed; /* in @dirty */
};

/* What a thread's next fence completes. */
struct unfenced {
	struct completion {
		uint32_t piece;
		bool flush; /* of its line, up to this piece; otherwise it is non-temporal */
	} * items;
	size_t count, room;
};

void rules_add_page(struct rules *rules)
{
	size_t count = (size_t)rules->history->page_count * PAGE_LINES;

	reserve(&rules->lines, &rules->line_room, count, sizeof(*rules->lines));
	memset(rules->lines + count - PAGE_LINES, 0, PAGE_LINES * sizeof(*rules->lines));
}

static uint8_t words_of(const struct piece *piece)
{
	unsigned int start = piece->address % EADR_LINE_SIZE;

	return (2U << (start + piece->length - 1) / WORD_BYTES) - (1U << start / WORD_BYTES);
}

static bool is_dirty(const struct line_rules *line)
{
	return line->last_plain > line->sure_up_to;
}

bool rules_rewrite_matters(const struct rules *rules, const struct piece *piece)
{
	const struct line_rules *line = &rules->lines[line_of(piece->address)];

	return (line->waiting_words & words_of(piece)) || (piece->non_temporal && is_dirty(line));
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
	uint32_t index = rules->history->last_piece;
	struct piece *piece = &rules->history->pieces[index];
	struct line_rules *line = &rules->lines[line_of(piece->address)];

	if (!piece->non_temporal && !rules->history->adr)
		return;
	piece->sure_at = NEVER;
	if (piece->non_temporal) {
		line->waiting++;
		line->waiting_words |= words_of(piece);
		await_fence(rules, thread, (struct completion){ index, false });
	} else {
		line->last_plain = index;
	}
	if (line->listed)
		return;
	line->listed = true;
	reserve(&rules->dirty, &rules->dirty_room, rules->dirty_count + 1, sizeof(*rules->dirty));
	rules->dirty[rules->dirty_count++] = line_of(piece->address);
}

static void make_sure(struct rules *rules, struct piece *piece)
{
	struct line_rules *line = &rules->lines[line_of(piece->address)];

	if (piece->sure_at != NEVER)
		return;
	piece->sure_at = rules->history->last_point + 1;
	if (piece->non_temporal && !--line->waiting)
		line->waiting_words = 0;
}

/* The plain stores to the line of @last, as far as that piece. */
static void write_back(struct rules *rules, uint32_t last)
{
	struct piece *pieces = rules->history->pieces;
	struct line_rules *line = &rules->lines[line_of(pieces[last].address)];

	for (uint32_t i = last; i > line->sure_up_to; i = pieces[i].previous)
		if (!pieces[i].non_temporal)
			make_sure(rules, &pieces[i]);
	if (last > line->sure_up_to)
		line->sure_up_to = last;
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
			make_sure(rules, &rules->history->pieces[done.piece]);
		write_back(rules, done.piece);
	}
}

void rules_settle(struct rules *rules, uint64_t line)
{
	struct piece *pieces = rules->history->pieces;

	rules_clflush(rules, line);
	for (uint32_t i = rules->history->newest[line]; rules->lines[line].waiting;
	     i = pieces[i].previous)
		make_sure(rules, &pieces[i]);
}

void rules_settle_range(struct rules *rules, unsigned int file, uint64_t from, uint64_t to)
{
	const struct history *history = rules->history;
	size_t count = 0;

	for (size_t i = 0; i < rules->dirty_count; i++) {
		uint64_t number = rules->dirty[i];
		uint64_t offset = file_offset(history, number * EADR_LINE_SIZE);
		struct line_rules *line = &rules->lines[number];

		if (history->pages[number / PAGE_LINES].file == file && offset < to &&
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
