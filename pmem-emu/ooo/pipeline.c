// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Dispatch, register dependences, branches and retirement. Every instruction takes one cycle. */
#include "window.h"

static __always_inline bool was_taken(const struct eadr_instruction *branch, u32 next)
{
	if (branch->length == EADR_TAKEN || branch->length == EADR_NOT_TAKEN)
		return branch->length == EADR_TAKEN;
	return next - branch->address != branch->length;
}

/* The wrong path is not run. Dispatch stops until the branch is done and the front end is full. */
static void mispredict(struct eadr_ooo *ooo, struct window *w)
{
	u64 resumes = w->done + MISPREDICT_CYCLES * CYCLE;

	ooo->m->stats[EADR_STAT_BRANCH_MISSES]++;
	w->dispatched = max(w->dispatched, resumes - ooo->step);
	ooo->stalls.branches += max(resumes, w->retired) - w->retired;
	w->retired = max(resumes, w->retired);
}

/* What @last means for those after it is known only once its accesses and the @next address are. */
static __always_inline void follow(struct eadr_ooo *ooo, struct window *w,
				   const struct eadr_instruction *last, u32 next)
{
	bool taken = true, predicted = true;

	if (last->kind == EADR_BRANCH) {
		taken = was_taken(last, next);
		predicted = predict_branch(&w->predictor, last->address, taken);
	} else if (last->kind == EADR_INDIRECT) {
		predicted = predict_target(&w->predictor, last->address, next);
	} else if (last->kind != EADR_JUMP) {
		w->barrier = w->done;
		return;
	}
	/* Fetch follows one taken branch in a cycle. */
	if (!predicted)
		mispredict(ooo, w);
	else if (taken)
		w->dispatched = (w->dispatched | (CYCLE - 1)) + 1 - ooo->step;
}

/* Returns when a barrier can start: every older instruction has retired, and every store is done. */
static u64 await_older(struct eadr_ooo *ooo, struct window *w)
{
	u64 time = max(w->stores_done, w->retired);

	charge_stall(&ooo->stalls, w->last_store, time - w->retired);
	return time;
}

static __always_inline void run(struct eadr_ooo *ooo, struct window *w,
				const struct eadr_instruction *insn, bool may_access)
{
	u64 *entry = queue_take(&w->rob), ready[EADR_OPERANDS + 1];
	u32 i;

	w->dispatched = max(w->dispatched + ooo->step, *entry);
	ready[0] = w->dispatched;
	if (unlikely(insn->kind >= EADR_BARRIER)) {
		u64 older = await_older(ooo, w);

		ready[0] = max(ready[0], older);
	}
#pragma GCC unroll 4
	for (i = 0; i < EADR_OPERANDS; i++)
		ready[i + 1] = max(ready[i], w->ready[insn->sources[i]]);
	if (may_access)
		w->address_ready = ready[min_t(u32, insn->address_sources, EADR_OPERANDS)];
	w->done = ready[EADR_OPERANDS] + CYCLE;
	write_results(w, insn, w->done);
	w->retired = max(w->retired + ooo->step, w->done);
	*entry = w->retired;
}

int eadr_ooo_execute(struct eadr_ooo *ooo, u32 core, const struct eadr_instruction *instructions,
		     u64 count)
{
	const struct eadr_instruction *insn = instructions;
	int err = 0;
	struct window *w = window_of(ooo, core, &err);

	if (!w || !count)
		return err;
	if (w->last.kind != EADR_PLAIN)
		follow(ooo, w, &w->last, insn->address);
	for (; --count; insn++) {
		run(ooo, w, insn, false);
		if (insn->kind != EADR_PLAIN)
			follow(ooo, w, insn, insn[1].address);
	}
	run(ooo, w, insn, true);
	w->last = *insn;
	set_clock(ooo, w, core);
	return 0;
}
