// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* What is reported of a bug comes from the machine's own drain and recovery. */
#include <stdlib.h>

#include "triage.h"
#include "user/common/process/signals.h"

static char *message_of(const struct bug *bug, const struct recovery *recovery,
			const struct verdict *first, const struct verdict *again)
{
	if (bug->machine_fault != MACHINE_FAULTS)
		return format_text("%s%s%s",
				   recovery->faults[bug->machine_fault] ?:
					   "the machine was at fault, and has not shown that again",
				   again && again->message ? "\n" : "",
				   again && again->message ? again->message : "");
	if (again && again->message)
		return format_text("%s", again->message);
	return format_text(
		"%s%s", first->message,
		again ? "\nthe checker passed when it was run on this state again, alone" : "");
}

/* The file of the oldest store that is lost, or else of the newest that is not. */
static char *damaged_file(const struct copy *copy, const struct state *state)
{
	const struct trace *trace = copy->trace;
	uint32_t index = state->count ? state->lost[0] : trace->points[state->point].last, inode;
	const struct change *change;

	if (!index)
		return NULL;
	if (!trace->stores[index].metadata)
		return copy_path_of(copy, inode_at(trace, trace->stores[index].address));
	while (trace->stores[index].joined)
		index--;
	change = &trace->changes[trace->stores[index].address];
	inode = change->kind == CHANGE_NAME ? copy->view.named[change->target] : change->target;
	return inode == NO_INODE ? NULL : copy_path_of(copy, inode);
}

static int write_files(struct bug *bug, struct trace *trace, const uint8_t *image,
		       const char *folder)
{
	struct copy copy;
	int err;

	bug->output = format_text("%s.output", folder);
	copy_init(&copy, trace, folder, bug->output, WATCH_NOTHING);
	err = copy_update(&copy, &bug->state, image);
	bug->image = format_text("%s", copy.first);
	bug->damaged = err ? NULL : damaged_file(&copy, &bug->state);
	copy_free(&copy);
	return err;
}

static int keep_bug(struct bug *bug, struct runner *runner, const char *folder)
{
	const struct verdict *first = runner_known_fault(runner, &bug->state);
	bool of_program = bug->machine_fault == MACHINE_FAULTS, repeated = false;
	struct attempt attempt = { .state = &bug->state, .patient = true };
	struct recovery recovery = {};
	struct verdict again = {};
	int err = eadr_interrupted() ?
			  0 :
			  recover_state(&bug->state, runner->trace, &runner->machine, &recovery);

	/* A faulty machine is a bug of its own, and must not blur one of the program's. */
	if (!err && !of_program && recovery.faults[FAULT_WRONG_BYTES])
		attempt.image = recovery.image;
	if (!err && !eadr_interrupted() && !(of_program && first->waited_in_full)) {
		err = runner_judge(runner, &attempt, &again);
		repeated = !err;
	}
	if (!err || eadr_interrupted())
		err = write_files(bug, runner->trace, attempt.image, folder);
	bug->message = message_of(bug, &recovery, first, repeated ? &again : NULL);
	bug->signal = of_program ? first->signal : 0;
	free(again.message);
	recovery_free(&recovery);
	return err;
}

int bugs_keep(struct bugs *bugs, struct runner *runner, const char *folder)
{
	int err = 0;

	progress_start("bugs", bugs->count);
	for (size_t i = 0; !err && i < bugs->count; i++) {
		char *own = format_text("%s/bug%zu", folder, i + 1);

		err = keep_bug(&bugs->items[i], runner, own);
		free(own);
		progress_update(i + 1);
	}
	progress_end();
	return err;
}
