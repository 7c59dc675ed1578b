/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Judges a state by what a command prints of it, which must be as before or after its operation. */
#ifndef EADR_CRASHTEST_ORACLES_DUMP_H
#define EADR_CRASHTEST_ORACLES_DUMP_H

#include "command.h"

/* Each write to standard output ends an operation. */
struct dump {
	const char *command;
	struct checker *checker;
	uint32_t *bounds; /* the points at which the operations start, and then the end */
	size_t bound_count;
	struct dump_digests *digests; /* shared with forks */
};

/* As checker_try(). It also refuses a command that prints two things for one state. */
int dump_try(struct dump *dump, struct verdict *verdict);
/* Until this is called, only the command's status counts. The first operation starts at @origin. */
int dump_start(struct dump *dump, uint32_t origin);
/* With @attempt->patient the message shows how the dumps differ. */
int dump_run(struct dump *dump, const struct attempt *attempt, struct verdict *verdict);
/* After the test: refuses a command that printed the same for every state. */
int dump_finish(const struct dump *dump);
void dump_free(struct dump *dump);

#endif
