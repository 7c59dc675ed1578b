/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The seal over what a drain leaves outside the tree. docs/reference/integrity.md has the argument.
 *
 * Each chunk of slots has two words: a mask that leaves the chip once, plus a sum of
 * products in GF(2^64). Hardware would keep the sums running as the slots change, so that a
 * drain only copies them. They depend on nothing but what the slots hold, so the host works
 * them out when the power fails, from keys that were made while it was on.
 */
#ifndef EADR_SEAL_H
#define EADR_SEAL_H

#include "../chip/chip.h"

#define EADR_SEAL_TERMS (EADR_LINE_WORDS + 2) /* of a slot: its words, its tag and its note */

/* The caches' lines and the counter cache's blocks are sealed apart. */
enum eadr_seal_kind {
	EADR_SEAL_LINES,
	EADR_SEAL_BLOCKS,
	EADR_SEAL_KINDS
};

enum eadr_seal_word {
	EADR_SEAL_TAGS,
	EADR_SEAL_DATA,
	EADR_SEAL_WORDS
};

struct eadr_seal {
	enum eadr_seal_kind kind;
	u32 chunks;
	u64 offset; /* of its words in the image */
	u64 epoch;
	u64 buckets[16][16]; /* the sum so far: the keys, by place and value of a nibble */
	/* One stream of pads: EADR_SEAL_TERMS keys for each slot of a chunk, and then the masks. */
	__le64 secret[];
};

/* Whether a failure seals the shadow area's tags. */
static inline bool eadr_seals_lines(const struct eadr_machine *m)
{
	return m->tree && (!m->adr || m->queue);
}

size_t eadr_seal_bytes(const struct eadr_machine *m, enum eadr_seal_kind kind);
/* Makes the keys for the next drain, or with @last those of the one before. */
void eadr_seal_make_keys(struct eadr_machine *m, enum eadr_seal_kind kind, bool last);
/* Call this before a word of the seal leaves: from here on, its keys are never made for a drain. */
void eadr_seal_spend(struct eadr_machine *m, struct eadr_seal *seal);
void eadr_seal_wipe(struct eadr_machine *m);

/* These add slot @i of a chunk to the sum. */
void eadr_seal_add_tag(struct eadr_seal *seal, u32 i, u64 tag, u64 note);
void eadr_seal_add_line(struct eadr_seal *seal, u32 i, const void *line);
/* These end the sum, for the chunk that starts at slot @first. */
void eadr_seal_write(struct eadr_machine *m, struct eadr_seal *seal, u32 first,
		     enum eadr_seal_word which);
bool eadr_seal_holds(struct eadr_machine *m, struct eadr_seal *seal, u32 first,
		     enum eadr_seal_word which);
/* Accounts for all of the seal's words on the bus. */
void eadr_seal_show(struct eadr_machine *m, const struct eadr_seal *seal, bool write);

#endif
