/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The sections of the report. One plans the runs that it needs, and is written when they are
 * done. Every sentence that concludes something is made from rows.
 */
#ifndef EADR_STUDY_SECTIONS_SECTIONS_H
#define EADR_STUDY_SECTIONS_SECTIONS_H

#include "parts.h"

/* claims.c */
void write_claims(struct page *page, const struct study *study);

/* latency.c */

#define ARRAY_WORKLOAD 0

/* How many of the settings, from the first, are run in @view. */
unsigned int settings_run(const struct study *study, enum view view);
void plan_latency(struct study *study);
/* Of the means in those settings of @range that were run. */
struct span mean_span(const struct study *study, const struct published_range *range,
		      enum view view);
/* In how many settings Baseline <= BBE < Sepencr < eADR-CME. */
unsigned int ordered_settings(const struct study *study, enum view view);
void write_latency(struct page *page, const struct study *study);
void write_each_workload(struct page *page, const struct study *study);

/* curves.c */
void plan_curves(struct study *study);
void write_curves(struct page *page, const struct study *study);

/* eadr_itself.c */

void plan_adr(struct study *study);
/* The share of its time under ADR that eADR saves, as a mean. */
double adr_gain(const struct study *study);
/* The share of the distinct cached lines that are dirty, as a mean. */
double dirty_share(const struct study *study, struct point point);
void write_adr(struct page *page, const struct study *study);
void write_dirty(struct page *page, const struct study *study);

/* costs.c */

/* The worst case on the paper's machine, with its caches scaled to @mib in all. */
struct eadr_cost cost_of(const char *scheme, unsigned int mib);
/* Appends a row for each main scheme and size of cache. It refuses where cost_of() would fail. */
int costs_compute(struct json_object *rows);
void write_costs(struct page *page, const struct study *study);

/* matrix.c */

/* Appends a row for each scheme, model and value of "dilemma". */
int matrix_observe(const struct study *study, struct json_object *rows);
void write_matrix(struct page *page, struct json_object *rows);

/* choice.c */
struct point choice_point(const char *scheme);
void plan_choice(struct study *study);
void write_choice(struct page *page, const struct study *study);

/* drains.c */
int drains_observe(const struct study *study, struct json_object *rows);
/* Adds to the table of rivals. */
void write_horus_rows(struct page *page, struct json_object *rows);

/* rivals.c */
void plan_rivals(struct study *study);
void write_rivals(struct page *page, const struct study *study, struct json_object *drains);

/* trees.c */
void plan_trees(struct study *study);
void write_trees(struct page *page, const struct study *study);

/* ours.c */
void plan_ours(struct study *study);
void write_ours(struct page *page, const struct study *study);

/* method.c */
void write_method(struct page *page, const struct study *study);

/* breakdown.c */
void write_breakdown(struct page *page, const struct study *study);

#endif
