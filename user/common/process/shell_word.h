/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef EADR_PROCESS_SHELL_WORD_H
#define EADR_PROCESS_SHELL_WORD_H

#include <stdio.h>

/* Writes @word so that a shell takes it as one argument, unchanged. */
void put_shell_word(FILE *out, const char *word);

#endif
