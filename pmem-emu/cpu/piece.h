/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * A load or a store, one line at a time. access.c compiles this for any machine, and
 * fast/access.c for a simple one.
 */
#ifndef EADR_PIECE_H
#define EADR_PIECE_H

#include "../cache/caches.h"
#include "../cache/slot.h"
#include "../cache/timing.h"
#include "operation.h"

/* The part of an access that falls in one line. */
struct piece {
	u32 slot;
	u32 skip;
	u32 length;
	u32 words;
	const u8 *pad; /* at @skip, or NULL */
};

/* Handles a miss in @l1, and returns the slot or an error. The including file defines it. */
static __always_inline int fill(struct eadr_machine *m, struct eadr_cache *l1, u64 address,
				bool store, const struct piece *piece);

static __always_inline int own(struct eadr_machine *m, struct eadr_cache *l1, u32 slot)
{
	u64 tag = m->tags[slot];
	int err = 0;

	if (EADR_SIMPLE && !(tag & EADR_TAG_SHARED))
		m->tags[slot] = tag | EADR_TAG_DIRTY;
	else if ((tag & (EADR_TAG_DIRTY | EADR_TAG_SHARED)) != EADR_TAG_DIRTY)
		err = eadr_caches_own(m, l1, slot);
	if (!err && eadr_hooks(m)->stored)
		m->scheme.stored(m, l1, slot);
	return err;
}

/* @piece has its length. */
static __always_inline int reach(struct eadr_machine *m, struct eadr_cache *l1, u64 offset,
				 bool store, struct piece *piece)
{
	u64 address = ALIGN_DOWN(offset, EADR_LINE);
	struct eadr_set set = eadr_set_of(&l1->dir, address);
	int found = eadr_set_find(&l1->dir, set, address);
	const struct eadr_line *pad;
	u32 charged;

	piece->skip = offset - address;
	piece->words = DIV_ROUND_UP(piece->skip % EADR_WORD + piece->length, EADR_WORD);
	charged = min(piece->words, m->image.geometry.charged_words);
	eadr_charge_words(m, charged);
	if (found >= 0) {
		eadr_set_touch(set, found);
		piece->slot = l1->first_slot + set.first + found;
	} else {
		found = fill(m, l1, address, store, piece);
		if (found < 0)
			return found;
		piece->slot = found;
	}
	if (store) {
		int err = own(m, l1, piece->slot);

		if (err)
			return err;
		eadr_charge_sealed_words(m, charged);
	}

	pad = eadr_slot_pad(m, piece->slot);
	piece->pad = pad ? (const u8 *)pad + piece->skip : NULL;
	if (pad)
		eadr_charge_padded_words(m, charged);
	return 0;
}

static __always_inline u8 *cached_bytes(struct eadr_machine *m, const struct piece *piece)
{
	return (u8 *)&m->lines[piece->slot] + piece->skip;
}

static __always_inline void copy_bytes(u8 *out, const u8 *in, const u8 *pad, u32 length)
{
	if (pad)
		crypto_xor_cpy(out, in, pad, length);
	else
		memcpy(out, in, length);
}

/* The armed event is one of these words. */
static noinline int store_by_words(struct eadr_machine *m, struct piece piece, const u8 *data)
{
	u32 done, step;

	for (done = 0; done < piece.length; done += step) {
		int err = eadr_event(m, EADR_EVENT_STORE);

		if (err)
			return err;
		step = min_t(u32, piece.length - done, EADR_WORD - (piece.skip + done) % EADR_WORD);
		copy_bytes(cached_bytes(m, &piece) + done, data + done,
			   piece.pad ? piece.pad + done : NULL, step);
	}
	return 0;
}

static __always_inline int store_piece(struct eadr_machine *m, const struct piece *piece,
				       const u8 *data)
{
	if (unlikely(m->events_until_crash <= piece->words))
		return store_by_words(m, *piece, data);
	eadr_count_events(m, piece->words);
	copy_bytes(cached_bytes(m, piece), data, piece->pad, piece->length);
	return 0;
}

static __always_inline int access_piece(struct eadr_machine *m, u32 core, u64 offset, u8 *data,
					u32 length, bool store)
{
	struct piece piece = { .length = length };
	int err = 0;

	if (store && unlikely(m->cores[core].awaits_pads))
		err = eadr_flush_await(m, &m->cores[core], ALIGN_DOWN(offset, EADR_LINE));
	if (!err)
		err = reach(m, &m->caches[core], offset, store, &piece);
	if (err)
		return err;
	if (store)
		return store_piece(m, &piece, data);
	copy_bytes(data, cached_bytes(m, &piece), piece.pad, length);
	return 0;
}

#endif
