// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The crash states in which an attacker tampers with the failed image. Each attack must be
 * harmless, or be detected before a wrong byte is returned. That must still hold when the attacker
 * then restores the right bytes, under whatever the machine has written meanwhile.
 */
#include <stdlib.h>

#include "user/common/error.h"
#include "attacks.h"
#include "explorer.h"

/* In a sample, a point has one in so many of its attacks. */
#define SAMPLED_SHARE 8

struct tampering {
	struct eadr_explorer *x;
	struct eadr_attacks attacks;
	u64 planned;
	struct eadr_line *expected; /* what the model's pages hold if nothing is changed */
	size_t line; /* among those: the one under attack */
	unsigned int older; /* the snapshot from which replays come */
};

static void zero_range(struct eadr_host *host, u64 offset, u64 length)
{
	static const u64 zero;

	for (u64 end = offset + length; offset < end; offset += EADR_WORD)
		if (memcmp(host->base + offset, &zero, EADR_WORD) != 0)
			eadr_host_write(host, offset, &zero, EADR_WORD);
}

static void shift_to_sibling(struct tampering *t, const struct eadr_edit *edit)
{
	struct eadr_host *host = &t->x->local->host;
	__le64 now[EADR_LINE_WORDS], older[EADR_LINE_WORDS], sibling[EADR_LINE_WORDS];

	memcpy(now, host->base + edit->offset, EADR_LINE);
	eadr_snapshot_replay(&t->x->snapshots, t->older, edit->offset, EADR_LINE);
	memcpy(older, host->base + edit->offset, EADR_LINE);
	memcpy(sibling, host->base + edit->other, EADR_LINE);
	for (int i = 0; i < EADR_LINE_WORDS; i++)
		sibling[i] = cpu_to_le64(le64_to_cpu(sibling[i]) + le64_to_cpu(now[i]) -
					 le64_to_cpu(older[i]));
	eadr_host_write(host, edit->other, sibling, EADR_LINE);
}

/* The newest snapshot is the image as it was before the attack. */
static void restore_range(struct eadr_explorer *x, u64 offset, u64 length)
{
	eadr_snapshot_replay(&x->snapshots, x->snapshots.depth - 1, offset, length);
}

static void apply(struct tampering *t, const struct eadr_edit *edit, u64 seed)
{
	struct eadr_host *host = &t->x->local->host;
	u8 bytes[EADR_LINE], other[EADR_LINE];

	switch (edit->kind) {
	case EADR_EDIT_FLIP:
		memcpy(bytes, host->base + edit->offset, edit->length);
		bytes[seed / 8 % edit->length] ^= 1 << seed % 8;
		eadr_host_write(host, edit->offset, bytes, edit->length);
		break;
	case EADR_EDIT_ZERO:
		zero_range(host, edit->offset, edit->length);
		break;
	case EADR_EDIT_SWAP:
		memcpy(bytes, host->base + edit->offset, edit->length);
		memcpy(other, host->base + edit->other, edit->length);
		eadr_host_write(host, edit->offset, other, edit->length);
		eadr_host_write(host, edit->other, bytes, edit->length);
		break;
	case EADR_EDIT_REPLAY:
		eadr_snapshot_replay(&t->x->snapshots, t->older, edit->offset, edit->length);
		break;
	case EADR_EDIT_KEEP:
		restore_range(t->x, edit->offset, edit->length);
		break;
	case EADR_EDIT_SHIFT:
		shift_to_sibling(t, edit);
		break;
	}
}

static int check_line(struct tampering *t, u64 address, const struct eadr_line *expected,
		      struct eadr_range reach)
{
	struct eadr_line seen;
	int err = eadr_load(t->x->region, address, &seen, EADR_LINE);

	if (err == -EILSEQ && address - reach.offset < reach.length)
		return 0;
	if (err == -EILSEQ)
		return eadr_fail(-EBADMSG, "the line at 0x%llx is undamaged, and cannot be read",
				 address);
	if (err || !memcmp(&seen, expected, EADR_LINE))
		return err;
	return eadr_fail(-EBADMSG,
			 "the tampering was not detected, and the line at 0x%llx is wrong",
			 address);
}

static int check_lines(struct tampering *t, struct eadr_range reach)
{
	const struct eadr_reference *reference = &t->x->reference;
	int err = 0;

	for (size_t i = 0; !err && i < reference->nr_pages * EADR_PAGE_LINES; i++)
		err = check_line(t,
				 reference->pages[i / EADR_PAGE_LINES]->address +
					 i % EADR_PAGE_LINES * EADR_LINE,
				 &t->expected[i], reach);
	return err;
}

/* Gives 1 if the whole image is refused before any recovery has changed it. */
static int open_and_check(struct tampering *t, const struct eadr_branch *branch,
			  struct eadr_range reach)
{
	struct eadr_explorer *x = t->x;
	int err = eadr_branch_open(x, branch);
	bool was_cut = false;

	if (!err) {
		u64 cut = x->crash.cut ? 1 : 0;

		eadr_stop_if_asked(x);
		if (x->error)
			return x->error;
		do {
			err = eadr_arm(x->region, cut, 0) ?: eadr_recover(x->region);
			was_cut |= err == -ECANCELED;
			cut += 1 + cut / 4;
		} while (err == -ECANCELED);
		eadr_arm(x->region, 0, 0);
		if (eadr_machine_powered(x->local->machine))
			return check_lines(t, reach);
	}
	if (err != -EILSEQ && err != -ESTALE)
		return err;
	if (reach.length == x->region->size)
		return !was_cut;
	return eadr_fail(-EBADMSG, "undamaged lines cannot be read: %s", eadr_errmsg());
}

static int check_attack(struct tampering *t, const struct eadr_attack *attack,
			const struct eadr_branch *branch)
{
	struct eadr_explorer *x = t->x;
	struct eadr_range reach = { 0, x->region->size };
	int err;

	for (unsigned int i = 0; i < attack->nr_edits; i++)
		apply(t, &attack->edits[i], eadr_scramble(x->crash.seed + t->planned));
	err = open_and_check(t, branch, attack->reach);
	if (err < 0 || *x->leaks.leak || *x->leaks.reuse)
		return min(err, 0);
	/* Such a refusal changes nothing, so all of the image is then as good as it was. */
	if (err)
		reach.length = 0;
	else
		err = eadr_power_fail(x->region);
	if (err < 0)
		return err;
	x->crash.undone = true;
	for (unsigned int i = 0; i < attack->nr_edits; i++) {
		restore_range(x, attack->edits[i].offset, attack->edits[i].length);
		restore_range(x, attack->edits[i].other, attack->edits[i].length);
	}
	err = open_and_check(t, branch, reach);
	return min(err, 0);
}

static void check_attacks(struct tampering *t)
{
	struct eadr_explorer *x = t->x;

	for (unsigned int i = 0; !x->error && i < t->attacks.count; i++) {
		const struct eadr_attack *attack = &t->attacks.list[i];
		u64 turn = x->crash.seed + t->planned++;
		struct eadr_branch branch;

		if (eadr_is_sampled(x) && turn % SAMPLED_SHARE)
			continue;
		eadr_branch_begin(x, &branch);
		x->crash.id++;
		x->crash.attack = attack->what;
		x->crash.attack_offset = attack->offset;
		x->crash.cut =
			eadr_is_nested(x) && eadr_scramble(turn) % 2 ? EADR_CUT_REPEATEDLY : 0;
		eadr_note(x, check_attack(t, attack, &branch));
		x->report->states++;
		x->report->tamper_states++;
		eadr_tally(x);
		eadr_branch_end(x, &branch);
	}
	t->attacks.count = 0;
}

static int read_expected(struct tampering *t)
{
	struct eadr_explorer *x = t->x;
	struct eadr_branch branch;
	int err;

	eadr_branch_begin(x, &branch);
	err = eadr_branch_open(x, &branch) ?: eadr_recover(x->region);
	for (size_t n = 0; !err && n < x->reference.nr_pages; n++)
		err = eadr_load(x->region, x->reference.pages[n]->address,
				&t->expected[n * EADR_PAGE_LINES], EADR_PAGE);
	eadr_branch_end(x, &branch);
	return err;
}

/* A line that was stored to lately, and so has most likely been drained, or else any with data. */
static void choose_line(struct tampering *t)
{
	static const struct eadr_line zeros;
	const struct eadr_explorer *x = t->x;
	size_t lines = x->reference.nr_pages * EADR_PAGE_LINES;
	u64 draw = eadr_scramble(x->crash.seed);
	u64 recent = min_t(u64, x->nr_recent, EADR_RECENT_LINES);

	t->line = draw / 2 % lines;
	for (size_t i = 0; i < lines && !memcmp(&t->expected[t->line], &zeros, EADR_LINE); i++)
		t->line = (t->line + 1) % lines;
	if (recent && draw % 2) {
		u64 address = x->recent[draw / 2 % recent].address;

		t->line = eadr_table_find(&x->reference.index, address / EADR_PAGE)->value *
				  EADR_PAGE_LINES +
			  address % EADR_PAGE / EADR_LINE;
	}
	t->attacks.address = x->reference.pages[t->line / EADR_PAGE_LINES]->address +
			     t->line % EADR_PAGE_LINES * EADR_LINE;
}

/*
 * Recovers, writes the line to its home address, and fails. So its metadata is dirty if the design
 * allows that. Under eADR the line is stored to once more, so that it is drained too.
 */
static int rewrite_line(struct tampering *t)
{
	struct eadr_explorer *x = t->x;
	u64 address = t->attacks.address, *word = &t->expected[t->line].word[0];
	u64 first = eadr_fresh_word(x);
	const struct eadr_op ops[] = {
		{ EADR_STORE, 0, 0, address, EADR_WORD, &first },
		{ EADR_FLUSH, 0, 0, address, EADR_WORD },
		{ EADR_FENCE },
		{ EADR_STORE, 0, 0, address, EADR_WORD, word },
	};
	int err = eadr_recover(x->region);

	if (err)
		return err;
	*word = x->adr ? first : eadr_fresh_word(x);
	return eadr_submit(x->region, ops, ARRAY_SIZE(ops) - x->adr, NULL) ?:
		       eadr_power_fail(x->region);
}

/*
 * Makes two failed images that differ only by writes of one line, and replays parts of the older
 * into the newer: first while that awaits its recovery, and then with all at its home address.
 */
static int check_replays(struct tampering *t)
{
	struct eadr_explorer *x = t->x;
	int err = rewrite_line(t);

	if (err)
		return err;
	t->older = x->snapshots.depth;
	eadr_snapshot_take_image(&x->snapshots);
	err = rewrite_line(t);
	if (!err) {
		eadr_plan_drain_replays(&t->attacks);
		if (x->image.geometry.tree.recovers)
			eadr_plan_rebuild_forgeries(&t->attacks);
		check_attacks(t);
		err = eadr_recover(x->region) ?: eadr_power_fail(x->region);
	}
	if (!err) {
		eadr_plan_line_replays(&t->attacks);
		check_attacks(t);
	}
	eadr_snapshot_drop(&x->snapshots);
	return err;
}

void eadr_check_tampering(struct eadr_explorer *x)
{
	struct tampering *t = calloc(1, sizeof(*t));
	struct eadr_line *expected = calloc(x->reference.nr_pages, EADR_PAGE);

	if (!t || !expected) {
		eadr_require(x, eadr_fail(-ENOMEM, "out of memory"));
	} else {
		t->x = x;
		t->attacks.image = &x->image;
		t->attacks.bytes = x->local->host.base;
		t->attacks.seed = x->crash.seed >> 8;
		t->expected = expected;
		eadr_note(x, read_expected(t));
	}
	if (!eadr_is_faulty(x)) {
		eadr_forget_findings(x);
		choose_line(t);
		eadr_plan_corruptions(&t->attacks);
		check_attacks(t);
		eadr_note(x, check_replays(t));
	}
	/* A fault that needs no attacker was already reported for the first crash state. */
	eadr_forget_findings(x);
	free(expected);
	free(t);
}
