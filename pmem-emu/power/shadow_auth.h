/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * With an integrity tree: the seal over the shadow area's tags and lines, or for a scheme
 * with a vault a MAC on each line. All of these work on the chunk in m->chunk, which starts
 * at slot @first.
 */
#ifndef EADR_SHADOW_AUTH_H
#define EADR_SHADOW_AUTH_H

#include "seal.h"

/* The drain calls the first for each chunk; then the second for each run, and the third. */
void eadr_shadow_auth_seal_tags(struct eadr_machine *m, u32 first);
void eadr_shadow_auth_add_run(struct eadr_machine *m, const struct eadr_run *run,
			      const struct eadr_line *lines);
void eadr_shadow_auth_seal_lines(struct eadr_machine *m, u32 first);

/* Refuses with -EILSEQ unless the tags are the drain's. @before were drained from earlier chunks. */
int eadr_shadow_auth_check_tags(struct eadr_machine *m, u32 first, u64 drained, u64 lost,
				u64 before);
/* @lines has the chunk's slots. Returns those among @drained that may have been tampered with. */
u64 eadr_shadow_auth_check_lines(struct eadr_machine *m, u32 first, u64 drained,
				 const struct eadr_line *lines);

#endif
