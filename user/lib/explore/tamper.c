// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The states of a point in which the failed image is changed. Each change must be harmless, or be
 * found before a wrong byte is returned. That must still hold when the attacker then puts the
 * right bytes back, under whatever the machine has written meanwhile.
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
	u64 address;
	unsigned int older; /* the snapshot from which replays come */
};

static void change(struct tampering *t, const struct eadr_attack *attack, u64 seed)
{
	struct eadr_host *host = &t->x->local->host;

	for (unsigned int i = 0; i < attack->nr_ranges; i++) {
		const struct eadr_range *range = &attack->ranges[i];
		u8 bytes[EADR_LINE] = {};

		if (attack->kind == EADR_ATTACK_REPLAY) {
			eadr_snapshot_replay(&t->x->snapshots, t->older, range->offset,
					     range->length);
			continue;
		}
		if (attack->kind != EADR_ATTACK_ZERO)
			memcpy(bytes, host->base + range->offset, range->length);
		if (attack->kind == EADR_ATTACK_FLIP)
			bytes[seed / 8 % range->length] ^= 1 << seed % 8;
		if (attack->kind == EADR_ATTACK_SWAP) {
			u8 other[EADR_LINE];

			memcpy(other, host->base + range[1].offset, range->length);
			eadr_host_write(host, range->offset, other, range->length);
			range = &attack->ranges[++i];
		}
		eadr_host_write(host, range->offset, bytes, range->length);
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

/* Gives 1 if the whole image is refused. */
static int open_and_check(struct tampering *t, const struct eadr_branch *branch,
			  struct eadr_range reach)
{
	struct eadr_explorer *x = t->x;
	int err = eadr_branch_open(x, branch);

	if (!err) {
		u64 cut = x->crash.cut ? 1 : 0;

		eadr_stop_if_asked(x);
		if (x->error)
			return x->error;
		do {
			err = eadr_arm(x->region, cut, 0) ?: eadr_recover(x->region);
			cut += 1 + cut / 4;
		} while (err == -ECANCELED);
		eadr_arm(x->region, 0, 0);
		if (eadr_machine_powered(x->local->machine))
			return check_lines(t, reach);
	}
	if (err != -EILSEQ && err != -ESTALE)
		return err;
	if (reach.length == x->region->size)
		return 1;
	return eadr_fail(-EBADMSG, "undamaged lines cannot be read: %s", eadr_errmsg());
}

static int check_attack(struct tampering *t, const struct eadr_attack *attack,
			const struct eadr_branch *branch)
{
	struct eadr_explorer *x = t->x;
	struct eadr_range reach = { 0, x->region->size };
	unsigned int unchanged = x->snapshots.depth - 1;
	int err;

	change(t, attack, eadr_scramble(x->crash.seed + t->planned));
	err = open_and_check(t, branch, attack->reach);
	if (err < 0 || *x->leaks.leak || *x->leaks.reuse)
		return min(err, 0);
	/* A refusal changes nothing, so all of the image is then as good as it was. */
	if (err)
		reach.length = 0;
	else
		err = eadr_power_fail(x->region);
	if (err < 0)
		return err;
	x->crash.undone = true;
	for (unsigned int i = 0; i < attack->nr_ranges; i++)
		eadr_snapshot_replay(&x->snapshots, unchanged, attack->ranges[i].offset,
				     attack->ranges[i].length);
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
		x->crash.attack_offset = attack->ranges[0].offset;
		x->crash.cut =
			eadr_is_nested(x) && eadr_scramble(turn) % 2 ? EADR_CUT_REPEATEDLY : 0;
		eadr_note(x, check_attack(t, attack, &branch));
		x->report->states++;
		x->report->tamper_states++;
		eadr_tally(x);
		eadr_branch_end(x, &branch);
	}
}

static int learn_expected(struct tampering *t)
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

/* A line that was stored to lately, and so has most likely been drained, or else any. */
static void choose_line(struct tampering *t)
{
	const struct eadr_explorer *x = t->x;
	u64 draw = eadr_scramble(x->crash.seed),
	    recent = min_t(u64, x->nr_recent, EADR_RECENT_LINES);

	t->line = draw / 2 % (x->reference.nr_pages * EADR_PAGE_LINES);
	if (recent && draw % 2) {
		u64 address = x->recent[draw / 2 % recent].address;

		t->line = eadr_table_find(&x->reference.index, address / EADR_PAGE)->value *
				  EADR_PAGE_LINES +
			  address % EADR_PAGE / EADR_LINE;
	}
	t->address = x->reference.pages[t->line / EADR_PAGE_LINES]->address +
		     t->line % EADR_PAGE_LINES * EADR_LINE;
}

/* Recovers, gives the line a new value, and fails. */
static int move_on(struct tampering *t)
{
	struct eadr_explorer *x = t->x;
	u64 *word = &t->expected[t->line].word[0];
	int err = eadr_recover(x->region);

	*word = eadr_fresh_word(x);
	err = err ?: eadr_store_durably(x, 0, t->address, word, EADR_WORD);
	return err ?: eadr_power_fail(x->region);
}

/* Two drains that differ only in one line's value, and then that line at home. */
static int check_replays(struct tampering *t)
{
	struct eadr_explorer *x = t->x;
	int err = move_on(t);

	t->older = x->snapshots.depth;
	eadr_snapshot_take_image(&x->snapshots);
	err = err ?: move_on(t);
	if (!err) {
		eadr_plan_drain_replays(&t->attacks);
		check_attacks(t);
		err = eadr_recover(x->region) ?: eadr_power_fail(x->region);
	}
	if (!err) {
		eadr_plan_line_replays(&t->attacks, t->address);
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
		t->expected = expected;
		eadr_note(x, learn_expected(t));
	}
	if (!eadr_is_faulty(x)) {
		eadr_forget_findings(x);
		choose_line(t);
		eadr_plan_changes(&t->attacks, x->local->host.base, t->address, x->crash.seed >> 8);
		check_attacks(t);
		eadr_note(x, check_replays(t));
	}
	/* The point's first state has shown any fault that needs no attacker. */
	eadr_forget_findings(x);
	free(expected);
	free(t);
}
