// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <stdlib.h>
#include <string.h>

#include "x86.h"

#define PAGE_LINES (PAGE_BYTES / EADR_LINE_SIZE)

struct x86_line {
	uint32_t last_plain; /* store that was not durable at once */
	uint32_t durable_up_to; /* which store its plain stores are durable */
	uint32_t waiting; /* non-temporal stores that are pending */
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

void x86_add_page(struct x86 *cpu)
{
	size_t count = (size_t)cpu->trace->page_count * PAGE_LINES;

	reserve(&cpu->lines, &cpu->line_room, count, sizeof(*cpu->lines));
	memset(cpu->lines + count - PAGE_LINES, 0, PAGE_LINES * sizeof(*cpu->lines));
}

static uint8_t words_of(const struct store *store)
{
	unsigned int start = store->address % EADR_LINE_SIZE;

	return (2U << (start + store->length - 1) / WORD_BYTES) - (1U << start / WORD_BYTES);
}

static bool is_dirty(const struct x86_line *line)
{
	return line->last_plain > line->durable_up_to;
}

bool x86_rewrite_matters(const struct x86 *cpu, const struct store *store)
{
	const struct x86_line *line = &cpu->lines[line_of(store->address)];

	return (line->waiting_words & words_of(store)) || (store->non_temporal && is_dirty(line));
}

static void await_fence(struct x86 *cpu, uint32_t thread, struct completion completion)
{
	struct eadr_entry *number =
		need_memory(eadr_table_enter(&cpu->thread_numbers, thread, cpu->thread_count));
	struct unfenced *unfenced;

	if (number->value == cpu->thread_count) {
		reserve(&cpu->threads, &cpu->thread_room, ++cpu->thread_count, sizeof(*unfenced));
		cpu->threads[number->value] = (struct unfenced){};
	}
	unfenced = &cpu->threads[number->value];
	reserve(&unfenced->items, &unfenced->room, unfenced->count + 1, sizeof(completion));
	unfenced->items[unfenced->count++] = completion;
}

void x86_store(struct x86 *cpu, uint32_t thread)
{
	uint32_t index = cpu->trace->last_store;
	struct store *store = &cpu->trace->stores[index];
	struct x86_line *line = &cpu->lines[line_of(store->address)];

	if (!store->non_temporal && !store->string && !cpu->trace->model.adr)
		return;
	store->durable_at = NEVER;
	if (store->non_temporal) {
		line->waiting++;
		line->waiting_words |= words_of(store);
		await_fence(cpu, thread, (struct completion){ index, false });
	} else {
		line->last_plain = index;
	}
	if (line->listed)
		return;
	line->listed = true;
	reserve(&cpu->dirty, &cpu->dirty_room, cpu->dirty_count + 1, sizeof(*cpu->dirty));
	cpu->dirty[cpu->dirty_count++] = line_of(store->address);
}

static void imply(struct x86 *cpu, uint32_t index)
{
	reserve(&cpu->implied, &cpu->implied_room, cpu->implied_count + 1, sizeof(index));
	cpu->implied[cpu->implied_count++] = index;
}

static void make_durable(struct x86 *cpu, struct store *store)
{
	uint32_t index = store - cpu->trace->stores;
	struct x86_line *line = &cpu->lines[line_of(store->address)];

	if (store->durable_at != NEVER)
		return;
	store->durable_at = cpu->trace->last_point + 1;
	if (store->non_temporal && !--line->waiting)
		line->waiting_words = 0;
	if (store->after)
		imply(cpu, store->after);
	if (store->joined)
		imply(cpu, index - 1);
	if (index < cpu->trace->last_store && store[1].joined)
		imply(cpu, index + 1);
}

/* The plain stores to the line of @last, as far as that store. */
static void write_back_line(struct x86 *cpu, uint32_t last)
{
	struct store *stores = cpu->trace->stores;
	struct x86_line *line = &cpu->lines[line_of(stores[last].address)];

	for (uint32_t i = last; i > line->durable_up_to; i = stores[i].previous)
		if (!stores[i].non_temporal)
			make_durable(cpu, &stores[i]);
	if (last > line->durable_up_to)
		line->durable_up_to = last;
}

/* The same, and all that those stores cannot survive without. */
static void write_back(struct x86 *cpu, uint32_t last)
{
	write_back_line(cpu, last);
	while (cpu->implied_count)
		write_back_line(cpu, cpu->implied[--cpu->implied_count]);
}

void x86_end_string(struct x86 *cpu, uint32_t first)
{
	for (uint32_t i = first; !cpu->trace->model.adr && i <= cpu->trace->last_store; i++)
		write_back(cpu, i);
}

void x86_flush(struct x86 *cpu, uint32_t thread, uint64_t line)
{
	if (is_dirty(&cpu->lines[line]))
		await_fence(cpu, thread, (struct completion){ cpu->lines[line].last_plain, true });
}

/* The line's plain stores, and the non-temporal ones of @thread, or with NULL of every thread. */
static void complete_line(struct x86 *cpu, const uint32_t *thread, uint64_t line)
{
	struct store *stores = cpu->trace->stores;
	uint32_t waiting = cpu->lines[line].waiting;

	if (is_dirty(&cpu->lines[line]))
		write_back(cpu, cpu->lines[line].last_plain);
	for (uint32_t i = cpu->trace->newest[line]; waiting; i = stores[i].previous) {
		if (!stores[i].non_temporal || stores[i].durable_at != NEVER)
			continue;
		waiting--;
		if (!thread || stores[i].thread == (uint16_t)*thread)
			make_durable(cpu, &stores[i]);
	}
}

void x86_clflush(struct x86 *cpu, uint32_t thread, uint64_t line)
{
	complete_line(cpu, &thread, line);
}

void x86_fence(struct x86 *cpu, uint32_t thread)
{
	const struct eadr_entry *number = eadr_table_find(&cpu->thread_numbers, thread);
	struct unfenced *unfenced = number ? &cpu->threads[number->value] : NULL;

	while (unfenced && unfenced->count) {
		struct completion done = unfenced->items[--unfenced->count];

		if (!done.flush)
			make_durable(cpu, &cpu->trace->stores[done.store]);
		write_back(cpu, done.store);
	}
}

void x86_settle(struct x86 *cpu, uint64_t line)
{
	complete_line(cpu, NULL, line);
}

void x86_settle_cut(struct x86 *cpu, uint64_t line)
{
	const struct store *stores = cpu->trace->stores;

	for (uint32_t i = cpu->trace->newest[line]; i > cpu->lines[line].durable_up_to;
	     i = stores[i].previous)
		if (stores[i].appended && stores[i].durable_at == NEVER)
			return;
	x86_settle(cpu, line);
}

void x86_settle_range(struct x86 *cpu, uint32_t inode, uint64_t from, uint64_t to)
{
	const struct trace *trace = cpu->trace;
	size_t count = 0;

	for (size_t i = 0; i < cpu->dirty_count; i++) {
		uint64_t number = cpu->dirty[i];
		uint64_t offset = file_offset(trace, number * EADR_LINE_SIZE);
		struct x86_line *line = &cpu->lines[number];

		if (trace->pages[number / PAGE_LINES].inode == inode && offset < to &&
		    offset + EADR_LINE_SIZE > from)
			x86_settle(cpu, number);
		line->listed = is_dirty(line) || line->waiting;
		if (line->listed)
			cpu->dirty[count++] = number;
	}
	cpu->dirty_count = count;
}

void x86_free(struct x86 *cpu)
{
	for (size_t i = 0; i < cpu->thread_count; i++)
		free(cpu->threads[i].items);
	free(cpu->threads);
	free(cpu->lines);
	free(cpu->dirty);
	free(cpu->implied);
	eadr_table_free(&cpu->thread_numbers);
}
