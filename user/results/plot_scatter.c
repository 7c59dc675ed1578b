// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Lays out a scatter plot. gnuplot would print labels over each other, so they are placed here. */
#include <math.h>
#include <string.h>

#include "plot.h"

/* As shares of the axes. */
#define CHARACTER 0.0074
#define LINE 0.036
#define GAP 0.012
#define MAX_SHIFT 12 /* lines */

static bool is_free(const struct scatter *scatter, size_t placed, size_t points,
		    const struct scatter_label *label)
{
	double right = label->x + label->width;

	if (label->x < 0 || right > 1 || label->y < LINE / 2 || label->y > 1)
		return false;
	for (size_t i = 0; i < points; i++) {
		const struct scatter_label *other = &scatter->labels[i];

		if (other->dot_x > label->x - GAP / 2 && other->dot_x < right + GAP / 2 &&
		    fabs(other->dot_y - label->y) < LINE * 0.8)
			return false;
		if (i < placed && other->x < right + GAP &&
		    label->x < other->x + other->width + GAP &&
		    fabs(other->y - label->y) < LINE * 0.99)
			return false;
	}
	return true;
}

/* The nearest free place: to the right or the left, and then further and further up and down. */
static void place(struct scatter *scatter, size_t index, size_t points)
{
	struct scatter_label *label = &scatter->labels[index];

	for (int tries = 0; tries < 8 * MAX_SHIFT; tries++) {
		int halves = tries / 4;
		double gap = halves ? 2 * GAP : GAP;

		label->x = tries % 2 ? label->dot_x - gap - label->width : label->dot_x + gap;
		label->y = label->dot_y + (tries / 2 % 2 ? -halves : halves) * LINE / 2;
		if (is_free(scatter, index, points, label))
			return;
	}
	label->x = label->dot_x + GAP;
	label->y = label->dot_y;
}

static double y_of(const struct plot *plot, size_t index)
{
	double y = NAN;

	for (size_t i = 0; i < plot->series_count; i++)
		y = fmax(y, plot->series[i].y[index]);
	return y;
}

void scatter_lay_out(const struct plot *plot, struct scatter *scatter)
{
	*scatter = (struct scatter){ INFINITY, 0, INFINITY, 0 };
	for (size_t i = 0; i < plot->points; i++) {
		scatter->left = fmin(scatter->left, plot->x[i] / 1.5);
		scatter->right = fmax(scatter->right, plot->x[i] * 2);
		scatter->bottom = fmin(scatter->bottom, y_of(plot, i) / 1.2);
		scatter->top = fmax(scatter->top, y_of(plot, i) * 1.15);
	}
	for (size_t i = 0; i < plot->points; i++)
		scatter->labels[i] = (struct scatter_label){
			.dot_x = log(plot->x[i] / scatter->left) /
				 log(scatter->right / scatter->left),
			.dot_y = log(y_of(plot, i) / scatter->bottom) /
				 log(scatter->top / scatter->bottom),
			.width = CHARACTER * strlen(plot->ticks[i]),
		};
	for (size_t i = 0; i < plot->points; i++)
		place(scatter, i, plot->points);
}
