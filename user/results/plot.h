/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Figures, drawn by gnuplot. Every label is text, whatever it holds. */
#ifndef EADR_RESULTS_PLOT_H
#define EADR_RESULTS_PLOT_H

#include <stdbool.h>
#include <stdio.h>

#include "user/common/process/notify.h"

#define PLOT_MAX_POINTS 100
#define PLOT_MAX_SERIES 12
#define PLOT_MAX_SHADES 2
#define PLOT_LABEL 96

struct plot_series {
	char label[PLOT_LABEL];
	unsigned int colour; /* its index, unless the caller changes it */
	bool dashed, unjoined; /* of a line; the second leaves only its dots */
	bool hollow; /* of dots */
	double y[PLOT_MAX_POINTS]; /* NAN where there is no value */
	double low[PLOT_MAX_POINTS], high[PLOT_MAX_POINTS]; /* a range around the value */
};

/* A range of values that is shaded across the figure. */
struct plot_shade {
	char label[PLOT_LABEL];
	double low, high;
};

struct plot {
	char title[4 * PLOT_LABEL];
	const char *x_label, *y_label, *range_label;
	bool lines; /* over @x; otherwise a group of bars for each point */
	bool scatter; /* each point is a dot with its tick beside it, on two log scales */
	bool log_x, log_y;
	bool even_x; /* the points of lines are evenly spaced, whatever their values */
	bool for_print; /* in a size for a paper, and as PDF too */
	bool untitled;
	bool narrow; /* half of the page */
	double x_none; /* if not 0, what stands for 0 in a scatter, and is marked "none" */
	double base; /* where bars start, and what the axis of lines includes */
	double reference; /* if not 0, a level that is marked with a line */
	const char *value_format; /* if set, each bar shows its value */

	size_t points, series_count, shade_count;
	double x[PLOT_MAX_POINTS];
	struct plot_shade shades[PLOT_MAX_SHADES];
	char ticks[PLOT_MAX_POINTS][PLOT_LABEL];
	struct plot_series series[PLOT_MAX_SERIES];
};

/* The caller frees it. */
EADR_FORMAT(1, 2) struct plot *plot_new(const char *title, ...);
EADR_FORMAT(3, 4) void plot_add_point(struct plot *plot, double x, const char *tick, ...);
EADR_FORMAT(2, 3) struct plot_series *plot_add_series(struct plot *plot, const char *label, ...);
EADR_FORMAT(4, 5)
void plot_add_shade(struct plot *plot, double low, double high, const char *label, ...);
/* For lines over rising @x: a linear or a log scale, or even spacing if ticks would collide. */
void plot_choose_x_scale(struct plot *plot);
/* The least distance between two ticks, as a share of the axis. */
double plot_tick_gap(const struct plot *plot);
/* Writes a gnuplot script that holds its data, and prints SVG, or PDF if "pdf" is set. */
void plot_write(const struct plot *plot, FILE *script);

/* The ends of the axes, and each point's dot and label as shares of them. */
struct scatter {
	double left, right, bottom, top;
	struct scatter_label {
		double dot_x, dot_y;
		double x, y, width; /* its left edge, and the middle of its line */
	} labels[PLOT_MAX_POINTS];
};

void scatter_lay_out(const struct plot *plot, struct scatter *scatter);

/* Runs gnuplot on the file @script. */
int gnuplot_draw(const char *script, bool pdf, FILE *out);
/* Refuses if there is no gnuplot. */
int gnuplot_check(void);

#endif
