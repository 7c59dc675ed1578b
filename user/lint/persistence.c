// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <stdlib.h>

#include "not_durable.h"
#include "persistence.h"
#include "user/common/process/alloc.h"

/* The event at hand. */
struct step {
	struct persistence *state;
	const struct capture_event *event;
	struct lint_thread *thread;
	struct range range;
	struct completed completed;
};

static struct lint_thread *find_thread(struct persistence *state, uint32_t number)
{
	struct eadr_entry *entry =
		need_memory(eadr_table_enter(&state->thread_indexes, number, state->thread_count));

	if (entry->value == state->thread_count) {
		reserve(&state->threads, &state->thread_room, ++state->thread_count,
			sizeof(*state->threads));
		state->threads[entry->value] = (struct lint_thread){ number };
	}
	return &state->threads[entry->value];
}

static void note(struct step *step, enum site_kind kind, uint64_t address, const char *message)
{
	struct site *site = sites_count(step->state->sites, kind, step->event->stack, address);

	if (site)
		site->message = format_text("%s", message);
}

static unsigned int owner(const struct step *step)
{
	return sites_owner(step->state->sites, step->event->stack);
}

static void note_waste(struct step *step, enum site_kind kind, uint64_t address,
		       const char *message)
{
	if (owner(step) & IN_POOL_CODE)
		step->state->unlisted++;
	else
		note(step, kind, address, message);
}

static void await_fence(struct step *step, struct line *line)
{
	struct lint_thread *thread = step->thread;

	if (!lines_flush(&step->state->lines, line, thread->number))
		return;
	reserve(&thread->unfenced, &thread->unfenced_room, thread->unfenced_count + 1,
		sizeof(*thread->unfenced));
	thread->unfenced[thread->unfenced_count++] = line->address;
}

static bool must_become_durable(struct step *step)
{
	if (step->event->flags & (CAPTURE_VOLATILE | CAPTURE_FAILED))
		return false;
	if (step->state->annotated || !(owner(step) & IN_POOL_CODE))
		return true;
	step->state->unjudged++;
	return false;
}

/* A non-temporal store also writes back what the cache held of its line. */
static void take_store(struct step *step)
{
	const struct capture_event *event = step->event;
	struct persistence *state = step->state;
	struct pending store = { .time = ++state->lines.now,
				 .stack = event->stack,
				 .thread = event->thread,
				 .non_temporal = event->kind == CAPTURE_STORE_NT,
				 .system_call = event->kind == CAPTURE_WRITE };
	bool matters = must_become_durable(step);

	state->stores++;
	step->thread->has_work |= store.non_temporal;
	if (!state->adr && !store.non_temporal) {
		lines_excuse(&state->lines, step->range);
		if (matters)
			step->completed = (struct completed){ store, step->range.start };
		return;
	}
	for (uint64_t at = line_start(step->range.start); at < step->range.end;
	     at += EADR_LINE_SIZE) {
		struct line *line;

		store.bytes = matters ? line_bytes(at, step->range) : 0;
		line = lines_store(&state->lines, at, store);
		if (store.non_temporal)
			await_fence(step, line);
	}
}

/* Another thread's flush is not enough, since only that thread's fence completes it. */
static bool is_redundant(const struct step *step, const struct line *line)
{
	return !line || (!line->unflushed &&
			 (!line->store_count || line_flusher(line, step->thread->number)));
}

static void judge_flush(struct step *step, struct line *line, uint64_t address)
{
	if (step->state->adr && is_redundant(step, line))
		note_waste(
			step, REDUNDANT_FLUSH, address,
			"a flush of a line that has had no store since it was last written back");
	if (line)
		line->unflushed = 0;
}

static bool take_flush(struct step *step)
{
	struct persistence *state = step->state;
	uint64_t address = step->range.start;
	struct line *line = lines_find(&state->lines, address);

	state->flushes++;
	step->thread->has_work = true;
	judge_flush(step, line, address);
	if (line && step->event->kind == CAPTURE_CLFLUSH) {
		lines_flush(&state->lines, line, step->thread->number);
		lines_complete(&state->lines, line, step->thread->number, &step->completed);
	} else if (line) {
		await_fence(step, line);
	}
	if (state->adr)
		return true;
	if (step->completed.non_temporal)
		note(step, NEEDED_FENCE, address,
		     "this clflush completes a non-temporal store, so it must stay, or become a fence");
	else
		note(step, REMOVABLE_FLUSH, address, "this flush can go");
	return step->completed.non_temporal;
}

static void complete(struct step *step)
{
	struct lint_thread *thread = step->thread;

	while (thread->unfenced_count) {
		struct line *line =
			lines_find(&step->state->lines, thread->unfenced[--thread->unfenced_count]);

		if (line)
			lines_complete(&step->state->lines, line, thread->number, &step->completed);
	}
	thread->has_work = false;
}

static void take_fence(struct step *step)
{
	struct persistence *state = step->state;
	/* Version 1 does not tell an sfence from an mfence. */
	bool for_stores_here = !(step->event->flags & (CAPTURE_MFENCE | CAPTURE_ELSEWHERE)) &&
			       capture_info(state->sites->capture)->version > 1;

	state->fences++;
	if (for_stores_here && !step->thread->has_work)
		note_waste(step, REDUNDANT_FENCE, NO_ADDRESS,
			   "an sfence with no flush or non-temporal store to wait for");
	complete(step);
	if (state->adr)
		return;
	if (step->completed.non_temporal)
		note(step, NEEDED_FENCE, step->completed.address,
		     "this fence must stay, because it completes a non-temporal store");
	else
		state->removable_fences += for_stores_here;
}

/* PMDK declares the flushes that it leaves out on its eADR path, so its word is not taken. */
static void take_declared(struct step *step)
{
	if (owner(step) & IN_PMDK)
		return;
	step->state->declared++;
	if (step->event->kind == CAPTURE_DECLARED_FENCE) {
		complete(step);
		return;
	}
	step->thread->has_work = true;
	for (uint64_t at = line_start(step->range.start); at < step->range.end;
	     at += EADR_LINE_SIZE) {
		struct line *line = lines_find(&step->state->lines, at);

		/* Beside real flushes, a declared one only repeats them. */
		if (!step->state->flushes)
			judge_flush(step, line, at);
		if (line)
			await_fence(step, line);
	}
}

static void cut_file(struct persistence *state, uint32_t file, uint64_t size)
{
	lines_excuse(&state->lines,
		     (struct range){ address_in(file, size), address_in(file, CAPTURE_MAX_SIZE) });
}

bool persistence_take(struct persistence *state, const struct capture_event *event,
		      struct range range)
{
	struct step step = { state, event, find_thread(state, event->thread), range };
	bool needed = true;

	switch (event->kind) {
	case CAPTURE_LOAD:
	case CAPTURE_READ:
		if (state->thread_count > 1)
			dirty_reads_load(&step.thread->reads, &state->lines, state->sites,
					 event->thread, range);
		break;
	case CAPTURE_STORE:
	case CAPTURE_STORE_NT:
	case CAPTURE_WRITE:
		take_store(&step);
		break;
	case CAPTURE_CLWB:
	case CAPTURE_CLFLUSHOPT:
	case CAPTURE_CLFLUSH:
		needed = take_flush(&step);
		break;
	case CAPTURE_FENCE:
		take_fence(&step);
		break;
	case CAPTURE_LOCKED:
		/* exit() takes locks, which would hide every fence that is missing at the end. */
		if (!(owner(&step) & IN_EXIT))
			complete(&step);
		break;
	case CAPTURE_SYNC:
		if (event->flags & CAPTURE_PARENT)
			break;
		lines_sync(&state->lines, range, event->thread, &step.completed);
		complete(&step);
		break;
	case CAPTURE_CREATE:
		cut_file(state, event->file, 0);
		break;
	case CAPTURE_RESIZE:
		if (!(event->flags & CAPTURE_APPEND))
			cut_file(state, event->file, event->offset);
		break;
	case CAPTURE_ANNOTATED:
		state->annotated = true;
		break;
	case CAPTURE_CLEAN:
		lines_excuse(&state->lines, range);
		break;
	case CAPTURE_DECLARED_FLUSH:
	case CAPTURE_DECLARED_FENCE:
		take_declared(&step);
		break;
	default:
		break;
	}
	dirty_reads_check(&step.thread->reads, &state->lines, state->sites, &step.completed);
	return needed;
}

void persistence_finish(struct persistence *state)
{
	not_durable_report(&state->lines, state->sites);
}

void persistence_free(struct persistence *state)
{
	for (size_t i = 0; i < state->thread_count; i++) {
		free(state->threads[i].unfenced);
		free(state->threads[i].reads.items);
	}
	free(state->threads);
	eadr_table_free(&state->thread_indexes);
	lines_free(&state->lines);
}
