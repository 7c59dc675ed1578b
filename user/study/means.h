/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Ratios and means over the runs of a study. */
#ifndef EADR_STUDY_MEANS_H
#define EADR_STUDY_MEANS_H

#include <math.h>

#include "study.h"

struct span {
	double low, high;
};

#define EMPTY_SPAN ((struct span){ NAN, NAN })

static inline void span_add(struct span *span, double value)
{
	*span = (struct span){ fmin(span->low, value), fmax(span->high, value) };
}

/* A field of one run, or NAN if the point was not run. */
double study_value(const struct study *study, struct point point, unsigned int workload,
		   const char *key);
double study_mean(const struct study *study, struct point point, const char *key);
/* The mean of a count, for each transaction. */
double per_transaction(const struct study *study, struct point point, const char *key);
/* The mean over the workloads of @key at @point, divided by the same at @other. */
double mean_ratio(const struct study *study, struct point point, struct point other,
		  const char *key);
/* Cycles over the Baseline's. */
double slowdown(const struct study *study, struct point point, unsigned int workload);
double mean_slowdown(const struct study *study, struct point point);
/* The mean of the cycles spent on @key, over all that the Baseline's cores spent. */
double cause_share(const struct study *study, struct point point, const char *key);
/* That, less the Baseline's own. */
double cause_added(const struct study *study, struct point point, const char *key);
/* Whether a field counts the cycles of one cause. */
bool is_cause(const char *key);
const char *cause_label(const char *key);
/* Gives each row its "slowdown". */
void add_slowdowns(struct study *study);

#endif
