/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* What the removable flushes cost: the run is played on one machine with them, and on one without. */
#ifndef EADR_LINT_SAVINGS_H
#define EADR_LINT_SAVINGS_H

#include "user/capture/playback/playback.h"

enum {
	WITH_FLUSHES,
	WITHOUT_FLUSHES,
	SAVINGS_RUNS
};

/* All zeros is ready for savings_close(). */
struct savings {
	struct eadr_region *regions[SAVINGS_RUNS];
	struct playback *playbacks[SAVINGS_RUNS];
	uint64_t cycles[SAVINGS_RUNS]; /* after savings_finish() */
};

int savings_open(struct savings *savings, const struct capture_info *info,
		 const struct eadr_config *config, uint64_t size);
int savings_take(struct savings *savings, const struct capture_event *event, bool needed);
int savings_finish(struct savings *savings);
void savings_close(struct savings *savings);

#endif
