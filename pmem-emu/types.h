/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Lines, seeds and errors: what every part of the machine passes around. */
#ifndef EADR_TYPES_H
#define EADR_TYPES_H

#include <platform.h>

#define EADR_LINE 64
#define EADR_WORD 8
#define EADR_LINE_WORDS (EADR_LINE / EADR_WORD)
#define EADR_PAGE 4096
#define EADR_PAGE_LINES (EADR_PAGE / EADR_LINE)
#define EADR_KEY_BYTES 32
#define EADR_SALT_BYTES 16
#define EADR_NAME_BYTES 32

struct eadr_line {
	u64 word[EADR_LINE_WORDS];
};

/* Block i of a pad is AES of the little-endian words @major and @tweak | i. */
struct eadr_seed {
	u64 major;
	u64 tweak;
};

/* The reason that goes with an errno. */
struct eadr_error {
	char text[256];
};

/* Writes the reason, and returns @code. */
__printf(3, 4) int eadr_refuse(struct eadr_error *error, int code, const char *format, ...);

#endif
