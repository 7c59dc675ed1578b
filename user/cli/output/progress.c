// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <inttypes.h>
#include <stdbool.h>
#include <stdio.h>
#include <unistd.h>

#include "progress.h"
#include "user/common/process/signals.h"

#define TERMINAL_SECONDS 0.5
#define LOG_SECONDS 10.0
/* An estimate needs this long, and either so many units or one part in so many of them all. */
#define MIN_SECONDS 0.4
#define MIN_SAMPLE 8

static struct {
	const char *unit;
	uint64_t total, first_done;
	double first_seen, shown;
	bool seen, terminal, on_screen;
} progress;

void progress_line_start(const char *unit, uint64_t total)
{
	progress.unit = unit;
	progress.total = total;
	progress.seen = false;
	progress.shown = seconds_now();
	progress.terminal = isatty(STDERR_FILENO);
}

/* Seconds, or a negative number if it is too early to tell. */
static double time_left(uint64_t total, uint64_t first_done, uint64_t done, double seconds)
{
	if (done <= first_done || done > total)
		return -1;
	if (done - first_done < MIN_SAMPLE && (done - first_done) * MIN_SAMPLE < total)
		return -1;
	return seconds < MIN_SECONDS ? -1 : seconds / (done - first_done) * (total - done);
}

void progress_line_update(uint64_t done)
{
	double now = seconds_now(), left;
	char rest[96] = "";
	int used = 0;

	if (!progress.unit)
		return;
	/* Work before the first report, such as initialization, says nothing of the pace. */
	if (!progress.seen) {
		progress.seen = true;
		progress.first_seen = now;
		progress.first_done = done;
	}
	if (now - progress.shown < (progress.terminal ? TERMINAL_SECONDS : LOG_SECONDS))
		return;
	if (progress.total && done <= progress.total)
		used = snprintf(rest, sizeof(rest), " of %" PRIu64, progress.total);
	left = time_left(progress.total, progress.first_done, done, now - progress.first_seen);
	if (left >= 0)
		snprintf(rest + used, sizeof(rest) - used, ", about %.0f s left", left);
	progress_erase();
	fprintf(stderr, "eadr: %s: %" PRIu64 "%s%s", progress.unit, done, rest,
		progress.terminal ? "" : "\n");
	progress.shown = now;
	progress.on_screen = progress.terminal;
}

void progress_erase(void)
{
	if (progress.on_screen)
		fputs("\r\033[K", stderr);
	progress.on_screen = false;
}

void progress_line_end(void)
{
	progress_erase();
	progress.unit = NULL;
}
