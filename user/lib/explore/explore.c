// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The order of an exploration: its runs, and the hooks that observe the machine during them. */
#include <stdlib.h>

#include "user/common/error.h"
#include "user/lib/image.h"
#include "explore.h"
#include "explorer.h"

#define FIRST_RESTART_ID (1ULL << 48)

static struct eadr_explorer *observing(struct eadr_observer *observer)
{
	return (void *)((char *)observer - offsetof(struct eadr_explorer, observer));
}

static bool on_armed_event(struct eadr_observer *observer, enum eadr_event event)
{
	struct eadr_explorer *x = observing(observer);
	u64 point = x->crash.point;

	/* Past the first snapshot, it is a recovery that is being cut. */
	if (!x->in_place || x->snapshots.depth > 1)
		return true;
	if (x->kills.place) {
		eadr_finish_point(x);
		point++;
	}
	if (x->crash.point == point) {
		eadr_explore_point(x);
		/* The point's last states are kills among the writes up to the next event. */
		if (eadr_has_kills(x)) {
			eadr_kills_start(x, EADR_KILL_IN_RUN, EADR_EVERY_WRITE);
			eadr_machine_arm(x->local->machine, 1, 0);
			return false;
		}
		eadr_finish_point(x);
	}
	if (x->crash.point)
		eadr_machine_arm(x->local->machine, x->crash.point - point, 0);
	return false;
}

static void on_transfer(struct eadr_observer *observer, const struct eadr_bus_transfer *transfer)
{
	eadr_leak_check_transfer(&observing(observer)->leaks, transfer);
}

static void on_image_write(struct eadr_host *host, u64 offset, const void *data, size_t length)
{
	const struct eadr_local *local = (void *)((char *)host - offsetof(struct eadr_local, host));
	struct eadr_explorer *x = local->explorer;

	eadr_kills_before_write(x);
	eadr_snapshots_log(&x->snapshots, offset, length);
	if (x->report->encrypted)
		eadr_leak_check_image_write(&x->leaks, offset, data, length);
}

static int accept_loss(int err)
{
	return err == -ENODATA ? 0 : err;
}

/* A device cannot go back, so it is given its old contents, and empty caches. */
static int restore_device(struct eadr_explorer *x)
{
	struct eadr_region *region = x->region;
	int err = eadr_arm(region, 0, 0) ?: accept_loss(eadr_recover(region));

	if (err)
		return err;
	for (size_t i = 0; i < x->reference.nr_pages; i++) {
		const struct eadr_reference_page *page = x->reference.pages[i];

		err = eadr_store(region, page->address, page->original, EADR_PAGE);
		if (!err)
			err = eadr_flush(region, page->address, EADR_PAGE);
		if (err)
			return err;
	}
	err = eadr_fence(region) ?: eadr_power_fail(region);
	if (err)
		return err;
	return accept_loss(eadr_recover(region)) ?: eadr_reset_stats(region);
}

static void rewind_region(struct eadr_explorer *x)
{
	*x->failure = '\0';
	if (!x->local) {
		eadr_require(x, x->error ?: restore_device(x));
	} else if (x->snapshots.depth) {
		eadr_snapshot_restore(&x->snapshots);
		eadr_leak_check_go_back(&x->leaks, 0);
		*x->leaks.leak = '\0';
		*x->leaks.reuse = '\0';
	}
	eadr_reference_rewind(&x->reference);
}

static void run_afresh(struct eadr_explorer *x)
{
	rewind_region(x);
	eadr_run_instrumented(x);
}

static void replay_point(struct eadr_explorer *x)
{
	run_afresh(x);
	eadr_check_state(x, NULL);
	if (eadr_is_nested(x)) {
		x->crash.cut = EADR_CUT_REPEATEDLY;
		run_afresh(x);
		eadr_check_state(x, NULL);
	}
	if (eadr_find_evictions(x)) {
		run_afresh(x);
		/* On a device, an overflow may have moved the point. */
		if (eadr_find_evictions(x))
			eadr_check_evictions(x);
	}
	eadr_finish_point(x);
}

/*
 * Under ADR, a run that recovers from its own failure at @point goes on from each crash state
 * in turn, and is checked at its end.
 */
static void explore_restart(struct eadr_explorer *x, u64 point)
{
	x->restart = (struct eadr_crash){ .point = point, .seed = eadr_seed_of(x, point) };
	for (u64 count = 1; !x->error && x->restart.state < count;) {
		x->restart.id = FIRST_RESTART_ID + x->restart.state++;
		x->crash = (struct eadr_crash){};
		run_afresh(x);
		if (!x->restarted || !x->states.nr_lines)
			break;
		count = x->states.count;
		x->crash.id--;
		x->op = (struct eadr_op){};
		x->at_end = false;
		eadr_note(x, eadr_power_fail(x->region));
		eadr_check_state(x, NULL);
	}
	x->restart = (struct eadr_crash){};
	x->crash = x->restart;
}

static void count_points(struct eadr_explorer *x)
{
	x->report->points = x->passed;
	x->report->counter_overflows = eadr_stat(x, "counter_overflows");
	eadr_cover_run(x);
	eadr_choose_points(x);
	if (x->local && x->test->only_point > x->passed)
		eadr_require(x, eadr_fail(-ERANGE, "there is no crash point %llu: the run has %llu",
					  (u64)x->test->only_point, x->passed));
}

static void explore_in_place(struct eadr_explorer *x)
{
	u64 points = x->report->points;

	x->in_place = true;
	run_afresh(x);
	if (x->passed != points && !x->wrong_load)
		eadr_require(x,
			     eadr_fail(-EINVAL, "the run does not repeat: %llu points, then %llu",
				       points, x->passed));
	/* What the run itself showed after the last point that was chosen. */
	x->crash = (struct eadr_crash){ .point = points, .id = 1 };
	if (*x->failure || *x->leaks.leak || *x->leaks.reuse || x->leaks.error)
		eadr_tally(x);
	x->in_place = false;
}

/* The run cannot be finished, so this is its one state. */
static void check_wrong_load(struct eadr_explorer *x)
{
	x->report->points = x->passed + 1;
	x->report->points_tried = 1;
	x->points_chosen = 1;
	x->crash.point = x->report->points;
	eadr_check_state(x, NULL);
}

static void explore(struct eadr_explorer *x, bool replay)
{
	/* The reference model reads its pages now, so that its loads disturb no later run. */
	eadr_run_instrumented(x);
	eadr_table_truncate(&x->restarts, 0);
	if (!x->wrong_load)
		run_afresh(x);
	if (x->wrong_load) {
		check_wrong_load(x);
		return;
	}
	count_points(x);
	eadr_next_point(x);
	if (x->local && !replay)
		explore_in_place(x);
	else
		while (x->crash.point)
			replay_point(x);
	for (size_t i = 0; i < x->restarts.count; i++)
		if (eadr_restart_is_chosen(x, i))
			explore_restart(x, x->restarts.entries[i].key);
	if (!x->local)
		run_afresh(x);
}

static int describe_machine(struct eadr_explorer *x)
{
	struct eadr_config *config;
	struct eadr_info info;
	int err = eadr_describe(x->region, &info, &config);

	if (err)
		return err;
	err = eadr_new_image_plan(&x->image, info.size, config);
	eadr_config_free(config);
	if (err)
		return err;
	if (x->test->flags & EADR_CRASHTEST_TAMPER && !x->image.tree.levels)
		return eadr_fail(-EINVAL, "nothing detects tampering with integrity=none");
	x->adr = x->image.settings.model == EADR_MODEL_ADR;
	x->reference.lossy = x->adr || eadr_has_kills(x);
	x->check_reference.lossy = true;
	x->report->encrypted = x->image.geometry.encrypts;
	return 0;
}

static int start_watching(struct eadr_explorer *x)
{
	bool encrypted = x->report->encrypted;
	int err;

	if (!x->local)
		return eadr_watch_bus(x->region, encrypted ? eadr_leak_check_device_transfer : NULL,
				      &x->leaks);
	err = eadr_snapshots_begin(&x->snapshots, x->local);
	if (err)
		return err;
	x->observer = (struct eadr_observer){ encrypted ? on_transfer : NULL, on_armed_event };
	eadr_machine_observe(x->local->machine, &x->observer);
	x->local->explorer = x;
	x->local->host.before_write = on_image_write;
	eadr_snapshot_take(&x->snapshots);
	return 0;
}

static void stop_watching(struct eadr_explorer *x)
{
	if (x->reached)
		x->error = 0;
	if (x->local) {
		x->local->host.before_write = NULL;
		x->local->explorer = NULL;
		eadr_require(x, eadr_snapshots_end(&x->snapshots));
	} else {
		eadr_arm(x->region, 0, 0);
	}
	eadr_watch_bus(x->region, NULL, NULL);
}

static int check_request(const struct eadr_crashtest *test, bool in_place)
{
	if (!test->run)
		return eadr_fail(-EINVAL, "a crash test needs a run callback");
	if (test->flags &
	    ~(u64)(EADR_CRASHTEST_NESTED | EADR_CRASHTEST_KILLS | EADR_CRASHTEST_TAMPER))
		return eadr_fail(-EINVAL, "unknown flags %#llx", (u64)test->flags);
	if (test->flags & (EADR_CRASHTEST_KILLS | EADR_CRASHTEST_TAMPER) && !in_place)
		return eadr_fail(-EOPNOTSUPP,
				 "kills and tampering need an image, and not a device");
	if (test->shard >= (test->shards ?: 1))
		return eadr_fail(-EINVAL, "there is no shard %llu of %llu, counting from 0",
				 (u64)test->shard, (u64)test->shards);
	if (test->stop_at && !test->only_point)
		return eadr_fail(-EINVAL, "stop_at needs only_point");
	for (size_t i = 0; i < ARRAY_SIZE(test->reserved); i++)
		if (test->reserved[i])
			return eadr_fail(-EINVAL, "a crash test's reserved fields are not 0");
	return 0;
}

int eadr_explore(struct eadr_region *region, const struct eadr_crashtest *test,
		 struct eadr_crash_report *report, struct eadr_tree_coverage *coverage, bool replay)
{
	struct eadr_explorer *x;
	int err = check_request(test, eadr_local_of(region) && !replay);

	*report = (struct eadr_crash_report){};
	if (err)
		return err;
	err = eadr_arm(region, 0, 0) ?: eadr_recover(region);
	if (err)
		return err;
	x = calloc(1, sizeof(*x));
	if (!x)
		return eadr_fail(-ENOMEM, "out of memory");
	x->region = region;
	x->local = eadr_local_of(region);
	x->test = test;
	x->report = report;
	eadr_instrument(x);
	if (!eadr_require(x, describe_machine(x) ?: start_watching(x))) {
		explore(x, replay);
		stop_watching(x);
	}
	if (test->stop_at && !x->reached && !x->error)
		eadr_require(x, eadr_fail(-ERANGE, "crash point %llu has no state %#llx",
					  (u64)test->only_point, (u64)test->stop_at));
	err = x->error ? eadr_fail(x->error, "%s", x->reason) : 0;
	if (coverage)
		*coverage = x->coverage;
	eadr_reference_free(&x->reference);
	eadr_reference_free(&x->check_reference);
	eadr_crash_states_free(&x->states);
	eadr_table_free(&x->restarts);
	eadr_leak_check_free(&x->leaks);
	free(x);
	return err;
}

int eadr_crashtest(struct eadr_region *region, const struct eadr_crashtest *test,
		   struct eadr_crash_report *report)
{
	int err = eadr_explore(region, test, report, NULL, false);

	if (err || !report->first_fault || test->stop_at)
		return err;
	return eadr_fail(-EBADMSG, "%s", report->message);
}
