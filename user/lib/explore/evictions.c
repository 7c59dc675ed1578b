// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The crash states of a crash point under ADR. The machine gives only the one that its own
 * evictions lead to, but other hardware may evict any dirty line at any moment. So after one
 * recovery, each state in turn is written to NVM and given to the checker, whose stores are then
 * undone.
 *
 * The checker is itself cut only before its fences and at its end: whatever a failure could
 * leave earlier, it can leave there too.
 */
#include "explorer.h"

#define MOST_CUT_STATES 16
#define SAMPLED_CUT_STATES 4
/* The checker is cut in every way in so many states, and in one way in the others. */
#define EXHAUSTIVE 8
#define SAMPLED_EXHAUSTIVE 2

static int undo_check(struct eadr_explorer *x)
{
	struct eadr_reference *reference = &x->check_reference;
	int err = 0;

	for (size_t n = 0; n < reference->nr_pages; n++) {
		struct eadr_reference_page *page = reference->pages[n];

		for (u64 i = 0; !err && i < EADR_PAGE_LINES; i++) {
			const struct eadr_op op = { .code = EADR_STORE_UNCACHED,
						    .offset = page->address + i * EADR_LINE,
						    .length = EADR_LINE,
						    .data = &page->original[i] };

			if (page->versions[i].stamp)
				err = eadr_submit(x->region, &op, 1, NULL);
		}
	}
	eadr_reference_free(reference);
	return err;
}

static void follow_check(struct eadr_explorer *x, u64 cut)
{
	x->check_was_cut = false;
	x->check_fences = 0;
	x->check_cut = cut;
	x->follows_check = true;
	eadr_run_check(x);
	x->follows_check = false;
}

/* Leaves NVM as a failure before the checker's fence @cut can. Returns how many ways there are. */
static u64 cut_check(struct eadr_explorer *x, u64 cut, u64 choice)
{
	u64 limit = eadr_is_sampled(x) ? SAMPLED_CUT_STATES : MOST_CUT_STATES;
	struct eadr_crash_states states = {};
	u64 count = 0;

	follow_check(x, cut);
	if (!eadr_require(x, x->error ?:
					eadr_crash_states_find(&states, &x->check_reference, limit,
							       x->crash.seed + cut))) {
		count = states.count;
		eadr_require(x, eadr_crash_state_impose(&states, choice % count, x->region));
	}
	eadr_crash_states_free(&states);
	return count;
}

static u64 check_state(struct eadr_explorer *x, u64 index, u64 cut, u64 choice)
{
	u64 choices = 0;

	x->crash.id++;
	x->crash.state = index + 1;
	x->crash.check_cut = cut;
	eadr_note(x, undo_check(x) ?: eadr_crash_state_impose(&x->states, index, x->region));
	if (cut && !eadr_is_faulty(x))
		choices = cut_check(x, cut, choice);
	eadr_stop_if_asked(x);
	if (!eadr_is_faulty(x))
		follow_check(x, 0);
	x->report->states++;
	eadr_tally(x);
	return choices;
}

static void check_cut_checks(struct eadr_explorer *x, u64 index, u64 cuts)
{
	u64 draw = eadr_scramble(x->crash.seed + index), cut;

	if (index >= (eadr_is_sampled(x) ? SAMPLED_EXHAUSTIVE : EXHAUSTIVE)) {
		check_state(x, index, 1 + draw % cuts, draw / cuts);
		return;
	}
	for (u64 i = 0; !x->error && (cut = eadr_choose_cut(x, cuts, i)); i++)
		for (u64 choice = 0, choices = 1; !x->error && choice < choices; choice++)
			choices = check_state(x, index, cut, choice);
}

bool eadr_find_evictions(struct eadr_explorer *x)
{
	if (!x->adr || !x->test->check || x->error || eadr_find_states(x))
		return false;
	return x->states.nr_lines || eadr_is_nested(x);
}

void eadr_check_evictions(struct eadr_explorer *x)
{
	int err = eadr_note(x, eadr_arm(x->region, 0, 0) ?: eadr_recover(x->region));

	/* A fault of this failure or recovery was already reported for the first state. */
	eadr_forget_findings(x);
	if (err)
		return;
	x->crash.cut = 0;
	for (u64 index = 0; !x->error && index < x->states.count; index++) {
		u64 failures = x->report->failures;

		check_state(x, index, 0, 0);
		if (eadr_is_nested(x) && x->check_reference.nr_pages &&
		    failures == x->report->failures)
			check_cut_checks(x, index, x->check_fences + 1);
	}
	if (!x->error)
		eadr_require(x, undo_check(x));
	x->crash.state = 0;
	x->crash.check_cut = 0;
}
