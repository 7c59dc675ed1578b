/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Whether a capture has what its machine needs, and what its results will leave out. */
#ifndef EADR_CAPTURE_PLAYBACK_COVERAGE_H
#define EADR_CAPTURE_PLAYBACK_COVERAGE_H

#include "playback.h"

/* Refuses what cannot be played, and notes what the user should know of the rest. */
int coverage_check(const struct playback_options *options, bool out_of_order);

#endif
