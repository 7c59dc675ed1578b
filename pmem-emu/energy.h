/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* What a drain and a recovery cost. The figures are the paper's; energy is in femtojoules. */
#ifndef EADR_ENERGY_H
#define EADR_ENERGY_H

#include "geometry.h"

#define EADR_FJ_PER_PJ 1000
#define EADR_L1_BYTE_FJ 11839000ULL
#define EADR_BYTE_FJ 11228000ULL /* from L2, L3 or the controller */
#define EADR_LINE_FJ (EADR_LINE * EADR_BYTE_FJ)
#define EADR_AES_LINE_FJ (EADR_LINE * 192000ULL)
#define EADR_XOR_LINE_FJ (EADR_LINE * 800ULL)
#define EADR_CRYPTO_LINE_FJ (EADR_AES_LINE_FJ + EADR_XOR_LINE_FJ)
#define EADR_HASH_FJ EADR_CRYPTO_LINE_FJ /* the paper has no figure for a hash */
#define EADR_RECOVERY_LINE_NS 200

/* A write through the controller may fetch one counter block and evict another... */
#define EADR_COUNTER_MISS_FJ (2 * EADR_LINE_FJ)
/* ...and may have to read, decrypt, encrypt and write the rest of its page. */
#define EADR_OVERFLOW_FJ (2 * (EADR_PAGE_LINES - 1) * (EADR_LINE_FJ + EADR_CRYPTO_LINE_FJ))

struct eadr_worst_case {
	u64 cache_fj;
	u64 controller_fj;
	u64 crypto_fj;
	u64 tags_fj;
	u64 battery_fj;
	u64 recovery_ns;
};

static inline u64 eadr_byte_fj(enum eadr_level level)
{
	return level == EADR_L1 ? EADR_L1_BYTE_FJ : EADR_BYTE_FJ;
}

/* To move one line of @level, with its tag and its encryption where the drain has those. */
u64 eadr_drained_line_fj(const struct eadr_geometry *geometry, enum eadr_level level);
u64 eadr_seal_fj(u64 slots);
/* The most that a write through the controller takes, on top of its own line. */
u64 eadr_worst_write_fj(const struct eadr_geometry *geometry, bool overflows);
/* To drain a counter cache that is all dirty, and the seals. */
u64 eadr_controller_fj(const struct eadr_settings *settings, const struct eadr_geometry *geometry);
void eadr_worst_case(const struct eadr_settings *settings, const struct eadr_geometry *geometry,
		     struct eadr_worst_case *cost);

#endif
