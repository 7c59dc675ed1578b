// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* What is reported of a bug comes from the machine's own drain and recovery. */
#include <stdlib.h>
#include <sys/stat.h>

#include "triage.h"
#include "user/common/process/temp_folder.h"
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

static int write_files(struct bug *bug, struct trace *trace, const uint8_t *image,
		       const char *folder)
{
	bug->image = format_text("%s/%s", folder, copy_name(trace, 0));
	bug->output = format_text("%s.output", folder);
	if (mkdir(folder, 0700))
		return eadr_fail_errno("cannot make the folder %s", folder);
	return state_write(&bug->state, trace, image, folder, bug->output);
}

static int keep_bug(struct bug *bug, struct runner *runner, const char *folder)
{
	const struct verdict *first = runner_recall(runner, &bug->state);
	bool of_program = bug->machine_fault == MACHINE_FAULTS;
	struct verdict again = {};
	struct recovery recovery;
	int err = recover_state(&bug->state, runner->trace, &runner->machine, &recovery);
	/* A faulty machine is a bug of its own, and must not blur one of the program's. */
	const uint8_t *image =
		of_program && recovery.faults[FAULT_WRONG_BYTES] ? NULL : recovery.image;

	if (!err && !(of_program && first->waited_in_full))
		err = checker_run(&runner->checker, &bug->state, image, true, &again);
	err = err ?: write_files(bug, runner->trace, image, folder);
	bug->message = message_of(bug, &recovery, first, &again);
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
