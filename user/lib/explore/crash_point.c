// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The crash states of one crash point. The run is paused there, and each state is followed from
 * a snapshot: power failures, cut recoveries, evictions, tampering and kills of the host.
 */
#include "explorer.h"

/* Just before a write to the image, a new host opens what the image holds by then. */
static void check_kill(struct eadr_explorer *x, enum eadr_kill_place place)
{
	struct eadr_branch branch;

	eadr_branch_begin(x, &branch);
	x->crash.killed_in = place;
	x->crash.kill = x->kills.writes;
	x->crash.cut = eadr_is_nested(x) && x->kills.tried % 2 ? EADR_CUT_REPEATEDLY : 0;
	x->report->kill_states++;
	x->leaks.killed = true;
	eadr_note(x, eadr_branch_open(x, &branch));
	eadr_check_state(x, NULL);
	x->leaks.killed = false;
	eadr_branch_end(x, &branch);
}

void eadr_kills_start(struct eadr_explorer *x, enum eadr_kill_place place, u64 writes)
{
	x->kills = (struct eadr_kills){ .place = place, .total = writes };
}

u64 eadr_kills_stop(struct eadr_explorer *x)
{
	x->kills.place = EADR_KILL_NOWHERE;
	return x->kills.writes;
}

void eadr_kills_before_write(struct eadr_explorer *x)
{
	struct eadr_kills *kills = &x->kills;
	enum eadr_kill_place place = kills->place;

	if (!place || ++kills->writes != eadr_choose_kill(x, kills->total, kills->tried) ||
	    x->error)
		return;
	kills->place = EADR_KILL_NOWHERE;
	check_kill(x, place);
	kills->tried++;
	kills->place = place;
}

void eadr_finish_point(struct eadr_explorer *x)
{
	eadr_kills_stop(x);
	x->report->points_tried++;
	eadr_next_point(x);
}

static void go_back(struct eadr_explorer *x, size_t pads)
{
	eadr_snapshot_restore(&x->snapshots);
	eadr_leak_check_go_back(&x->leaks, pads);
}

static void check_and_restore(struct eadr_explorer *x, u64 cut, u64 *events)
{
	size_t pads = x->leaks.pads.count;

	x->crash.cut = cut;
	eadr_check_state(x, events);
	go_back(x, pads);
}

static void check_every_recovery(struct eadr_explorer *x)
{
	u64 events, cut;

	eadr_snapshot_take(&x->snapshots);
	check_and_restore(x, 0, &events);
	for (u64 i = 0; !x->error && (cut = eadr_choose_cut(x, events, i)); i++)
		check_and_restore(x, cut, NULL);
	check_and_restore(x, EADR_CUT_REPEATEDLY, NULL);
	eadr_snapshot_drop(&x->snapshots);
}

static void fail_power(struct eadr_explorer *x)
{
	eadr_note(x, eadr_arm(x->region, 0, x->crash.seed) ?: eadr_power_fail(x->region));
}

/*
 * Fails and recovers, with kills among so many writes of each. With 0 it only counts them.
 * A fault that needs no kill was already reported for the crash point's first state.
 */
static void fail_and_kill(struct eadr_explorer *x, u64 *in_drain, u64 *in_recovery)
{
	eadr_kills_start(x, EADR_KILL_IN_DRAIN, *in_drain);
	fail_power(x);
	*in_drain = eadr_kills_stop(x);
	if (!eadr_is_faulty(x)) {
		eadr_kills_start(x, EADR_KILL_IN_RECOVERY, *in_recovery);
		eadr_note(x, eadr_recover(x->region));
		*in_recovery = eadr_kills_stop(x);
	}
	eadr_forget_findings(x);
}

static void check_kills(struct eadr_explorer *x, size_t pads)
{
	u64 in_drain = eadr_is_sampled(x) ? 0 : EADR_EVERY_WRITE, in_recovery = in_drain;

	if (!in_drain) {
		go_back(x, pads);
		fail_and_kill(x, &in_drain, &in_recovery);
	}
	go_back(x, pads);
	fail_and_kill(x, &in_drain, &in_recovery);
}

void eadr_explore_point(struct eadr_explorer *x)
{
	size_t pads = x->leaks.pads.count;

	eadr_snapshot_take(&x->snapshots);
	fail_power(x);
	eadr_cover_failure(x);
	if (eadr_is_nested(x) && !*x->failure)
		check_every_recovery(x);
	else
		eadr_check_state(x, NULL);
	if (eadr_find_evictions(x)) {
		go_back(x, pads);
		fail_power(x);
		eadr_check_evictions(x);
	}
	if (x->test->flags & EADR_CRASHTEST_TAMPER && x->reference.nr_pages && !x->error) {
		go_back(x, pads);
		fail_power(x);
		eadr_check_tampering(x);
	}
	if (eadr_has_kills(x) && !x->error)
		check_kills(x, pads);
	eadr_snapshot_drop(&x->snapshots);
	eadr_leak_check_go_back(&x->leaks, pads);
}
