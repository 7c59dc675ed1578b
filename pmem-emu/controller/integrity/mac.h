/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* MACs and hashes: SipHash-2-4 over two words that say what a line is, and then the line. */
#ifndef EADR_INTEGRITY_MAC_H
#define EADR_INTEGRITY_MAC_H

#include "state.h"

/* The low bits of the first word. The rest is an address, an offset or a slot, times 64. */
enum eadr_mac_use {
	EADR_MAC_LINE,
	EADR_MAC_HASH,
	EADR_MAC_BLOCK,
	EADR_MAC_VAULT,
	EADR_MAC_CACHED_BLOCK,
	EADR_MAC_CACHE_NODE,
};

static inline u64 eadr_mac(struct eadr_machine *m, enum eadr_mac_use use, u64 where, u64 version,
			   const void *line)
{
	__le64 words[2 + EADR_LINE_WORDS] = { cpu_to_le64(where | use), cpu_to_le64(version) };

	if (!eadr_use(m, EADR_CAN_COMPUTE))
		return 0;
	memcpy(words + 2, line, EADR_LINE);
	m->stats[EADR_STAT_HASHES]++;
	return eadr_host_mac(m->host, words, ARRAY_SIZE(words));
}

/* A MAC as it is stored, with some bits of its counter in place of its own if the design asks. */
static inline u64 eadr_stored_mac(const struct eadr_machine *m, u64 mac, u64 version)
{
	return mac ^ ((mac ^ version) & eadr_shape(m)->version_mask);
}

static inline u64 eadr_line_mac(struct eadr_machine *m, u64 address, u64 stamp,
				const struct eadr_line *sealed)
{
	return eadr_stored_mac(m, eadr_mac(m, EADR_MAC_LINE, address, stamp, sealed), stamp);
}

/* A hash tree's entry. It is never 0, which stands for a part that was never written. */
static inline u64 eadr_block_hash(struct eadr_machine *m, u64 offset,
				  const struct eadr_block *block)
{
	u64 hash = eadr_mac(m, EADR_MAC_HASH, offset, 0, block) & ~EADR_QUARANTINED;

	return hash ? hash : 1;
}

/* The sum of a block's counters. It rises with every change to the block. */
u64 eadr_block_sum(u32 level, const struct eadr_block *block);
/* The counters of the line at @address, as in eadr_stamp(). */
u64 eadr_block_stamp(const struct eadr_block *leaf, u64 address);
void eadr_block_set_minor(struct eadr_block *leaf, u64 address, u32 minor);

#endif
