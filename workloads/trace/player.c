// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <errno.h>
#include <string.h>

#include "player.h"

#define MAX_TOTAL_IDLE (1ULL << 56)
#define FEW_PAGES 8192 /* whose map stays in the host's caches */
#define TOO_LONG "the trace's instructions and gaps add up to more than 2^56 cycles"
#define TOO_MANY_PAGES "the trace touches more pages than the region has; give a larger --size"

static int fail(struct player *player, int err, uint64_t line, const char *cause)
{
	player->line = line;
	player->cause = cause;
	return err;
}

/* A whole batch at a time, so that the host's cache and TLB misses in the map overlap. */
static int map_pages(struct player *player)
{
	for (size_t i = 0; player->map.pages > FEW_PAGES && i < player->op_count; i++)
		page_map_expect(&player->map, player->ops[i].offset / TRACE_PAGE_SIZE);
	for (size_t i = 0; i < player->op_count; i++) {
		struct eadr_op *op = &player->ops[i];
		int64_t page;

		if (op->code == EADR_COMPUTE || op->code == EADR_EXECUTE || op->code == EADR_FENCE)
			continue;
		page = page_map_find(&player->map, op->offset / TRACE_PAGE_SIZE);
		if (page < 0)
			return fail(player, (int)page, player->lines[i],
				    page == -ENOSPC ? TOO_MANY_PAGES : "out of memory");
		op->offset = (player->first_page + page) * TRACE_PAGE_SIZE +
			     op->offset % TRACE_PAGE_SIZE;
	}
	return 0;
}

static int note_stores(struct player *player)
{
	for (size_t i = 0; i < player->op_count; i++) {
		const struct eadr_op *op = &player->ops[i];

		if (op->code == EADR_STORE && written_add(&player->written, op->offset, op->length))
			return fail(player, -ENOMEM, player->lines[i], "out of memory");
	}
	return 0;
}

static int run_ops(struct player *player)
{
	int err = 0;

	if (player->take_batch && player->op_count)
		player->take_batch(player, player->arg);
	for (size_t i = 0; !err && i < player->region_count; i++)
		err = eadr_submit(player->regions[i], player->ops, player->op_count, NULL);
	player->op_count = 0;
	player->word_count = 0;
	return err;
}

static int submit(struct player *player)
{
	int err = map_pages(player);

	if (!err && player->flushes_all)
		err = note_stores(player);
	return err ?: run_ops(player);
}

static inline int submit_if_full(struct player *player)
{
	if (player->op_count < PLAYER_BATCH &&
	    player->word_count <= PLAYER_WORDS - TRACE_MAX_ACCESS / 8)
		return 0;
	return submit(player);
}

static inline int add_op(struct player *player, uint16_t code, uint64_t offset, uint64_t length,
			 void *data)
{
	player->ops[player->op_count++] = (struct eadr_op){
		.code = code,
		.core = player->first_core + player->core,
		.offset = offset,
		.length = length,
		.data = data,
	};
	return submit_if_full(player);
}

/* Instructions with no access between them are neighbours in the words, and share an operation. */
static inline int add_instruction(struct player *player, const struct trace_entry *entry)
{
	uint64_t *words = player->words + player->word_count;

	if (!entry->instructions)
		return 0;
	player->instructions++;
	player->word_count += sizeof(entry->instruction) / sizeof(*words);
	memcpy(words, &entry->instruction, sizeof(entry->instruction));
	if (!player->op_count || player->ops[player->op_count - 1].code != EADR_EXECUTE)
		return add_op(player, EADR_EXECUTE, 0, 1, words);
	player->ops[player->op_count - 1].length++;
	return submit_if_full(player);
}

static inline int spend_idle(struct player *player)
{
	int err = 0;

	while (!err && player->idle) {
		uint64_t cycles = player->idle < UINT32_MAX ? player->idle : UINT32_MAX;

		player->idle -= cycles;
		err = add_op(player, EADR_COMPUTE, 0, cycles, NULL);
	}
	return err;
}

/* The trace's own bytes, or else words of which none ever comes twice. */
static inline void *store_bytes(struct player *player, const struct trace_entry *entry,
				uint32_t size)
{
	uint64_t *words = player->words + player->word_count, made = player->words_made;
	size_t count = (size + 7) / 8;

	player->word_count += count;
	if (entry->has_data)
		return memcpy(words, entry->data, size);
	for (size_t i = 0; i < count; i++)
		words[i] = __builtin_bswap64((made + i + 1) * 0x9e3779b97f4a7c15ULL);
	player->words_made = made + count;
	return words;
}

static inline int add_piece(struct player *player, const struct trace_entry *entry, bool store,
			    uint64_t address, uint32_t size)
{
	enum eadr_opcode code = store ? EADR_STORE : EADR_LOAD;

	if (player->uncached) {
		code = store ? EADR_STORE_UNCACHED : EADR_LOAD_UNCACHED;
		address -= address % EADR_LINE_SIZE;
		size = EADR_LINE_SIZE;
	}
	player->lines[player->op_count] = entry->line;
	return add_op(player, code, address, size,
		      store ? store_bytes(player, entry, size) : player->loaded);
}

/* Neighbouring pages are mapped apart, and the controller takes one line at a time. */
static inline int add_access(struct player *player, const struct trace_entry *entry,
			     const struct trace_access *access, bool store)
{
	uint32_t unit = player->uncached ? EADR_LINE_SIZE : TRACE_PAGE_SIZE, left = access->size;
	uint64_t address = access->address;
	int err;

	do {
		uint32_t room = unit - (address & (unit - 1)), size = left < room ? left : room;

		err = add_piece(player, entry, store, address, size);
		address += size;
		left -= size;
	} while (!err && left);
	return err;
}

/* A recorded cycle counts as the gap since the core's last request, so stalls add to it. */
static inline int advance_time(struct player *player, const struct trace_entry *entry)
{
	uint16_t core = entry->thread ? entry->thread % player->cores : 0;
	uint64_t cycles = entry->instructions, *last;

	/* Instructions that no access has followed yet belong to the core that ran them. */
	if (core != player->core) {
		int err = spend_idle(player);

		if (err)
			return err;
		player->core = core;
	}
	last = &player->last_cycle[player->core];
	if (entry->cycle > *last) {
		cycles += entry->cycle - *last;
		*last = entry->cycle;
	}
	if (cycles > MAX_TOTAL_IDLE - player->total_idle)
		return fail(player, -ERANGE, entry->line, TOO_LONG);
	player->instructions += entry->instructions;
	player->total_idle += cycles;
	player->idle += cycles;
	return entry->count ? spend_idle(player) : 0;
}

/* The machine has no such operation, so each line that may be dirty gets a clwb. */
static int flush_all(struct player *player)
{
	int err = submit(player);
	uint64_t offset;

	while (!err && written_take(&player->written, &offset)) {
		player->ops[player->op_count++] = (struct eadr_op){
			.code = EADR_FLUSH,
			.core = player->first_core + player->core,
			.offset = offset,
			.length = 1,
		};
		if (player->op_count == PLAYER_BATCH)
			err = run_ops(player);
	}
	return err ?: run_ops(player);
}

/* A cache simulator has done a flush before it takes the next line. */
static int fence(struct player *player)
{
	return add_op(player, EADR_FENCE, 0, 0, NULL);
}

static int add_rare(struct player *player, const struct trace_entry *entry,
		    const struct trace_access *access)
{
	switch (access->kind) {
	case TRACE_OTHER:
		player->records++;
		return add_access(player, entry, access, false);
	case TRACE_FLUSH:
		player->lines[player->op_count] = entry->line;
		return add_op(player, EADR_FLUSH, access->address, 1, NULL) ?: fence(player);
	case TRACE_FLUSH_ALL:
		return flush_all(player) ?: fence(player);
	default:
		player->invalidations++;
		return 0;
	}
}

int player_add(struct player *player, const struct trace_entry *entry)
{
	int err =
		player->out_of_order ? add_instruction(player, entry) : advance_time(player, entry);

	for (unsigned int i = 0; !err && i < entry->count; i++) {
		const struct trace_access *access = &entry->accesses[i];

		if (access->kind > TRACE_MODIFY) {
			err = add_rare(player, entry, access);
			continue;
		}
		player->records++;
		player->reads += access->kind != TRACE_STORE;
		player->writes += access->kind != TRACE_LOAD;
		if (access->kind == TRACE_MODIFY)
			err = add_access(player, entry, access, false);
		err = err ?: add_access(player, entry, access, access->kind != TRACE_LOAD);
	}
	return err;
}

int player_finish(struct player *player)
{
	int err = spend_idle(player);

	if (err || !player->op_count)
		return err;
	return submit(player);
}

void player_free(struct player *player)
{
	page_map_free(&player->map);
	written_free(&player->written);
}
