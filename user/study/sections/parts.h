/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Pieces of figures, tables and sentences that several sections use. */
#ifndef EADR_STUDY_SECTIONS_PARTS_H
#define EADR_STUDY_SECTIONS_PARTS_H

#include "published.h"
#include "user/results/page.h"
#include "workloads/workload.h"

#define RELATIVE "cycles / Baseline's"

/* In the colour that @scheme has in every figure. */
struct plot_series *add_scheme_series(struct plot *plot, const char *scheme);
/* Makes @plot one of ratios to the Baseline, on a logarithmic axis. */
struct plot *as_ratios(struct plot *plot);
/* Adds a point for each workload, and one for their mean. */
void add_workload_points(struct plot *plot);
/* In the colour that @view has in every figure. */
struct plot_series *add_view_series(struct plot *plot, enum view view, const char *suffix);
/* Shades a published range across @plot. */
void shade_range(struct plot *plot, const struct published_range *range);
/* What ends a figure's title: the view, and whether the run is a quick one. */
void name_view(struct plot *plot, const struct study *study, enum view view);
/* Adds a header cell for each workload. */
void workload_titles(struct page *page);
/* A mean, marked by whether it is in its published range, if it has one. */
void mean_cell(struct page *page, const struct study *study, struct point point,
	       unsigned int setting);
/* Names the cause that makes most of the difference from the Baseline, and its size. */
void say_main_cause(struct page *page, const struct study *study, struct point point);

#endif
