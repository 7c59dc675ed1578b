/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The files against a region, once the program has gone. */
#ifndef EADR_CAPTURE_PLAYBACK_RECONCILE_H
#define EADR_CAPTURE_PLAYBACK_RECONCILE_H

#include "playback.h"

/* Counts the bytes that differ, and with @explain says where they are, and why. */
int reconcile_compare(struct playback *playback, size_t region, const struct capture_info *info,
		      bool explain, uint64_t *mismatched);
/* Makes the files hold what the first region does. */
int reconcile_rewrite(struct playback *playback, const struct capture_info *info);

#endif
