// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Writes a plot as a script for gnuplot, and runs that. */
#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "plot.h"
#include "user/common/macros.h"

#define GROUP_WIDTH 0.84
#define X_MARGIN 0.02
#define RANGE_STYLE "fs transparent solid 0.4 noborder lc \"#777777\""
#define LOG_TICKS "set ytics (0.5, 1, 1.5, 2, 3, 5, 7, 10, 20, 30, 50, 100)\n"
/* In pixels. */
#define MARGINS 100
#define CHARACTER 8.6
#define LINE_HEIGHT 13
#define PIXELS_PER_INCH 120 /* of a PDF */

/* Okabe and Ito's palette, which colour-blind readers can tell apart, then darker shades. */
static const char *const colours[PLOT_MAX_SERIES] = {
	"#56b4e9", "#e69f00", "#009e73", "#cc79a7", "#0072b2", "#555555",
	"#d55e00", "#b8ad00", "#332288", "#882255", "#117733", "#aaaaaa",
};

static const char *const shade_colours[PLOT_MAX_SHADES] = { "#f9edc0", "#dcc36a" };

/*
 * gnuplot runs what is between backquotes, even in a string, so anything with a meaning
 * is written in octal. A tick is a format as well, and SVG's driver passes "&#x" through.
 */
static void write_string(FILE *script, const char *text, bool tick)
{
	fputc('"', script);
	for (text = text ?: ""; *text; text++) {
		unsigned char c = *text;

		if (c == '%' && tick)
			fputs("%%", script);
		else if (!strncmp(text, "&#x", 3))
			fputs("&#x26;", script);
		else if (iscntrl(c))
			fputc(' ', script);
		else if (strchr("\"'`\\@$;#{}", c))
			fprintf(script, "\\%04o", c);
		else
			fputc(c, script);
	}
	fputc('"', script);
}

static void set_text(FILE *script, const char *what, const char *text)
{
	fprintf(script, "set %s ", what);
	write_string(script, text, false);
	fputc('\n', script);
}

/* A figure for print is no wider than its bars need, so that its text stays large in a column. */
static int width_of(const struct plot *plot)
{
	int bars = MARGINS + 44 * plot->points * plot->series_count;

	if (plot->narrow)
		return 480;
	if (!plot->for_print)
		return 960;
	return plot->lines ? 640 : fmin(fmax(bars, 480), 1200);
}

static int height_of(const struct plot *plot)
{
	if (plot->scatter)
		return 600;
	if (plot->for_print)
		return 340;
	return plot->narrow ? 380 : 420;
}

/* Lines get a margin, since gnuplot drops a tick that rounding puts just past the axis's end. */
static void write_x_range(const struct plot *plot, FILE *script)
{
	double first = plot->x[0], last = plot->x[plot->points ? plot->points - 1 : 0], margin;

	if (!plot->lines) {
		fprintf(script, "set xrange [-0.55:%g]\n", plot->points - 0.45);
	} else if (plot->log_x) {
		margin = pow(last / first, X_MARGIN);
		fprintf(script, "set logscale x\nset xrange [%.17g:%.17g]\n", first / margin,
			last * margin);
	} else {
		margin = (last - first) * X_MARGIN;
		fprintf(script, "set xrange [%.17g:%.17g]\n", first - margin, last + margin);
	}
}

static void write_x_axis(const struct plot *plot, FILE *script)
{
	double gap = plot_tick_gap(plot) * (width_of(plot) - MARGINS);
	size_t longest = 0;

	write_x_range(plot, script);
	fputs("set xtics (", script);
	for (size_t i = 0; i < plot->points; i++) {
		fputs(i ? ", " : "", script);
		write_string(script, plot->ticks[i], true);
		fprintf(script, " %.17g", plot->lines ? plot->x[i] : i);
		longest = strlen(plot->ticks[i]) > longest ? strlen(plot->ticks[i]) : longest;
	}
	fputs(")\n", script);
	if (plot->narrow || longest * CHARACTER <= gap)
		return;
	fprintf(script, "set xtics rotate by %d right\n", gap < 2 * LINE_HEIGHT ? 90 : 30);
	if (gap < LINE_HEIGHT)
		fprintf(script, "set xtics font \",%d\"\n", (int)gap);
}

static void y_extent(const struct plot *plot, double *low, double *high)
{
	*low = plot->base;
	*high = plot->base;
	for (const struct plot_series *s = plot->series; s < plot->series + plot->series_count; s++)
		for (size_t i = 0; i < plot->points; i++) {
			*low = fmin(*low, s->y[i]);
			*high = fmax(*high, fmax(s->y[i], s->high[i]));
		}
	for (size_t i = 0; i < plot->shade_count; i++)
		*high = fmax(*high, plot->shades[i].high);
}

static void write_y_axis(const struct plot *plot, FILE *script)
{
	double low, high, margin;

	y_extent(plot, &low, &high);
	if (plot->reference)
		fprintf(script,
			"set arrow from graph 0, first %g to graph 1, first %g nohead back dt 2 lc \"black\"\n",
			plot->reference, plot->reference);
	if (plot->log_y) {
		fprintf(script, "set logscale y\nset yrange [%g:%g]\n", low * 0.95, high * 1.25);
		/* Those ticks are for ratios. A wider range has gnuplot's powers of ten. */
		if (high < 1000)
			fputs(LOG_TICKS, script);
		return;
	}
	margin = high > low ? (high - low) * 0.08 : 1;
	fprintf(script, "set yrange [%g:%g]\n",
		low < plot->base || (plot->lines && plot->reference) ? low - margin : low,
		high + margin);
	if (high >= 1e4)
		fputs("set format y \"%.1s%c\"\n", script);
}

static void write_scatter(const struct plot *plot, FILE *script)
{
	struct scatter scatter;

	scatter_lay_out(plot, &scatter);
	fprintf(script, "set logscale xy\nset xrange [%g:%g]\nset yrange [%g:%g]\n" LOG_TICKS,
		scatter.left, scatter.right, scatter.bottom, scatter.top);
	if (plot->x_none)
		fprintf(script, "unset mxtics\nset xtics add (\"none\" %g)\n", plot->x_none);
	for (size_t i = 0; i < plot->points; i++) {
		const struct scatter_label *label = &scatter.labels[i];
		bool left = label->x < label->dot_x;
		double end = left ? label->x + label->width : label->x;

		fputs("set label ", script);
		write_string(script, plot->ticks[i], false);
		fprintf(script, " at graph %g,%g %s font \",12\"\n", end, label->y,
			left ? "right" : "left");
		if (label->y != label->dot_y)
			fprintf(script,
				"set arrow from graph %g,%g to graph %g,%g nohead lc \"#999999\"\n",
				label->dot_x, label->dot_y, end, label->y);
	}
}

/* Its columns are x, y, the range's ends, and where a bar's value is shown. */
static void write_data(const struct plot *plot, size_t index, FILE *script)
{
	const struct plot_series *series = &plot->series[index];
	double shift = GROUP_WIDTH * ((index + 0.5) / plot->series_count - 0.5);

	fprintf(script, "$s%zu << END\n", index);
	for (size_t i = 0; i < plot->points; i++)
		if (isfinite(series->y[i]))
			fprintf(script, "%.12g %.12g %g %g %g\n",
				plot->lines || plot->scatter ? plot->x[i] : i + shift, series->y[i],
				series->low[i], series->high[i], fmax(plot->base, series->y[i]));
	fputs("END\n", script);
}

static double bar_width(const struct plot *plot)
{
	return GROUP_WIDTH / plot->series_count * 0.92;
}

static void write_marks(const struct plot *plot, size_t index, FILE *script)
{
	double half = bar_width(plot) / 2;
	bool ranged = false;

	for (size_t i = 0; i < plot->points; i++)
		ranged |= isfinite(plot->series[index].low[i]);
	if (ranged)
		fprintf(script,
			", \\\n  $s%zu using 1:3:($1-%g):($1+%g):3:4 with boxxyerror " RANGE_STYLE
			" notitle",
			index, half, half);
	if (plot->value_format)
		fprintf(script,
			", \\\n  $s%zu using 1:5:(sprintf(\"%s\", $2)) with labels offset 0,0.6 font \",11\" notitle",
			index, plot->value_format);
}

static void write_shade(const struct plot *plot, size_t i, FILE *script)
{
	fprintf(script,
		"set object rectangle from graph 0, first %g to graph 1, first %g back fc rgb \"%s\" fs solid noborder\n",
		plot->shades[i].low, plot->shades[i].high, shade_colours[i]);
}

/* Whether a stretch of the line at @index would hide an earlier line. */
static bool hides_another(const struct plot *plot, size_t index)
{
	const double *y = plot->series[index].y;
	double low, high;

	y_extent(plot, &low, &high);
	for (size_t other = 0; other < index; other++) {
		unsigned int close = 0;

		for (size_t i = 0; i < plot->points; i++) {
			close = fabs(y[i] - plot->series[other].y[i]) <= (high - low) / 100 ?
					close + 1 :
					0;
			if (close == 2)
				return true;
		}
	}
	return false;
}

/* Open markers of different shapes show through each other, and so do dashes. */
static void write_line_style(const struct plot *plot, size_t index, FILE *script)
{
	static const int markers[] = { 4, 6, 8, 10, 12, 2, 1, 14 };
	const struct plot_series *series = &plot->series[index];
	unsigned int dashes = 0;

	if (series->dashed) {
		fputs(" with lines lw 2 dt 2", script);
		return;
	}
	fprintf(script, " with linespoints lw 2 pt %d ps %g",
		markers[series->colour % ARRAY_SIZE(markers)], index % 2 ? 0.9 : 1.3);
	if (!hides_another(plot, index))
		return;
	for (size_t i = 1; i <= index; i++)
		dashes += hides_another(plot, i);
	fprintf(script, " dt (%u,%u)", 1 + 8 / dashes, 4 + 4 * dashes);
}

static void write_curve(const struct plot *plot, size_t index, FILE *script)
{
	const struct plot_series *series = &plot->series[index];
	double half = bar_width(plot) / 2;
	const char *colour = colours[series->colour];

	fputs(index ? ", \\\n" : "plot \\\n", script);
	fprintf(script, "  $s%zu using 1:2", index);
	if (plot->scatter || series->unjoined)
		fprintf(script, " with points pt %d ps 0.9 lw 2", series->hollow ? 6 : 7);
	else if (!plot->lines)
		fprintf(script, ":($1-%g):($1+%g):(%g):2 with boxxyerror", half, half, plot->base);
	else
		write_line_style(plot, index, script);
	fprintf(script, " lc \"%s\" title ", colour);
	write_string(script, series->label, false);
	if (!plot->lines)
		write_marks(plot, index, script);
}

static void write_terminal(const struct plot *plot, FILE *script)
{
	int width = width_of(plot), height = height_of(plot);

	fputs("set encoding utf8\n", script);
	fprintf(script,
		"set terminal svg size %d,%d dynamic noenhanced font \"sans-serif,13\" background \"white\"\n",
		width, height);
	if (plot->for_print)
		fprintf(script,
			"if (exists(\"pdf\")) set terminal pdfcairo size %g,%g noenhanced font \"sans-serif,13\" fontscale 0.45\n",
			(double)width / PIXELS_PER_INCH, (double)height / PIXELS_PER_INCH);
}

static void write_x_label(const struct plot *plot, FILE *script)
{
	char label[2 * PLOT_LABEL];

	snprintf(label, sizeof(label), "%s%s", plot->x_label ?: "",
		 plot->even_x ? " (not to scale)" : "");
	set_text(script, "xlabel", label);
}

void plot_write(const struct plot *plot, FILE *script)
{
	write_terminal(plot, script);
	fputs("set border 3\nset tics nomirror out\nset grid ytics lt 1 lc \"#e4e4e4\"\n"
	      "set style fill solid\nset pointintervalbox 0\n"
	      "set key below Left reverse samplen 1.5 height 1\n",
	      script);
	if (plot->for_print)
		fputs("set key width 1\nset style fill solid border lc \"#333333\"\n", script);
	if (!plot->untitled)
		set_text(script, "title", plot->title);
	write_x_label(plot, script);
	set_text(script, "ylabel", plot->y_label);
	if (plot->scatter) {
		write_scatter(plot, script);
	} else {
		write_x_axis(plot, script);
		write_y_axis(plot, script);
	}
	for (size_t i = 0; i < plot->shade_count; i++)
		write_shade(plot, i, script);
	for (size_t i = 0; i < plot->series_count; i++)
		write_data(plot, i, script);
	for (size_t i = 0; i < plot->series_count; i++)
		write_curve(plot, i, script);
	if (plot->range_label) {
		fputs(", \\\n  keyentry with boxes " RANGE_STYLE " title ", script);
		write_string(script, plot->range_label, false);
	}
	for (size_t i = 0; i < plot->shade_count; i++) {
		fprintf(script, ", \\\n  keyentry with boxes lc \"%s\" title ", shade_colours[i]);
		write_string(script, plot->shades[i].label, false);
	}
	fputc('\n', script);
}

/* The scripts are UTF-8, of which gnuplot complains in any other locale. */
static char **environment(void)
{
	size_t count = 0, kept = 0;
	char **words;

	while (environ[count])
		count++;
	words = need_memory(calloc(count + 2, sizeof(*words)));
	words[kept++] = "LC_ALL=C.UTF-8";
	for (size_t i = 0; i < count; i++)
		if (strncmp(environ[i], "LC_ALL=", strlen("LC_ALL=")))
			words[kept++] = environ[i];
	return words;
}

/* The script is its standard input, so that no file's name is read as an option or a pipe. */
int gnuplot_draw(const char *script, bool pdf, FILE *out)
{
	char *const argv[] = { "gnuplot", "--default-settings", pdf ? "-e" : NULL, "pdf = 1", "-",
			       NULL };
	posix_spawn_file_actions_t actions;
	char **words = environment();
	int how = 0;
	pid_t pid;

	posix_spawn_file_actions_init(&actions);
	posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, script, O_RDONLY, 0);
	if (out)
		posix_spawn_file_actions_adddup2(&actions, fileno(out), STDOUT_FILENO);
	errno = posix_spawnp(&pid, argv[0], &actions, NULL, argv, words);
	if (!errno && waitpid(pid, &how, 0) == pid)
		errno = 0;
	posix_spawn_file_actions_destroy(&actions);
	free(words);
	if (errno)
		return eadr_fail_errno(
			"cannot run gnuplot, which draws the figures (Debian: gnuplot-nox)");
	return how ? eadr_fail(-EIO, "gnuplot failed on %s", script) : 0;
}

int gnuplot_check(void)
{
	return gnuplot_draw("/dev/null", false, NULL);
}
