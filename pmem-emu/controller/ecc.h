/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * ECC, where counters may lag: a word for each line, as an ECC DIMM has. It is the
 * parity of the plaintext's words, under a pad of the line's own counter, so a wrong
 * counter gives the right word once in 2^64 tries. It crosses the bus with its line.
 */
#ifndef EADR_ECC_H
#define EADR_ECC_H

#include "counters.h"

/* The word of a line that has the ciphertext @sealed, if that is under @counter. */
u64 eadr_ecc_word(struct eadr_machine *m, u64 address, const struct eadr_line *sealed,
		  struct eadr_counter counter);
/* Stores the words of up to a page of lines, whose counters the image already has. */
void eadr_ecc_write(struct eadr_machine *m, u64 address, const struct eadr_line *sealed, u32 count);

#endif
