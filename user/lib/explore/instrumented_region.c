// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The region that the callbacks get. It updates the reference model, and counts crash points. */
#include "user/common/error.h"
#include "explorer.h"

static struct eadr_explorer *explorer_of(struct eadr_region *instrumented)
{
	return (struct eadr_explorer *)instrumented;
}

static struct eadr_region *behind(struct eadr_region *instrumented)
{
	return explorer_of(instrumented)->region;
}

/* Events from here to the next start_counting() are not crash points. */
static void stop_counting(struct eadr_explorer *x)
{
	if (x->stage != EADR_STAGE_RUN)
		return;
	if (x->kills.place)
		eadr_finish_point(x);
	x->passed += eadr_stat(x, "events") - x->events_then;
	eadr_require(x, eadr_arm(x->region, 0, x->test->seed));
}

static void start_counting(struct eadr_explorer *x)
{
	if (x->stage != EADR_STAGE_RUN)
		return;
	x->events_then = eadr_stat(x, "events");
	if (x->crash.point > x->passed)
		eadr_require(x, eadr_arm(x->region, x->crash.point - x->passed, x->crash.seed));
}

static void stop_run(struct eadr_explorer *x)
{
	x->stage = EADR_STAGE_STOPPED;
	if (!eadr_require(x, eadr_arm(x->region, 0, x->crash.seed)))
		eadr_note(x, eadr_power_fail(x->region));
}

/* A crash point that is not an event of the machine. */
static void pass_point(struct eadr_explorer *x)
{
	if (x->stage != EADR_STAGE_RUN || ++x->passed != x->crash.point)
		return;
	if (!x->in_place) {
		stop_run(x);
		return;
	}
	eadr_explore_point(x);
	eadr_finish_point(x);
}

static int refuse_if_stopped(struct eadr_explorer *x)
{
	if (x->error)
		return eadr_fail(x->error, "%s", x->reason);
	return x->stage == EADR_STAGE_STOPPED ? eadr_fail(-EHOSTDOWN, "the power is off") : 0;
}

static void remember_line(struct eadr_explorer *x, u64 address, unsigned int core)
{
	for (u64 i = 0; i < min_t(u64, x->nr_recent, EADR_RECENT_LINES); i++)
		if (x->recent[i].address == address)
			return;
	x->recent[x->nr_recent % EADR_RECENT_LINES].address = address;
	x->recent[x->nr_recent++ % EADR_RECENT_LINES].core = core;
}

static bool is_valid_store(const struct eadr_region *region, const struct eadr_op *op)
{
	return eadr_op_stores(op) && op->length && op->core < region->cores &&
	       op->offset <= region->size && op->length <= region->size - op->offset;
}

static int begin_store(struct eadr_explorer *x, const struct eadr_op *op)
{
	int err = eadr_reference_begin(&x->reference, x->region, op);

	if (err)
		return err == -ENOMEM ? eadr_require(x, err) : err;
	for (u64 address = ALIGN_DOWN(op->offset, EADR_LINE); address < op->offset + op->length;
	     address += EADR_LINE)
		remember_line(x, address, op->core);
	eadr_leak_check_stored(&x->leaks, op);
	return 0;
}

/* What the run would do with wrong bytes, or after a false alarm, means nothing. */
static int stop_at_wrong_load(struct eadr_explorer *x, int err)
{
	if (!eadr_note(x, err))
		return 0;
	stop_counting(x);
	x->stage = EADR_STAGE_STOPPED;
	x->wrong_load = true;
	return err;
}

static int run_op(struct eadr_explorer *x, const struct eadr_op *op)
{
	int err = refuse_if_stopped(x);

	if (err)
		return err;
	x->op = *op;
	err = is_valid_store(x->region, op) ? begin_store(x, op) : 0;
	if (!err)
		err = eadr_submit(x->region, op, 1, NULL);
	if (err == -ECANCELED || err == -EPERM) {
		x->stage = EADR_STAGE_STOPPED;
		return err == -EPERM ? eadr_note(x, err) : err;
	}
	if (err == -EILSEQ)
		return stop_at_wrong_load(x, err);
	if (!err && eadr_op_loads(op) &&
	    stop_at_wrong_load(x, eadr_reference_check_load(&x->reference, op)))
		return -EBADMSG;
	if (!err)
		err = eadr_require(x, eadr_reference_apply(&x->reference, op));
	x->reference.cut_length = 0;
	x->op = (struct eadr_op){};
	return err;
}

static int check_result(struct eadr_explorer *x, int err)
{
	x->check_was_cut |= err == -ECANCELED;
	return err == -EPERM ? eadr_note(x, err) : err;
}

static int follow_op(struct eadr_explorer *x, const struct eadr_op *op)
{
	int err = 0;

	if (x->check_was_cut)
		return eadr_fail(-EHOSTDOWN, "the power is off");
	if (op->code == EADR_FENCE && ++x->check_fences == x->check_cut)
		return eadr_fail(-ECANCELED, "the power failed, as armed");
	if (is_valid_store(x->region, op))
		err = eadr_require(x, eadr_reference_begin(&x->check_reference, x->region, op));
	if (!err)
		err = eadr_submit(x->region, op, 1, NULL);
	if (err)
		return err;
	return eadr_require(x, eadr_reference_apply(&x->check_reference, op));
}

static int instrumented_submit(struct eadr_region *instrumented, const struct eadr_op *ops,
			       size_t count, size_t *done)
{
	struct eadr_explorer *x = explorer_of(instrumented);

	if (x->stage == EADR_STAGE_CHECK && !x->follows_check)
		return check_result(x, x->region->ops->submit(x->region, ops, count, done));
	for (*done = 0; *done < count; ++*done) {
		int err;

		if (x->stage == EADR_STAGE_CHECK)
			err = check_result(x, follow_op(x, &ops[*done]));
		else
			err = run_op(x, &ops[*done]);
		if (err)
			return err;
	}
	return 0;
}

static int refuse_in_check(struct eadr_explorer *x)
{
	if (x->stage == EADR_STAGE_CHECK)
		return eadr_fail(-EBUSY, "a crash test's checker can only make accesses");
	return refuse_if_stopped(x);
}

static int instrumented_power_fail(struct eadr_region *instrumented)
{
	struct eadr_explorer *x = explorer_of(instrumented);
	int err = refuse_in_check(x);

	if (err)
		return err;
	stop_counting(x);
	pass_point(x);
	err = refuse_if_stopped(x) ?: eadr_power_fail(x->region);
	start_counting(x);
	return err;
}

/* The run has recovered from a failure of its own, and could have found other bytes. */
static void restart_run(struct eadr_explorer *x)
{
	if (!x->restart.state || x->passed != x->restart.point || x->restarted) {
		if (!x->report->points && !eadr_table_enter(&x->restarts, x->passed, 0))
			eadr_require(x, eadr_fail(-ENOMEM, "out of memory"));
		return;
	}
	x->restarted = true;
	x->crash = x->restart;
	if (!eadr_find_states(x)) {
		eadr_crash_state_describe(&x->states, x->crash.state - 1, x->state_text,
					  sizeof(x->state_text));
		eadr_require(x, eadr_crash_state_impose(&x->states, x->crash.state - 1, x->region));
	}
	eadr_stop_if_asked(x);
}

static int instrumented_recover(struct eadr_region *instrumented)
{
	struct eadr_explorer *x = explorer_of(instrumented);
	struct eadr_info info;
	int err = refuse_in_check(x) ?: eadr_describe(x->region, &info, NULL);

	if (err || info.flags & EADR_INFO_POWERED)
		return err;
	stop_counting(x);
	err = eadr_note(x, eadr_recover(x->region));
	if (!err && x->adr && x->stage == EADR_STAGE_RUN)
		restart_run(x);
	if (!x->error && (!err || err == -ENODATA))
		eadr_note(x, eadr_reference_compare(&x->reference, x->region,
						    EADR_REFERENCE_ADOPT |
							    (x->adr ? EADR_REFERENCE_LOST : 0)));
	start_counting(x);
	return err;
}

static int instrumented_reset_stats(struct eadr_region *instrumented)
{
	struct eadr_explorer *x = explorer_of(instrumented);
	int err = refuse_in_check(x);

	if (err)
		return err;
	stop_counting(x);
	err = eadr_reset_stats(x->region);
	start_counting(x);
	return err;
}

static int instrumented_lost_lines(struct eadr_region *instrumented, uint64_t *offsets,
				   unsigned int max)
{
	return eadr_lost_lines(behind(instrumented), offsets, max);
}

static int instrumented_describe(struct eadr_region *instrumented, struct eadr_info *info,
				 struct eadr_config **config)
{
	return eadr_describe(behind(instrumented), info, config);
}

static int instrumented_get_stats(struct eadr_region *instrumented, struct eadr_stat *stats,
				  unsigned int max)
{
	return eadr_get_stats(behind(instrumented), stats, max);
}

static uint64_t instrumented_clock(struct eadr_region *instrumented, unsigned int core)
{
	return eadr_clock(behind(instrumented), core);
}

static int instrumented_arm(struct eadr_region *instrumented, uint64_t events, uint64_t seed)
{
	return eadr_fail(-EBUSY, "a crash test arms the failures itself");
}

static int instrumented_watch_bus(struct eadr_region *instrumented, eadr_bus_fn fn, void *arg)
{
	return eadr_fail(-EBUSY, "a crash test watches the bus itself");
}

static int instrumented_close(struct eadr_region *instrumented)
{
	return eadr_fail(-EBUSY, "a crash test's callback cannot close the region");
}

static const struct eadr_region_ops instrumented_ops = {
	.submit = instrumented_submit,
	.arm = instrumented_arm,
	.power_fail = instrumented_power_fail,
	.recover = instrumented_recover,
	.lost_lines = instrumented_lost_lines,
	.describe = instrumented_describe,
	.get_stats = instrumented_get_stats,
	.reset_stats = instrumented_reset_stats,
	.clock = instrumented_clock,
	.watch_bus = instrumented_watch_bus,
	.close = instrumented_close,
};

void eadr_instrument(struct eadr_explorer *x)
{
	x->instrumented = (struct eadr_region){
		.ops = &instrumented_ops,
		.size = x->region->size,
		.cores = x->region->cores,
	};
}

static void call(struct eadr_explorer *x, int (*callback)(struct eadr_region *region, void *arg),
		 const char *name)
{
	int err;

	if (x->error || !callback)
		return;
	x->instrumented.core = 0;
	/* So that a callback's own error is not given the cause of an earlier one. */
	eadr_fail(0, "%s", "");
	err = callback(&x->instrumented, x->test->arg);
	if (err >= 0 || x->stage == EADR_STAGE_STOPPED)
		return;
	eadr_fail(err, "the %s failed: %s", name, *eadr_errmsg() ? eadr_errmsg() : strerror(-err));
	/* A run that fails only from some crash state has a fault. */
	if (x->restarted)
		eadr_note(x, -EBADMSG);
	else
		eadr_require(x, err);
}

static void make_durable(struct eadr_explorer *x)
{
	for (size_t i = 0; !x->error && i < x->reference.nr_pages; i++) {
		int err = eadr_flush(&x->instrumented, x->reference.pages[i]->address, EADR_PAGE);

		eadr_require(x, err ?: eadr_fence(&x->instrumented));
	}
}

void eadr_run_instrumented(struct eadr_explorer *x)
{
	x->stage = EADR_STAGE_SETUP;
	x->op = (struct eadr_op){};
	x->at_end = false;
	x->nr_recent = 0;
	x->passed = 0;
	x->restarted = false;
	x->wrong_load = false;
	eadr_require(x, eadr_arm(x->region, 0, x->test->seed));
	/* A kill must not lose what was stored before the test. */
	if (eadr_has_kills(x))
		make_durable(x);
	call(x, x->test->setup, "initialization");
	if (x->wrong_load)
		return;
	if (x->adr)
		make_durable(x);

	x->stage = EADR_STAGE_RUN;
	start_counting(x);
	call(x, x->test->run, "run");
	if (x->error || x->stage == EADR_STAGE_STOPPED)
		return;
	stop_counting(x);
	x->at_end = true;
	pass_point(x);
	/* A device's counters move on from run to run, and a run with fewer overflows is shorter. */
	if (!x->in_place && x->crash.point > x->passed)
		stop_run(x);
}
