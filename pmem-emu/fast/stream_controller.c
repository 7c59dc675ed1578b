// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "../controller/controller.h"
#include "../controller/journal.h"
#include "stream.h"

/* A page's counters, read once for as many of its lines as come together. */
struct page_counters {
	struct eadr_block block;
	u64 page;
};

static __always_inline struct eadr_counter peek(struct eadr_machine *m,
						struct page_counters *counters, u64 address)
{
	if (counters->page != address / EADR_PAGE) {
		counters->page = address / EADR_PAGE;
		eadr_platform_read(m->host, eadr_counters_offset(m, address), &counters->block,
				   sizeof(counters->block));
	}
	return (struct eadr_counter){ le64_to_cpu(counters->block.entry[0]),
				      eadr_minor_in(&counters->block,
						    address / EADR_LINE % EADR_PAGE_LINES) };
}

void eadr_stream_decrypt(struct eadr_machine *m, u64 address, u32 count)
{
	struct eadr_line *lines = m->stream->lines;
	struct page_counters counters = { .page = U64_MAX };
	u64 unwritten = 0;
	u32 i;

	eadr_host_read(m->host, eadr_data_offset(m, address), lines, count * EADR_LINE);
	if (!m->image.geometry.encrypts)
		return;
	for (i = 0; i < count; i++, address += EADR_LINE) {
		struct eadr_counter counter = peek(m, &counters, address);

		m->batch->seeds[i] = eadr_seed(address, counter);
		unwritten |= (u64)!eadr_stamp(counter) << i;
	}
	eadr_xor_pads(m, lines, lines, m->batch->seeds, count);
	for (; unwritten; unwritten &= unwritten - 1)
		memset(&lines[__ffs64(unwritten)], 0, EADR_LINE);
}

/* Returns how many victims can use these pads: an overflow changes the counters of the rest. */
static u32 encrypt_victims(struct eadr_machine *m, struct eadr_stream *stream)
{
	struct page_counters counters = { .page = U64_MAX };
	u32 i;

	for (i = 0; i < stream->nr_victims; i++) {
		u64 address = stream->victims[i].address;
		struct eadr_counter counter = peek(m, &counters, address);

		if (unlikely(counter.minor++ == EADR_MINOR_MAX))
			break;
		m->batch->seeds[i] = eadr_seed(address, counter);
	}
	eadr_xor_pads(m, stream->lines, m->batch->lines, m->batch->seeds, i);
	return i;
}

/* Where a counter block was found last, so that the next lookup is one comparison. */
struct memo {
	u64 page;
	u64 misses;
	const u64 *ages; /* of its set */
	u64 lane; /* its mask there */
	u32 slot;
};

/* With no miss since, and as the newest of its set, the block is there and needs no touch. */
static __always_inline u64 look_up(struct eadr_machine *m, struct memo *memo, u64 address,
				   u64 start)
{
	u64 page = address / EADR_PAGE;
	struct eadr_set set;

	if (likely(memo->page == page && memo->misses == m->stats[EADR_STAT_COUNTER_MISSES] &&
		   !(*memo->ages & memo->lane)))
		return eadr_counters_hit(m, page * EADR_LINE, start);
	memo->slot = eadr_counters_look_up(m, address, &start);
	set = eadr_simple_set_of(&m->counter_cache, page * EADR_LINE);
	memo->ages = &set.lanes->ages;
	memo->lane = eadr_lane_mask(memo->slot - set.first);
	memo->page = page;
	memo->misses = m->stats[EADR_STAT_COUNTER_MISSES];
	return start;
}

/* As eadr_controller_request(). */
static __always_inline void read_line(struct eadr_machine *m, struct memo *memo, u64 address,
				      bool encrypts)
{
	u64 data = eadr_bus_queue_read(m, address / EADR_LINE, m->now);
	u64 counter = encrypts ? look_up(m, memo, address, m->now) : 0;

	eadr_wait_until(m, EADR_STAT_CYCLES_NVM, data);
	if (encrypts && unlikely(counter + eadr_param(m, EADR_AES_LATENCY) > m->now)) {
		eadr_wait_until(m, EADR_STAT_CYCLES_COUNTER, counter);
		eadr_wait_until(m, EADR_STAT_CYCLES_AES, counter + eadr_param(m, EADR_AES_LATENCY));
	}
}

/* Where a page's writes go in the image, found once for as many of its lines as come together. */
struct mapped_page {
	u64 page;
	u8 *head, *staged, *counters;
	u8 *data; /* NULL if the writes must go through the host */
};

static void map_page(struct eadr_machine *m, struct mapped_page *map, u64 address)
{
	u64 journal = m->image.area[EADR_AREA_JOURNAL], first = ALIGN_DOWN(address, EADR_PAGE);

	*map = (struct mapped_page){ .page = address / EADR_PAGE };
	if (m->image.geometry.counter_lag)
		return;
	map->head = eadr_host_map_range(m->host, journal, EADR_WORD);
	map->staged = eadr_host_map_range(m->host, journal + EADR_JOURNAL_LINES, EADR_LINE);
	map->counters = eadr_host_map_range(m->host, eadr_counters_offset(m, first), EADR_LINE);
	if (map->head && map->staged && map->counters)
		map->data = eadr_host_map_range(m->host, eadr_data_offset(m, first), EADR_PAGE);
}

/* The same stores as eadr_journal_write_line(), in the same order. */
static __always_inline void journal_line(struct eadr_machine *m, struct mapped_page *map,
					 u64 address, const struct eadr_line *line, u32 minor,
					 bool encrypts)
{
	bool scratch = eadr_host_is_scratch(m->host);

	if (!scratch && unlikely(map->page != address / EADR_PAGE))
		map_page(m, map, address);
	if (scratch || !map->data) {
		eadr_journal_write_line(m, address, line, minor);
		return;
	}
	eadr_host_commit_mapped(map->head, address | EADR_JOURNAL_OPEN);
	memcpy(map->staged, line, EADR_LINE);
	eadr_host_commit_mapped(map->head, (u64)minor << EADR_JOURNAL_MINOR_SHIFT | address |
						   EADR_JOURNAL_LINE);
	memcpy(map->data + address % EADR_PAGE, line, EADR_LINE);
	if (encrypts) {
		u32 shift, byte = eadr_minor_byte(address / EADR_LINE % EADR_PAGE_LINES, &shift);
		__le16 window;

		memcpy(&window, map->counters + byte, sizeof(window));
		window = eadr_minor_replace(window, shift, minor);
		memcpy(map->counters + byte, &window, sizeof(window));
	}
	eadr_host_commit_mapped(map->head, EADR_JOURNAL_EMPTY);
}

/* As eadr_controller_send(), for an eviction whose ciphertext is ready. */
static __always_inline void write_victim(struct eadr_machine *m, struct memo *memo,
					 struct mapped_page *map, u32 i, bool encrypts)
{
	u64 address = m->stream->victims[i].address, entered;
	struct eadr_counter counter = {};

	if (encrypts) {
		u64 ready = look_up(m, memo, address, m->in_flight.victim_known_at);

		if (unlikely(ready + eadr_param(m, EADR_AES_LATENCY) > m->now)) {
			eadr_wait_until(m, EADR_STAT_CYCLES_COUNTER, ready);
			eadr_wait_until(m, EADR_STAT_CYCLES_AES,
					ready + eadr_param(m, EADR_AES_LATENCY));
		}
		counter = eadr_seed_counter(m->batch->seeds[i]);
		eadr_counters_will_change(m, memo->slot);
	}
	journal_line(m, map, address, encrypts ? &m->stream->lines[i] : &m->batch->lines[i],
		     counter.minor, encrypts);
	entered = eadr_bus_queue_write(m, address / EADR_LINE, m->now);
	if (encrypts && !(counter.minor & m->image.geometry.counter_lag))
		entered = eadr_counters_changed(m, memo->slot, entered);
	eadr_wait_until(m, EADR_STAT_CYCLES_WPQ, entered);
	eadr_trace_writeback(m->host, address, counter.major, counter.minor);
}

static __always_inline void finish(struct eadr_machine *m, struct eadr_stream *stream,
				   bool encrypts)
{
	const u64 xor = m->fixed_pads ? m->image.geometry.xor_latency : 0;
	const u64 l1 = EADR_LINE_WORDS * m->caches->latency,
		  lookups = l1 + m->l2->latency + m->l3->latency;
	u32 i, victim = 0, ready = encrypts ? encrypt_victims(m, stream) : stream->nr_victims;
	struct memo reads = { U64_MAX }, writes = { U64_MAX };
	struct mapped_page map = { U64_MAX };
	u64 moves = 0;

	for (i = 0; i < stream->nr_accessed; i++) {
		const struct eadr_stream_line *line = &stream->accessed[i];
		u32 end = victim + line->victims;

		m->now += lookups;
		m->in_flight.victim_known_at = m->now;
		read_line(m, &reads, line->address, encrypts);
		for (; victim < end; victim++) {
			moves += stream->victims[victim].moves;
			m->now += stream->victims[victim].moves * xor;
			if (likely(victim < ready))
				write_victim(m, &writes, &map, victim, encrypts);
			else
				eadr_controller_send(m, stream->victims[victim].address,
						     &m->batch->lines[victim], NULL);
		}
		moves += line->moves + EADR_LINE_WORDS;
		m->now += (line->moves + EADR_LINE_WORDS) * xor;
	}
	eadr_count_events(m, ready);
	m->stats[EADR_STAT_CYCLES_XOR] += moves * xor;
	m->stats[EADR_STAT_CYCLES_L1] += i * l1;
	m->stats[EADR_STAT_CYCLES_L2] += (u64)i * m->l2->latency;
	m->stats[EADR_STAT_CYCLES_L3] += (u64)i * m->l3->latency;
}

/* In one loop, so that the host's page walks overlap. It follows a run without help. */
static void expect_victims(struct eadr_machine *m, const struct eadr_stream *stream)
{
	u64 last = 0;
	u32 i;

	for (i = 0; i < stream->nr_victims; last = stream->victims[i++].address) {
		u64 address = stream->victims[i].address;

		if (address == last + EADR_LINE)
			continue;
		eadr_host_prefetch(m->host, eadr_counters_offset(m, address));
		eadr_host_prefetch(m->host, eadr_data_offset(m, address));
	}
}

void eadr_stream_finish(struct eadr_machine *m)
{
	expect_victims(m, m->stream);
	if (m->image.geometry.encrypts)
		finish(m, m->stream, true);
	else
		finish(m, m->stream, false);
}
