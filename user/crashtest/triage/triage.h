/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Sorts the bad states of a plan by their cause. */
#ifndef EADR_CRASHTEST_TRIAGE_TRIAGE_H
#define EADR_CRASHTEST_TRIAGE_TRIAGE_H

#include "user/crashtest/runner.h"

#define MAX_EARLY 6

struct bug {
	uint64_t id; /* the same in every shard, and after edits outside the function at fault */
	struct state state; /* the earliest, with the least lost, that was found */
	uint64_t states;
	enum machine_fault machine_fault; /* MACHINE_FAULTS for a bug of the program's */
	bool minimized; /* otherwise it stands for all the states with its message that are left */
	bool needs_tear; /* of a write() */
	uint32_t early[MAX_EARLY]; /* stores that survive, and must for the state to be bad */
	size_t early_count;
	/* From bugs_keep(). */
	char *message;
	int signal; /* that killed the checker */
	char *image, *output; /* for EADR_PMEM and EADR_OUTPUT */
	char *damaged; /* the kept file that the bug is in, or NULL */
};

struct bugs {
	struct bug *items;
	size_t count, room;
};

/*
 * Replaces @bugs with those of the states of @plan that are done. It checks some more states, to
 * minimize each bug; with @at, only at that point. After an interrupt it does without them.
 */
int bugs_find(struct bugs *bugs, struct runner *runner, const struct plan *plan, uint32_t at);
/* Keeps each bug's files in @folder. Until an interrupt, it first goes through the machine and the checker once more. */
int bugs_keep(struct bugs *bugs, struct runner *runner, const char *folder);
void bugs_free(struct bugs *bugs);

#endif
