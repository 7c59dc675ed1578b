// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Dispatch, register dependences, branches and retirement. Every instruction takes one cycle. */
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

static __always_inline void run(struct eadr_ooo *ooo, struct window *w, struct newest *at,
				const struct eadr_instruction *insn, bool may_access)
{
	u64 ready[EADR_OPERANDS + 1];
	u32 i;

	at->entry = queue_after(&w->rob, at->entry);
	at->dispatched = max(at->dispatched + at->step, *at->entry);
	ready[0] = at->dispatched;
	if (unlikely(insn->kind >= EADR_BARRIER)) {
		u64 older = await_older(ooo, w, at->retired);

		ready[0] = max(ready[0], older);
	}
#pragma GCC unroll 4
	for (i = 0; i < EADR_OPERANDS; i++)
		ready[i + 1] = max(ready[i], w->ready[insn->sources[i]]);
	if (may_access)
		w->address_ready =
			ready[ooo->micro_ops ? min_t(u32, insn->address_sources, EADR_OPERANDS) :
					       EADR_OPERANDS];
	at->done = ready[EADR_OPERANDS] + CYCLE;
	write_results(w, insn, at->done);
	at->retired = max(at->retired + at->step, at->done);
	*at->entry = at->retired;
}

int eadr_ooo_execute(struct eadr_ooo *ooo, u32 core, const struct eadr_instruction *instructions,
		     u64 count)
{
	const struct eadr_instruction *insn = instructions;
	struct window *w = window_of(ooo, core);
	struct newest at;

	if (unlikely(!w))
		return ooo->err;
	if (!count)
		return 0;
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
	set_clock(ooo, w, core);
	return 0;
}
