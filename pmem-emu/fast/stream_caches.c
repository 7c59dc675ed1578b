// SPDX-License-Identifier: GPL-2.0-only OR MIT
#define EADR_SIMPLE true
#include "../cache/copy.h"
#include "stream.h"

/* A cache, copied to where no store to the machine can change it. */
struct level {
	struct eadr_directory dir;
	struct eadr_line *lines;
	const struct eadr_line *pads; /* or NULL */
};

struct pass {
	struct level level[EADR_LEVELS];
	struct eadr_stream_line *victims;
	struct eadr_line *plain;
	u32 nr_victims, moves, evictions;
};

u32 eadr_stream_absent(struct eadr_machine *m, u32 count)
{
	struct copy copy;
	u32 i;

	for (i = 0; i < count; i++) {
		u64 address = m->stream->accessed[i].address, cores = m->busy_cores;

		if (find(m->l3, address, &copy) || find(m->l2, address, &copy) ||
		    snoop(m, &cores, address, &copy))
			break;
	}
	return i;
}

void eadr_stream_count(struct eadr_machine *m, struct eadr_cache *l1, u32 evictions, bool store)
{
	u32 count = m->stream->nr_accessed;

	m->stream_used = sizeof(*m->stream);
	m->busy_cores |= 1ULL << l1->index;
	m->stats[EADR_STAT_L1_MISSES] += count;
	m->stats[EADR_STAT_L2_MISSES] += count;
	m->stats[EADR_STAT_L3_MISSES] += count;
	eadr_count_events(m, evictions + (store ? count * EADR_LINE_WORDS : 0));
}

static __always_inline void copy_line(struct eadr_line *out, const void *in,
				      const struct eadr_line *pads, u32 slot, bool padded)
{
	if (padded)
		eadr_host_xor_line(out, in, &pads[slot]);
	else
		memcpy(out, in, EADR_LINE);
}

/* As expect_neighbour(). */
static __always_inline void expect_slot(const struct level *level, u32 slot, bool padded)
{
	size_t ahead = slot + 8 * level->dir.ways;

	prefetch(level->lines + ahead);
	if (padded)
		prefetch(level->pads + ahead);
}

static __always_inline void send_home(struct eadr_machine *m, struct pass *pass, u32 slot,
				      bool padded)
{
	const struct level *l3 = &pass->level[EADR_L3];
	u64 address = eadr_tag_address(l3->dir.tags[slot]);

	copy_line(&pass->plain[pass->nr_victims], &l3->lines[slot], l3->pads, slot, padded);
	expect_slot(l3, slot, padded);
	pass->victims[pass->nr_victims++] = (struct eadr_stream_line){ address, pass->moves + 1 };
	pass->moves = 0;
}

static __always_inline void move_down(struct pass *pass, int from, u32 slot, u32 to, bool padded)
{
	const struct level *upper = &pass->level[from], *lower = upper + 1;
	struct eadr_line *line = &lower->lines[to];

	/* The old pad comes off last, so that there is no plaintext to wipe. */
	copy_line(line, &upper->lines[slot], lower->pads, to, padded);
	if (padded)
		copy_line(line, line, upper->pads, slot, padded);
	if (from != EADR_L1)
		expect_slot(upper, slot, padded);
	expect_slot(lower, to, padded);
	pass->moves++;
	pass->evictions++;
}

/* Gives the slot that has @address, now dirty, or -1. */
static __always_inline int take_over(const struct level *level, u64 address)
{
	struct eadr_set set = eadr_set_of(&level->dir, address);
	int way = eadr_set_find(&level->dir, set, address);

	if (way < 0)
		return -1;
	eadr_set_touch(set, way);
	level->dir.tags[set.first + way] = address | EADR_TAG_VALID | EADR_TAG_DIRTY;
	return set.first + way;
}

/* The way that a new line will take, and what it has now. */
struct room {
	const struct eadr_directory *dir;
	struct eadr_set set;
	u32 way;
	u64 tag;
};

static __always_inline struct room find_room(struct pass *pass, int at, u64 address)
{
	struct room room = { &pass->level[at].dir };

	room.set = eadr_set_of(room.dir, address);
	room.way = eadr_set_oldest(room.dir, room.set);
	room.tag = room.dir->tags[room.set.first + room.way];
	return room;
}

static __always_inline u32 occupy(const struct room *room, u64 address, bool dirty)
{
	eadr_set_replace(room->dir, room->set, room->way, address,
			 EADR_TAG_VALID | (dirty ? EADR_TAG_DIRTY : 0));
	return room->set.first + room->way;
}

/* These three unroll write_down(), since what is always inlined cannot recurse. Each returns the slot. */
static __always_inline u32 replace_in_l3(struct eadr_machine *m, struct pass *pass, u64 address,
					 bool dirty, bool padded)
{
	struct room room = find_room(pass, EADR_L3, address);

	if (room.tag & EADR_TAG_DIRTY)
		send_home(m, pass, room.set.first + room.way, padded);
	return occupy(&room, address, dirty);
}

static __always_inline u32 replace_in_l2(struct eadr_machine *m, struct pass *pass, u64 address,
					 bool dirty, bool padded)
{
	struct room room = find_room(pass, EADR_L2, address);

	if (room.tag & EADR_TAG_DIRTY) {
		int to = take_over(&pass->level[EADR_L3], eadr_tag_address(room.tag));

		if (to < 0)
			to = replace_in_l3(m, pass, eadr_tag_address(room.tag), true, padded);
		move_down(pass, EADR_L2, room.set.first + room.way, to, padded);
	}
	return occupy(&room, address, dirty);
}

static __always_inline u32 replace_in_l1(struct eadr_machine *m, struct pass *pass, u64 address,
					 bool dirty, bool padded)
{
	struct room room = find_room(pass, EADR_L1, address);

	if (room.tag & EADR_TAG_DIRTY) {
		int to = take_over(&pass->level[EADR_L2], eadr_tag_address(room.tag));

		if (to < 0)
			to = replace_in_l2(m, pass, eadr_tag_address(room.tag), true, padded);
		move_down(pass, EADR_L1, room.set.first + room.way, to, padded);
	}
	return occupy(&room, address, dirty);
}

static __always_inline struct level level_of(struct eadr_machine *m, const struct eadr_cache *cache,
					     bool padded)
{
	return (struct level){ cache->dir, m->lines + cache->first_slot,
			       padded ? m->fixed_pads + cache->first_slot : NULL };
}

static __always_inline void place(struct pass *pass, int at, u32 slot, const void *bytes,
				  bool padded)
{
	if (bytes)
		copy_line(&pass->level[at].lines[slot], bytes, pass->level[at].pads, slot, padded);
	pass->moves++;
}

/* A store leaves stale copies below, as eadr_caches_fill_blank() does. */
static __always_inline u32 take_lines(struct eadr_machine *m, struct eadr_cache *l1, u32 count,
				      bool store, bool padded)
{
	struct eadr_stream *stream = m->stream;
	struct pass pass = {
		.level = { level_of(m, l1, padded), level_of(m, m->l2, padded),
			   level_of(m, m->l3, padded) },
		.victims = stream->victims,
		.plain = m->batch->lines,
	};
	u32 i;

	for (i = 0; i < count && pass.nr_victims + EADR_LEVELS <= EADR_STREAM_LINES; i++) {
		const void *clean = store ? NULL : &stream->lines[i];
		struct eadr_stream_line *line = &stream->accessed[i];
		u64 address = line->address;
		u32 slot, before = pass.nr_victims;

		slot = replace_in_l3(m, &pass, address, false, padded);
		place(&pass, EADR_L3, slot, clean, padded);
		slot = replace_in_l2(m, &pass, address, false, padded);
		place(&pass, EADR_L2, slot, clean, padded);
		slot = replace_in_l1(m, &pass, address, store, padded);
		place(&pass, EADR_L1, slot, store ? stream->data[i] : clean, padded);
		line->victims = pass.nr_victims - before;
		line->moves = pass.moves;
		pass.moves = 0;
	}
	stream->nr_accessed = i;
	stream->nr_victims = pass.nr_victims;
	eadr_stream_count(m, l1, pass.evictions, store);
	return i;
}

u32 eadr_stream_store(struct eadr_machine *m, struct eadr_cache *l1, u32 count)
{
	return m->fixed_pads ? take_lines(m, l1, count, true, true) :
			       take_lines(m, l1, count, true, false);
}

u32 eadr_stream_load(struct eadr_machine *m, struct eadr_cache *l1, u32 count)
{
	return m->fixed_pads ? take_lines(m, l1, count, false, true) :
			       take_lines(m, l1, count, false, false);
}
