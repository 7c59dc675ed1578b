// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "ecc.h"

/* Added to a line's address, for a pad that is no M-OTP and no C-OTP. */
#define CHECK_PADS (1ULL << 56)

u64 eadr_ecc_word(struct eadr_machine *m, u64 address, const struct eadr_line *sealed,
		  struct eadr_counter counter)
{
	struct eadr_line plain __wiped, pad __wiped;
	struct eadr_seed seed = eadr_seed(address, counter);
	u64 word;
	u32 i;

	if (!counter.major && !counter.minor)
		return 0;
	eadr_xor_pads(m, &plain, sealed, &seed, 1);
	seed = eadr_seed(address + CHECK_PADS, counter);
	eadr_xor_pads(m, &pad, NULL, &seed, 1);
	word = pad.word[0];
	for (i = 0; i < EADR_LINE_WORDS; i++)
		word ^= plain.word[i];
	return word;
}

void eadr_ecc_write(struct eadr_machine *m, u64 address, const struct eadr_line *sealed, u32 count)
{
	u64 words[EADR_PAGE_LINES], line = address;
	u32 i;

	for (i = 0; i < count; i++, line += EADR_LINE)
		words[i] = eadr_ecc_word(m, line, &sealed[i], eadr_counter_get(m, line));
	eadr_host_write(m->host, eadr_ecc_offset(m, address), words, (size_t)count * EADR_WORD);
}
