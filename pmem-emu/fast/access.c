// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Loads and stores on a simple machine, compiled without the scheme's hooks. */
#define EADR_SIMPLE true
#include "../cpu/piece.h"
#include "../cpu/shortcuts.h"
#include "fill.h"
#include "stream.h"

static __always_inline int fill(struct eadr_machine *m, struct eadr_cache *l1, u64 address,
				bool store, const struct piece *piece)
{
	if (store && piece->length == EADR_LINE && eadr_is_disarmed(m))
		return eadr_caches_fill_blank(m, l1, address);
	return eadr_caches_fill_simple(m, l1, address);
}

/* Streaming gains nothing for a few lines, or for a line that L1 has. */
static __always_inline bool worth_streaming(struct eadr_machine *m, u32 core, u64 offset,
					    u64 length)
{
	const struct eadr_directory *l1 = &m->caches[core].dir;

	return length >= 4ULL * EADR_LINE && !(offset % EADR_LINE) &&
	       eadr_set_find(l1, eadr_set_of(l1, offset), offset) < 0;
}

static __always_inline int access_pieces(struct eadr_machine *m, u32 core, u64 offset, u8 *data,
					 u64 length, bool store)
{
	int err = start_access(m, core, offset, length, store);
	u32 step;

	if (err)
		return err;
	for (; length && !err; offset += step, data += step, length -= step) {
		if (worth_streaming(m, core, offset, length)) {
			step = eadr_stream_page(m, core, offset, data, length, store);
			if (step)
				continue;
		}
		step = min_t(u64, length, EADR_LINE - offset % EADR_LINE);
		err = access_piece(m, core, offset, data, step, store);
	}
	return finish(m, core, err);
}

/*
 * An aligned access of a constant @length that L1 can serve as it stands. The line is
 * cached, so it is in range and has its disk space. Otherwise nothing is changed.
 */
static __always_inline bool hit(struct eadr_machine *m, u32 core, u64 offset, u8 *data, u32 length,
				bool store)
{
	struct piece piece = { .skip = length == EADR_LINE ? 0 : offset % EADR_LINE,
			       .length = length,
			       .words = length / EADR_WORD };
	u64 charged = length == EADR_LINE ? m->image.geometry.charged_words : 1;
	u64 address = offset - piece.skip, cycles;
	const struct eadr_cache *l1;
	struct eadr_set set;
	int way;

	if (unlikely(core >= m->nr_cores || !m->powered || eadr_host_error(m->host) ||
		     m->cores[core].awaits_pads || (store && m->events_until_crash <= piece.words)))
		return false;
	l1 = &m->caches[core];
	set = eadr_set_of(&l1->dir, address);
	way = eadr_set_find(&l1->dir, set, address);
	if (way < 0)
		return false;
	piece.slot = l1->first_slot + set.first + way;
	if (store && m->tags[piece.slot] != (address | EADR_TAG_VALID | EADR_TAG_DIRTY))
		return false;

	eadr_set_touch(set, way);
	cycles = charged * l1->latency;
	m->stats[EADR_STAT_CYCLES_L1] += cycles;
	m->stats[store ? EADR_STAT_STORES : EADR_STAT_LOADS]++;
	if (m->fixed_pads) {
		u64 xor = charged * m->image.geometry.xor_latency;

		m->stats[EADR_STAT_CYCLES_XOR] += xor;
		cycles += xor;
		piece.pad = (const u8 *)&m->fixed_pads[piece.slot] + piece.skip;
	}
	m->cores[core].clock += cycles;
	if (store) {
		eadr_count_events(m, piece.words);
		copy_bytes(cached_bytes(m, &piece), data, piece.pad, length);
	} else {
		copy_bytes(data, cached_bytes(m, &piece), piece.pad, length);
	}
	return true;
}

static noinline int store_line(struct eadr_machine *m, u32 core, u64 offset, u8 *data)
{
	int err = start_access(m, core, offset, EADR_LINE, true);

	if (err)
		return err;
	err = access_piece(m, core, ALIGN_DOWN(offset, EADR_LINE), data, EADR_LINE, true);
	return finish(m, core, err);
}

static noinline int store_any(struct eadr_machine *m, u32 core, u64 offset, u8 *data, u64 length)
{
	return access_pieces(m, core, offset, data, length, true);
}

static noinline int load_any(struct eadr_machine *m, u32 core, u64 offset, u8 *data, u64 length)
{
	return access_pieces(m, core, offset, data, length, false);
}

/* A line and a word are so common that each has its own code. */
static __always_inline int access_bytes(struct eadr_machine *m, u32 core, u64 offset, u8 *data,
					u64 length, bool store)
{
	if (length == EADR_LINE && !(offset % EADR_LINE)) {
		if (hit(m, core, offset, data, EADR_LINE, store))
			return 0;
		if (store)
			return store_line(m, core, offset, data);
	}
	if (length == EADR_WORD && !(offset % EADR_WORD) &&
	    hit(m, core, offset, data, EADR_WORD, store))
		return 0;
	return (store ? store_any : load_any)(m, core, offset, data, length);
}

int eadr_fast_store(struct eadr_machine *m, u32 core, u64 offset, const void *data, u64 length)
{
	return access_bytes(m, core, offset, (u8 *)data, length, true);
}

int eadr_fast_load(struct eadr_machine *m, u32 core, u64 offset, void *data, u64 length)
{
	return access_bytes(m, core, offset, data, length, false);
}
