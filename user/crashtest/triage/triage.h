/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Sorts the bad states of a plan by their cause. */
#ifndef EADR_CRASHTEST_TRIAGE_TRIAGE_H
#define EADR_CRASHTEST_TRIAGE_TRIAGE_H

#include "user/crashtest/runner.h"

struct bug {
	uint64_t id; /* the same in every shard */
	struct state state; /* the earliest, with the least lost, that was found */
	uint64_t states;
	enum machine_fault machine_fault; /* MACHINE_FAULTS for a bug of the program's */
	char *message;
	char *image, *output; /* for EADR_PMEM and EADR_OUTPUT */
};

struct bugs {
	struct bug *items;
	size_t count, room;
};

/*
 * @plan has been judged. This checks some more states, to narrow each bug down; with @at, only
 * at that point. It leaves the messages and images to bugs_keep().
 */
int bugs_find(struct bugs *bugs, struct runner *runner, const struct plan *plan, uint32_t at);
/* Takes each bug through the machine and the check once more, and keeps its files in @folder. */
int bugs_keep(struct bugs *bugs, struct runner *runner, const char *folder);
void bugs_free(struct bugs *bugs);

#endif
