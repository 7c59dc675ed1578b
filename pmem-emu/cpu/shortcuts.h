/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The only way into fast/, whose shortcuts save the host's time and change no result.
 * With EADR_NO_FAST that folder can be left out, and every access takes the plain path.
 */
#ifndef EADR_SHORTCUTS_H
#define EADR_SHORTCUTS_H

#include "../chip/chip.h"

#ifdef EADR_NO_FAST
#define EADR_FAST false
#else
#define EADR_FAST true
#endif

/* The size of m->stream. */
size_t eadr_fast_stream_bytes(void);
/* As the functions of machine.h with these names. The first three need m->simple. */
int eadr_fast_load(struct eadr_machine *m, u32 core, u64 offset, void *data, u64 length);
int eadr_fast_store(struct eadr_machine *m, u32 core, u64 offset, const void *data, u64 length);
int eadr_fast_store_lines(struct eadr_machine *m, u32 core, const struct eadr_line_store *stores,
			  u32 count);
void eadr_fast_expect(struct eadr_machine *m, const struct eadr_hint *hints, u32 count);

#endif
