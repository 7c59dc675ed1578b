/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* A point of the evaluation: the five workloads, in one setting, on one machine. */
#ifndef EADR_STUDY_POINT_H
#define EADR_STUDY_POINT_H

#include "user/runs/temporary.h"

#define BASELINE "none"
#define BBE "bbe"
#define SEPENCR "sepencr"
#define EADR_CME "eadr-cme"
#define SEPENCR_POOL "sepencr-pool"

#define SETTINGS 6
#define DEFAULT_SETTING 0
#define GROUP_SETTINGS 3 /* the first three are on one core, the rest on several */
#define QUICK_SCALE 16

extern const struct setting {
	const char *label;
	uint64_t tx_size, threads;
} settings[SETTINGS];

/* The last is the one most like the paper's machine, and the report leads with it. */
enum view {
	ACCESSES, /* what "eadr run" does, on in-order cores */
	PROGRAM, /* the ordinary program with all its memory, on out-of-order cores */
	VIEWS,
};

extern const char *const view_labels[VIEWS];

/* NULL leaves the model, or the keys, at their defaults. */
struct point {
	const char *scheme, *model;
	const char *machine; /* KEY=VALUE words that hold for its Baseline too */
	const char *own; /* and those that do not */
	uint64_t tx_size, threads;
	uint64_t items; /* on each thread */
	bool miniature; /* on the scale model in a full run, and on a smaller one in a quick run */
	unsigned int shorten; /* if not 0, it divides the transactions */
	bool fails; /* it ends in a real failure, a recovery and a check */
	enum view view;
};

struct point point_in(enum view view, const char *scheme, unsigned int setting);
/* The same for accesses alone. */
struct point point_at(const char *scheme, unsigned int setting);
bool same_point(struct point a, struct point b);
/* Under eADR. */
struct point baseline_of(struct point point);
/* What its caches, items and transactions are divided by, in a study of @scale. */
uint64_t point_scale(struct point point, uint64_t scale);
/* @preset and @model may be NULL. The caller frees @config, after a failure too. */
int preset_config(const char *preset, const char *scheme, const char *model,
		  struct eadr_config **config);
/* The same for the paper's machine, with its caches divided by @scale. */
int point_config(struct point point, uint64_t scale, struct eadr_config **config);
/* Multiplies the size of a cache by @times and divides it by @over. */
int config_scale(struct eadr_config *config, const char *key, uint64_t times, uint64_t over);
/* On the paper's machine. False if there can be no such machine. */
bool point_cost(struct point point, struct eadr_cost *cost);

/* The name that its authors use, or else the library's. */
const char *scheme_label(const char *scheme);
bool scheme_is_ours(const char *scheme);
/* The Baseline, BBE, Sepencr, ours and eADR-CME. Counts from 0, and gives NULL past the last. */
const char *main_scheme(unsigned int index);

#endif
