// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* What follows one power failure: recovery, the checks, a second failure, and the count. */
#include "user/common/error.h"
#include "explorer.h"

static void note_failure(struct eadr_explorer *x, const char *what)
{
	if (!*x->failure)
		snprintf(x->failure, sizeof(x->failure), "%s", *what ? what : "the checker failed");
}

int eadr_note(struct eadr_explorer *x, int err)
{
	if (err != -EBADMSG && err != -ENODATA && err != -EPERM && err != -EUCLEAN &&
	    err != -EILSEQ && err != -ESTALE)
		return eadr_require(x, err);
	note_failure(x, eadr_errmsg());
	return err;
}

u64 eadr_stat(struct eadr_explorer *x, const char *name)
{
	uint64_t value = 0;

	eadr_require(x, eadr_get_stat(x->region, name, &value));
	return value;
}

void eadr_run_check(struct eadr_explorer *x)
{
	enum eadr_stage stage = x->stage;
	unsigned int core = x->instrumented.core;
	const char *fault;

	x->stage = EADR_STAGE_CHECK;
	x->instrumented.core = 0;
	fault = x->test->check(&x->instrumented, x->test->arg);
	x->instrumented.core = core;
	x->stage = stage;
	if (fault && !x->check_was_cut)
		note_failure(x, fault);
}

/* Returns true if event @cut ended it. */
static bool recover_and_check(struct eadr_explorer *x, u64 cut)
{
	bool lost = x->adr || (x->crash.killed_in && x->crash.killed_in != EADR_KILL_IN_RECOVERY);
	bool check_has_begun = x->check_was_cut;
	int err;

	if (eadr_require(x, eadr_arm(x->region, cut, x->crash.seed + cut)))
		return false;
	err = eadr_recover(x->region);
	if (err == -ECANCELED)
		return true;
	if (eadr_note(x, err))
		return false;
	/* The checker may store, and the reference model does not follow it. */
	if (!check_has_begun)
		eadr_note(x, eadr_reference_compare(&x->reference, x->region,
						    lost ? EADR_REFERENCE_LOST : 0));
	x->check_was_cut = false;
	/* A program is promised nothing after a kill that its other states do not show. */
	if (x->test->check && !x->crash.killed_in && !eadr_is_faulty(x))
		eadr_run_check(x);
	return x->check_was_cut;
}

void eadr_stop_if_asked(struct eadr_explorer *x)
{
	if (x->error || x->crash.id != x->test->stop_at ||
	    eadr_require(x, eadr_power_fail(x->region)))
		return;
	if (x->local && eadr_require(x, eadr_snapshots_keep(&x->snapshots)))
		return;
	x->reached = true;
	eadr_require(x, eadr_fail(-ECANCELED, "the test has come to its state"));
}

void eadr_check_state(struct eadr_explorer *x, u64 *events)
{
	bool repeatedly = x->crash.cut == EADR_CUT_REPEATEDLY;
	u64 cut = repeatedly ? 1 : x->crash.cut, before = events ? eadr_stat(x, "events") : 0;

	x->crash.id++;
	x->check_was_cut = false;
	if (!cut || repeatedly)
		eadr_stop_if_asked(x);
	while (!eadr_is_faulty(x) && recover_and_check(x, cut)) {
		eadr_stop_if_asked(x);
		cut = repeatedly ? cut + 1 + cut / 4 : 0;
	}
	eadr_stop_if_asked(x);
	if (events)
		*events = eadr_stat(x, "events") - before;
	if (!eadr_is_faulty(x))
		eadr_note(x, eadr_arm(x->region, 0, 0) ?: eadr_test_after_recovery(x));
	x->report->states++;
	eadr_tally(x);
}

static const char *op_word(const struct eadr_op *op)
{
	if (eadr_op_stores(op))
		return "store";
	return eadr_op_loads(op) ? "load" : "flush";
}

static void describe_place(const struct eadr_explorer *x, char *text, size_t size)
{
	const struct eadr_op *op = &x->op;

	if (!op->code)
		snprintf(text, size,
			 x->at_end ? "at the end of the run" : "where the run cuts the power");
	else if (op->code == EADR_FENCE)
		snprintf(text, size, "in a fence on core %u", op->core);
	else
		snprintf(text, size, "in a %s of %llu bytes at 0x%llx on core %u", op_word(op),
			 (u64)op->length, (u64)op->offset, op->core);
}

static void describe_state(const struct eadr_explorer *x, char *text, size_t size)
{
	static const char *const killed_in[] = { NULL, "after it", "of the drain",
						 "of the recovery" };
	char place[96], state[sizeof(x->state_text)] = "", cut[64] = "";

	describe_place(x, place, sizeof(place));
	if (x->crash.killed_in)
		snprintf(state, sizeof(state), "the host killed before write %llu %s",
			 x->crash.kill, killed_in[x->crash.killed_in]);
	else if (x->crash.attack)
		snprintf(state, sizeof(state), "%s at 0x%llx of the image%s", x->crash.attack,
			 x->crash.attack_offset, x->crash.undone ? ", and that undone later" : "");
	else if (x->restarted)
		memcpy(state, x->state_text, sizeof(state));
	else if (x->crash.state)
		eadr_crash_state_describe(&x->states, x->crash.state - 1, state, sizeof(state));
	if (x->crash.check_cut)
		snprintf(cut, sizeof(cut), ", with the checker cut after %llu of its fences",
			 x->crash.check_cut - 1);
	else if (x->crash.cut == EADR_CUT_REPEATEDLY)
		snprintf(cut, sizeof(cut), ", with the recovery cut again and again");
	else if (x->crash.cut)
		snprintf(cut, sizeof(cut), ", with the recovery cut at its event %llu",
			 x->crash.cut);
	snprintf(text, size, "crash point %llu, %s%s%s%s", x->crash.point, place,
		 *state ? ", with " : "", state, cut);
}

void eadr_forget_findings(struct eadr_explorer *x)
{
	*x->failure = '\0';
	*x->leaks.leak = '\0';
	*x->leaks.reuse = '\0';
}

static const char *first_finding(const struct eadr_explorer *x)
{
	if (*x->failure)
		return x->failure;
	return *x->leaks.leak ? x->leaks.leak : x->leaks.reuse;
}

void eadr_tally(struct eadr_explorer *x)
{
	struct eadr_crash_report *report = x->report;
	struct eadr_leak_check *leaks = &x->leaks;
	const char *what = first_finding(x);
	struct eadr_crash_state state = { x->crash.point, x->crash.id, x->points_chosen };
	char how[384];

	if (leaks->error)
		eadr_require(x, eadr_fail(leaks->error, "out of memory for the pads seen"));
	if (*what) {
		describe_state(x, how, sizeof(how));
		state.fault = what;
		state.how = how;
	}
	if (*what && !report->first_fault) {
		report->first_fault = x->crash.point;
		snprintf(report->message, sizeof(report->message), "%s: %.*s", how,
			 (int)(sizeof(report->message) - strlen(how) - 3), what);
	}
	if (x->test->checked && !x->error)
		x->test->checked(&state, x->test->arg);
	report->failures += !!*x->failure;
	report->leaks += !!*leaks->leak;
	report->pad_reuses += !!*leaks->reuse;
	eadr_forget_findings(x);
}
