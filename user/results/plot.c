// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <assert.h>
#include <math.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "plot.h"

#define LOG_SPAN 8
#define MIN_TICK_GAP 0.04 /* of the axis */

/* Ends @text, which has @size bytes and lacked room for more, on a whole character. */
static void shorten(char *text, size_t size)
{
	size_t end = size - sizeof("...");

	while (end && (text[end] & 0xc0) == 0x80)
		end--;
	memcpy(text + end, "...", sizeof("..."));
}

static EADR_FORMAT(3, 0) void set_label(char *text, size_t size, const char *format, va_list args)
{
	if ((size_t)vsnprintf(text, size, format, args) >= size)
		shorten(text, size);
}

struct plot *plot_new(const char *title, ...)
{
	struct plot *plot = need_memory(calloc(1, sizeof(*plot)));
	va_list args;

	va_start(args, title);
	set_label(plot->title, sizeof(plot->title), title, args);
	va_end(args);
	return plot;
}

void plot_add_point(struct plot *plot, double x, const char *tick, ...)
{
	va_list args;

	assert(plot->points < PLOT_MAX_POINTS);
	plot->x[plot->points] = x;
	va_start(args, tick);
	set_label(plot->ticks[plot->points++], PLOT_LABEL, tick, args);
	va_end(args);
}

struct plot_series *plot_add_series(struct plot *plot, const char *label, ...)
{
	struct plot_series *series = &plot->series[plot->series_count];
	va_list args;

	assert(plot->series_count < PLOT_MAX_SERIES);
	series->colour = plot->series_count++;
	va_start(args, label);
	set_label(series->label, PLOT_LABEL, label, args);
	va_end(args);
	for (size_t i = 0; i < PLOT_MAX_POINTS; i++) {
		series->y[i] = NAN;
		series->low[i] = NAN;
		series->high[i] = NAN;
	}
	return series;
}

void plot_add_shade(struct plot *plot, double low, double high, const char *label, ...)
{
	struct plot_shade *shade = &plot->shades[plot->shade_count];
	va_list args;

	assert(plot->shade_count < PLOT_MAX_SHADES);
	plot->shade_count++;
	shade->low = low;
	shade->high = high;
	va_start(args, label);
	set_label(shade->label, PLOT_LABEL, label, args);
	va_end(args);
}

static double position(const struct plot *plot, size_t i)
{
	return plot->log_x ? log(plot->x[i]) : plot->x[i];
}

double plot_tick_gap(const struct plot *plot)
{
	double gap = INFINITY;

	if (!plot->lines || plot->points < 2)
		return 1.0 / plot->points;
	for (size_t i = 1; i < plot->points; i++)
		gap = fmin(gap, position(plot, i) - position(plot, i - 1));
	return gap / (position(plot, plot->points - 1) - position(plot, 0));
}

void plot_choose_x_scale(struct plot *plot)
{
	double linear = plot_tick_gap(plot), even = 1.0 / (plot->points - 1);

	plot->log_x = plot->x[0] > 0 && plot->x[plot->points - 1] >= LOG_SPAN * plot->x[0];
	plot->log_x &= plot_tick_gap(plot) > linear;
	if (plot_tick_gap(plot) >= fmin(MIN_TICK_GAP, even * 0.9))
		return;
	plot->log_x = false;
	plot->even_x = true;
	for (size_t i = 0; i < plot->points; i++)
		plot->x[i] = i;
}
