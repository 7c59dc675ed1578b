// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* What is reported of a bug comes from the machine's own drain and recovery. */
#include <stdlib.h>
#include <sys/stat.h>

#include "bugs.h"
#include "folder.h"
#include "user/common/process/notify.h"

static char *message_of(const struct bug *bug, const struct recovery *recovery,
			const struct verdict *first, const struct verdict *again)
{
	if (bug->machine_fault != MACHINE_FAULTS)
		return format_text(
			"%s%s%s",
			recovery->faults[bug->machine_fault] ?:
				"the machine was at fault, but not when it was tried again",
			again->message ? "\n" : "", again->message ?: "");
	if (again->message)
		return format_text("%s", again->message);
	return format_text("%s%s", first->message,
			   first->waited_in_full ?
				   "" :
				   "\nthe check passed when it was run on this state again, alone");
}

static int write_files(struct bug *bug, struct history *history, const uint8_t *image,
		       const char *folder)
{
	bug->image = format_text("%s/%s", folder, copy_name(history, 0));
	bug->output = format_text("%s.output", folder);
	if (mkdir(folder, 0700))
		return cli_errno("cannot make the folder %s", folder);
	return state_write(&bug->state, history, image, folder, bug->output);
}

static int keep_bug(struct bug *bug, struct judge *judge, const char *folder)
{
	const struct verdict *first = judge_recall(judge, &bug->state);
	bool of_program = bug->machine_fault == MACHINE_FAULTS;
	struct verdict again = {};
	struct recovery recovery;
	int status = recover_state(&bug->state, judge->history, &judge->machine, &recovery);
	/* A faulty machine is a bug of its own, and must not blur one of the program's. */
	const uint8_t *image =
		of_program && recovery.faults[FAULT_WRONG_BYTES] ? NULL : recovery.image;

	if (!status && !(of_program && first->waited_in_full))
		status = checker_run(&judge->checker, &bug->state, image, true, &again);
	status = status ?: write_files(bug, judge->history, image, folder);
	bug->message = message_of(bug, &recovery, first, &again);
	free(again.message);
	recovery_free(&recovery);
	return status;
}

int bugs_keep(struct bugs *bugs, struct judge *judge, const char *folder)
{
	int status = STATUS_OK;

	progress_start("bugs", bugs->count);
	for (size_t i = 0; !status && i < bugs->count; i++) {
		char *own = format_text("%s/bug%zu", folder, i + 1);

		status = keep_bug(&bugs->items[i], judge, own);
		free(own);
		progress_update(i + 1);
	}
	progress_end();
	return status;
}
