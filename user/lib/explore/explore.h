/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef EADR_EXPLORE_EXPLORE_H
#define EADR_EXPLORE_EXPLORE_H

#include <stdbool.h>
#include <libeadr.h>

/*
 * As eadr_crashtest(), but a fault is no error. With @replay the run starts again for each
 * state, as it must on a device.
 */
int eadr_explore(struct eadr_region *region, const struct eadr_crashtest *test,
		 struct eadr_crash_report *report, bool replay);

#endif
