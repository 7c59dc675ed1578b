// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "../controller/integrity/mac.h"
#include "shadow_auth.h"
#include "shadow.h"

/* Whether a line was drained or lost is not known until the drain, and is not sealed. */
static struct eadr_seal *add_tags(struct eadr_machine *m, u32 first)
{
	struct eadr_seal *seal = m->seals[EADR_SEAL_LINES];
	u32 i;

	for (i = 0; i < eadr_chunk_slots(m, first); i++) {
		bool has_note = m->image.geometry.drains_notes &&
				le64_to_cpu(m->chunk->tags[i]) & EADR_SHADOW_DRAINED;

		if (m->chunk->tags[i])
			eadr_seal_add_tag(seal, i, eadr_chunk_address(m, i) | EADR_SHADOW_DRAINED,
					  has_note ? le64_to_cpu(m->chunk->notes[i]) : 0);
	}
	return seal;
}

void eadr_shadow_auth_seal_tags(struct eadr_machine *m, u32 first)
{
	eadr_seal_write(m, add_tags(m, first), first, EADR_SEAL_TAGS);
}

/*
 * The seal does not cover whether a line was drained or lost. But lines are drained in slot
 * order and the chip counted them, so only one division into drained and lost is valid.
 */
int eadr_shadow_auth_check_tags(struct eadr_machine *m, u32 first, u64 drained, u64 lost,
				u64 before)
{
	u64 so_far = before + hweight64(drained), counted = m->image.status.shadow_lines;
	bool in_order =
		lost ? so_far == counted && fls64(drained) <= __ffs64(lost) : so_far <= counted;

	if (eadr_seal_holds(m, add_tags(m, first), first, EADR_SEAL_TAGS) && in_order)
		return 0;
	return eadr_refuse(
		&m->reason, -EILSEQ,
		"the image was tampered with: the shadow tags at 0x%llx in the file break their seal, so no line can be known to be current",
		m->image.area[EADR_AREA_TAGS] + (u64)first * EADR_WORD);
}

static u64 vault_offset(const struct eadr_machine *m, u32 n)
{
	return m->image.tree.area[EADR_TREE_VAULT] + (u64)n * EADR_WORD;
}

static __le64 vault_mac(struct eadr_machine *m, u32 n, const struct eadr_line *line)
{
	return cpu_to_le64(eadr_mac(m, EADR_MAC_VAULT, (u64)n * EADR_LINE,
				    m->seals[EADR_SEAL_LINES]->epoch, line));
}

void eadr_shadow_auth_add_run(struct eadr_machine *m, const struct eadr_run *run,
			      const struct eadr_line *lines)
{
	u32 n;

	for (n = run->first; n < run->first + run->count; n++, lines++) {
		if (m->image.geometry.vault) {
			__le64 mac = vault_mac(m, n, lines);

			eadr_host_write(m->host, vault_offset(m, n), &mac, sizeof(mac));
		} else {
			eadr_seal_add_line(m->seals[EADR_SEAL_LINES], n % EADR_PAGE_LINES, lines);
		}
	}
}

void eadr_shadow_auth_seal_lines(struct eadr_machine *m, u32 first)
{
	if (m->image.geometry.vault)
		eadr_shadow_show_words(m, vault_offset(m, first),
				       m->drain.drained[first / EADR_PAGE_LINES], true);
	else
		eadr_seal_write(m, m->seals[EADR_SEAL_LINES], first, EADR_SEAL_DATA);
}

static u64 check_vault(struct eadr_machine *m, u32 first, u64 drained,
		       const struct eadr_line *lines)
{
	u64 damaged = 0;

	eadr_shadow_show_words(m, vault_offset(m, first), drained, false);
	for (; drained; drained &= drained - 1) {
		u32 i = __ffs64(drained);
		__le64 stored;

		eadr_host_read(m->host, vault_offset(m, first + i), &stored, sizeof(stored));
		damaged |= (u64)(stored != vault_mac(m, first + i, &lines[i])) << i;
	}
	return damaged;
}

u64 eadr_shadow_auth_check_lines(struct eadr_machine *m, u32 first, u64 drained,
				 const struct eadr_line *lines)
{
	struct eadr_seal *seal = m->seals[EADR_SEAL_LINES];
	u64 rest;

	if (m->image.geometry.vault)
		return check_vault(m, first, drained, lines);
	for (rest = drained; rest; rest &= rest - 1)
		eadr_seal_add_line(seal, __ffs64(rest), &lines[__ffs64(rest)]);
	return eadr_seal_holds(m, seal, first, EADR_SEAL_DATA) ? 0 : drained;
}
