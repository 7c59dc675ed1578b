/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Allocations that end the process, through need_memory(), when they fail. */
#ifndef EADR_PROCESS_ALLOC_H
#define EADR_PROCESS_ALLOC_H

#include <stddef.h>

#include "notify.h"

/* Makes room for @count items in the array at *@items, which has room for *@room. */
void reserve(void *items, size_t *room, size_t count, size_t size);
/* The caller frees the text. */
EADR_FORMAT(1, 2) char *format_text(const char *format, ...);

#endif
