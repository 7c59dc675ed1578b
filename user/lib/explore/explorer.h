/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The crash explorer. It runs the test once to find the pages that it stores to, and once to
 * count its crash points. For a region in this process, a third run pauses at each crash point,
 * checks its crash states, and restores a snapshot. On a device, each crash takes a run of its own.
 *
 * A crash point is an event of the machine, a power failure that the run asks for, or its end.
 */
#ifndef EADR_EXPLORE_EXPLORER_H
#define EADR_EXPLORE_EXPLORER_H

#include "pmem-emu/image/image.h"

#include "reference_model.h"
#include "crash_states.h"
#include "explore.h"
#include "leak_check.h"
#include "snapshot.h"

#define EADR_RECENT_LINES 8

/* The recovery is cut again and again, a little later each time, until it gets through. */
#define EADR_CUT_REPEATEDLY U64_MAX

enum eadr_kill_place {
	EADR_KILL_NOWHERE,
	EADR_KILL_IN_RUN, /* between a point and the next */
	EADR_KILL_IN_DRAIN,
	EADR_KILL_IN_RECOVERY,
};

#define EADR_EVERY_WRITE U64_MAX

struct eadr_kills {
	enum eadr_kill_place place;
	u64 writes, total; /* there, so far and in all */
	u64 tried;
};

/* One way for the power to fail, or for the host to be killed. */
struct eadr_crash {
	u64 point; /* counted from 1 */
	u64 seed; /* for eadr_arm() */
	u64 cut; /* the event that cuts the recovery, or 0 */
	u64 state; /* 1 more than the index of the crash state that is imposed, or 0 */
	u64 check_cut; /* the checker's fence before which it is cut, or 0 */
	enum eadr_kill_place killed_in;
	u64 kill; /* the write there before which the host is killed */
	const char *attack; /* what is done to the image, or NULL */
	u64 attack_offset;
	bool undone; /* the attacker has restored the original bytes */
	u64 id; /* of the state, among those of the point */
};

enum eadr_stage {
	EADR_STAGE_SETUP,
	EADR_STAGE_RUN,
	EADR_STAGE_STOPPED, /* the run was cut, and is on its way out */
	EADR_STAGE_CHECK,
};

struct eadr_explorer {
	struct eadr_region instrumented; /* what the callbacks get */
	struct eadr_region *region;
	struct eadr_local *local; /* NULL for a device */
	struct eadr_image image; /* for its layout */
	struct eadr_observer observer;
	const struct eadr_crashtest *test;
	struct eadr_crash_report *report;
	struct eadr_tree_coverage coverage;
	struct eadr_snapshots snapshots;
	struct eadr_reference reference;
	struct eadr_leak_check leaks;
	struct eadr_crash_states states;
	char state_text[192]; /* of @restart, whose line versions do not last */
	struct eadr_kills kills;
	bool adr;

	u64 points_chosen;
	enum eadr_stage stage;
	bool in_place; /* a point does not end the run */
	u64 passed; /* crash points, when the count of events was @events_then */
	u64 events_then;
	struct eadr_crash crash; /* the next; its point is 0 if there is none */
	struct eadr_op op; /* the one that is under way, or zeros */
	bool at_end;
	u64 nr_recent;
	struct {
		u64 address;
		unsigned int core;
	} recent[EADR_RECENT_LINES]; /* the lines last stored to */
	u64 fresh_words;

	bool check_was_cut;
	/* In the states of evictions.c, the checker's accesses have a reference model too. */
	bool follows_check;
	struct eadr_reference check_reference;
	u64 check_fences, check_cut;

	/* Under ADR, the crash points after which the run itself recovers and continues. */
	struct eadr_table restarts;
	struct eadr_crash restart; /* the one at which this run is given a chosen crash state */
	bool restarted; /* it has been given that state */

	bool wrong_load; /* a load gave the run wrong bytes, which ended it */
	char failure[EADR_FINDING_SIZE]; /* the first since it was emptied */
	bool reached; /* the state at which the test is to stop */
	int error; /* the exploration cannot go on */
	char reason[EADR_FINDING_SIZE];
};

static inline bool eadr_is_nested(const struct eadr_explorer *x)
{
	return x->test->flags & EADR_CRASHTEST_NESTED;
}

static inline bool eadr_has_kills(const struct eadr_explorer *x)
{
	return x->test->flags & EADR_CRASHTEST_KILLS;
}

static inline bool eadr_is_sampled(const struct eadr_explorer *x)
{
	return x->test->sample && x->test->sample < x->report->points;
}

static inline bool eadr_is_faulty(const struct eadr_explorer *x)
{
	return x->error || *x->failure;
}

/* instrumented_region.c */

void eadr_instrument(struct eadr_explorer *x);
/* Initializes and runs, up to x->crash unless x->in_place. After a crash the power is off. */
void eadr_run_instrumented(struct eadr_explorer *x);

/* sampling.c */

/* Sets x->points_chosen, once the points are counted. */
void eadr_choose_points(struct eadr_explorer *x);
/* Sets x->crash to the first chosen point that has not been tried. */
void eadr_next_point(struct eadr_explorer *x);

/* Whether the point of the @index-th restart is this test's to try. */
bool eadr_restart_is_chosen(const struct eadr_explorer *x, u64 index);
/* Whether the post-recovery test of the state x->crash includes counter overflows. */
bool eadr_overflows_are_due(const struct eadr_explorer *x);
/* The seed of the choices at @point. */
u64 eadr_seed_of(const struct eadr_explorer *x, u64 point);
/* Sets x->states from the reference model, under x->crash.seed. */
int eadr_find_states(struct eadr_explorer *x);
/* The @index-th event at which to cut a recovery of @events, or 0 past the last. */
u64 eadr_choose_cut(const struct eadr_explorer *x, u64 events, u64 index);
/* The same for the writes before which to kill the host. */
u64 eadr_choose_kill(const struct eadr_explorer *x, u64 writes, u64 index);

/* post_recovery.c */

/* A new word of letters, which the leak check can distinguish from tags and counters. */
u64 eadr_fresh_word(struct eadr_explorer *x);
/* Under ADR it also flushes and fences. */
int eadr_store_durably(struct eadr_explorer *x, unsigned int core, u64 address, void *data,
		       u64 length);
/* Exercises the recovered machine. Returns -EBADMSG if it misbehaves. */
int eadr_test_after_recovery(struct eadr_explorer *x);

/* verdict.c */

/* Records an error as a fault of this crash state, or else as the end of the exploration. */
int eadr_note(struct eadr_explorer *x, int err);

/* Records an error as the end of the exploration. */
static inline int eadr_require(struct eadr_explorer *x, int err)
{
	if (err && !x->error) {
		x->error = err;
		snprintf(x->reason, sizeof(x->reason), "%s", eadr_errmsg());
	}
	return err;
}

u64 eadr_stat(struct eadr_explorer *x, const char *name);
void eadr_run_check(struct eadr_explorer *x);
/* If the test is to stop in the state x->crash, cuts the power and ends the exploration. */
void eadr_stop_if_asked(struct eadr_explorer *x);
/* With the power off: checks the state x->crash. @events, if set, counts its recovery's. */
void eadr_check_state(struct eadr_explorer *x, u64 *events);
/* Counts what has been found since the last call, as at x->crash. */
void eadr_tally(struct eadr_explorer *x);
void eadr_forget_findings(struct eadr_explorer *x);

/* evictions.c */

/* Whether the point has states for eadr_check_evictions(). */
bool eadr_find_evictions(struct eadr_explorer *x);
/* With the power off: checks each crash state that was found. */
void eadr_check_evictions(struct eadr_explorer *x);

/* branch.c */

struct eadr_branch {
	struct eadr_machine *machine;
	unsigned int denied, violated;
	size_t pads;
	struct eadr_crash crash;
};

void eadr_branch_begin(struct eadr_explorer *x, struct eadr_branch *branch);
/* Starts a host on the image as it is now, with the power off. It can be repeated. */
int eadr_branch_open(struct eadr_explorer *x, const struct eadr_branch *branch);
/* Undoes all since the beginning, but for the numbering of the states. */
void eadr_branch_end(struct eadr_explorer *x, const struct eadr_branch *branch);

/* coverage.c */

/* After the run that counts the crash points. */
void eadr_cover_run(struct eadr_explorer *x);
/* After the first power failure at a crash point. */
void eadr_cover_failure(struct eadr_explorer *x);

/* tamper.c */

/* With the power off: checks attacks on the image. The caller then restores the machine. */
void eadr_check_tampering(struct eadr_explorer *x);

/* crash_point.c */

/* Kills the host before some of the next @writes writes, or before EADR_EVERY_WRITE. */
void eadr_kills_start(struct eadr_explorer *x, enum eadr_kill_place place, u64 writes);
/* Returns how many writes there were. */
u64 eadr_kills_stop(struct eadr_explorer *x);
void eadr_kills_before_write(struct eadr_explorer *x);

/* Explores the crash point at which the run is paused, and restores the machine. */
void eadr_explore_point(struct eadr_explorer *x);
/* Counts the point as tried, and sets the next. */
void eadr_finish_point(struct eadr_explorer *x);

#endif
