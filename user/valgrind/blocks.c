// SPDX-License-Identifier: GPL-2.0-or-later
#include "blocks.h"
#include "decode.h"
#include "ring.h"

#define MAX_PROBES 16

/* FNV-1a. It is never 0, which is an empty slot's. */
static ULong hash_of(const UChar *bytes, UInt size)
{
	ULong hash = 0xcbf29ce484222325ULL;

	while (size--)
		hash = (hash ^ *bytes++) * 0x100000001b3ULL;
	return hash ?: 1;
}

/* In a crowded table a block takes another's slot, and that one may be sent again. */
static struct ring_block *slot_for(ULong hash)
{
	struct ring_block *slot = NULL;

	for (UInt i = 0; i < MAX_PROBES; i++) {
		slot = &ring->known_blocks[((hash >> 32) + i) % RING_BLOCKS];
		if (!slot->hash || slot->hash == hash)
			break;
	}
	return slot;
}

static struct ring_instruction describe(const IRStmt *mark)
{
	struct ring_instruction instruction = { .address = mark->Ist.IMark.addr };

	instruction.length = VG_MIN(marked_length(mark), sizeof(instruction.bytes));
	VG_(memcpy)(instruction.bytes, (void *)mark->Ist.IMark.addr, instruction.length);
	return instruction;
}

UInt block_number(const IRSB *block)
{
	static struct ring_instruction code[RING_MAX_CODE];
	struct capture_record record = { .kind = RING_CODE };
	struct ring_block *slot;
	UInt count = 0;
	ULong hash;

	for (Int i = 0; i < block->stmts_used; i++) {
		if (block->stmts[i]->tag != Ist_IMark)
			continue;
		tl_assert(count < RING_MAX_CODE);
		code[count++] = describe(block->stmts[i]);
	}
	record.size = count * sizeof(*code);
	hash = hash_of((const UChar *)code, record.size);
	ring_lock();
	slot = slot_for(hash);
	if (slot->hash != hash) {
		ring_put(&record, code);
		*slot = (struct ring_block){ hash, ++ring->blocks };
	}
	return slot->number;
}
