// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Dispatch, register dependences, branches and retirement, and the loop over a batch of operations.
 * Every instruction takes one cycle.
 */
#include <libeadr.h>

#include "window.h"

/* The times of the newest instruction, which stay in the host's registers over a run of them. */
struct newest {
	u64 dispatched, done, retired;
	u64 step;
	u64 *entry; /* in the reorder buffer */
};

static __always_inline bool was_taken(const struct eadr_instruction *branch, u32 next)
{
	if (branch->length == EADR_TAKEN || branch->length == EADR_NOT_TAKEN)
		return branch->length == EADR_TAKEN;
	return next - branch->address != branch->length;
}

/* The wrong path is not run. Dispatch stops until the branch is done and the front end is full. */
static __always_inline void mispredict(struct eadr_ooo *ooo, struct newest *at)
{
	u64 resumes = at->done + MISPREDICT_CYCLES * CYCLE;

	ooo->m->stats[EADR_STAT_BRANCH_MISSES]++;
	at->dispatched = max(at->dispatched, resumes - at->step);
	ooo->stalls.branches += max(resumes, at->retired) - at->retired;
	at->retired = max(resumes, at->retired);
}

/* What @last means for those after it is known only once its accesses and the @next address are. */
static __always_inline void follow(struct eadr_ooo *ooo, struct window *w, struct newest *at,
				   const struct eadr_instruction *last, u32 next)
{
	bool taken = true, predicted = true;

	if (last->kind == EADR_BRANCH) {
		taken = was_taken(last, next);
		predicted = predict_branch(&w->predictor, last->address, taken);
	} else if (last->kind == EADR_INDIRECT) {
		predicted = predict_target(&w->predictor, last->address, next);
	} else if (last->kind != EADR_JUMP) {
		w->barrier = at->done;
		return;
	}
	/* Fetch follows one taken branch in a cycle. */
	if (!predicted)
		mispredict(ooo, at);
	else if (taken)
		at->dispatched = (at->dispatched | (CYCLE - 1)) + 1 - at->step;
}

/* Returns when a barrier can start: every older instruction has retired, and every store is done. */
static noinline u64 await_older(struct eadr_ooo *ooo, struct window *w, u64 retired)
{
	u64 time = max(w->stores_done, retired);

	charge_stall(&ooo->stalls, w->last_store, time - retired);
	return time;
}

static __always_inline u64 await_source(const struct window *w, const struct eadr_instruction *insn,
					u32 index, u64 time)
{
	return max(time, w->ready[insn->sources[index]]);
}

static u64 await_address(const struct window *w, const struct eadr_instruction *insn, u64 time)
{
	u32 i;

	for (i = 0; i < min_t(u32, insn->address_sources, EADR_OPERANDS); i++)
		time = await_source(w, insn, i, time);
	return time;
}

static __always_inline void run(struct eadr_ooo *ooo, struct window *w, struct newest *at,
				const struct eadr_instruction *insn, bool may_access)
{
	u64 ready;

	at->entry = queue_after(&w->rob, at->entry);
	at->dispatched = max(at->dispatched + at->step, *at->entry);
	ready = at->dispatched;
	if (unlikely(insn->kind >= EADR_BARRIER)) {
		u64 older = await_older(ooo, w, at->retired);

		ready = max(ready, older);
	}
	if (may_access && ooo->micro_ops)
		w->address_ready = await_address(w, insn, ready);
	ready = await_source(w, insn, 0, await_source(w, insn, 1, ready));
	if (has_more_than_two(insn->sources))
		ready = await_source(w, insn, 2, await_source(w, insn, 3, ready));
	if (may_access && !ooo->micro_ops)
		w->address_ready = ready;
	at->done = ready + CYCLE;
	write_results(w, insn, at->done);
	at->retired = max(at->retired + at->step, at->done);
	*at->entry = at->retired;
}

static __always_inline void execute(struct eadr_ooo *ooo, struct window *w,
				    const struct eadr_instruction *instructions, u64 count)
{
	const struct eadr_instruction *insn = instructions;
	struct newest at;

	if (unlikely(!count))
		return;
	at = (struct newest){ w->dispatched, w->done, w->retired, ooo->step, w->rob.newest };
	if (w->last.kind != EADR_PLAIN)
		follow(ooo, w, &at, &w->last, insn->address);
	for (; insn < instructions + count - 1; insn++) {
		run(ooo, w, &at, insn, false);
		if (insn->kind != EADR_PLAIN)
			follow(ooo, w, &at, insn, insn[1].address);
	}
	run(ooo, w, &at, insn, true);
	w->last = *insn;
	w->dispatched = at.dispatched;
	w->done = at.done;
	w->retired = at.retired;
	w->rob.newest = at.entry;
}

static bool is_for_the_core(const struct eadr_op *op)
{
	return op->code == EADR_EXECUTE || op->code == EADR_LOAD || op->code == EADR_STORE ||
	       op->code == EADR_FLUSH || op->code == EADR_CLFLUSHOPT || op->code == EADR_CLFLUSH ||
	       op->code == EADR_FENCE;
}

static int flush_or_fence(struct eadr_ooo *ooo, struct window *w, const struct eadr_op *op)
{
	if (op->code == EADR_FENCE)
		return eadr_window_fence(ooo, w);
	if (op->code == EADR_FLUSH)
		return eadr_window_flush(ooo, w, op->offset, op->length, COMMIT_CLWB);
	return eadr_window_flush(ooo, w, op->offset, 1,
				 op->code == EADR_CLFLUSH ? COMMIT_CLFLUSH : COMMIT_CLFLUSHOPT);
}

/* Runs the operations from *@next for as long as they are for this window, and moves it past them. */
static __always_inline int run_window(struct eadr_ooo *ooo, struct window *w,
				      const struct eadr_op **next, const struct eadr_op *end)
{
	const struct eadr_op *op;
	int err = 0;

	for (op = *next; op < end && op->core == w->core; op++) {
		if (op->code == EADR_EXECUTE) {
			execute(ooo, w, op->data, op->length);
			continue;
		}
		if (op->code == EADR_LOAD)
			err = eadr_window_load(ooo, w, op->offset, op->data, op->length);
		else if (op->code == EADR_STORE)
			err = eadr_window_store(ooo, w, op->offset, op->data, op->length);
		else if (is_for_the_core(op))
			err = flush_or_fence(ooo, w, op);
		else
			break;
		if (err)
			break;
	}
	set_clock(ooo, w);
	*next = op;
	return err;
}

int eadr_ooo_run(struct eadr_ooo *ooo, const struct eadr_op *ops, size_t count, size_t *done)
{
	const struct eadr_op *op = ops, *end = ops + count;
	int err = 0;

	ooo->executing |= count && op->code == EADR_EXECUTE;
	while (!err && op < end && ooo->executing && is_for_the_core(op)) {
		err = eadr_window_open(ooo, op->core);
		if (!err)
			err = run_window(ooo, ooo->windows[op->core], &op, end);
	}
	*done = op - ops;
	return err;
}
