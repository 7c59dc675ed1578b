/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* What Huang and Hua report. It is only ever compared with, and never feeds a run. */
#ifndef EADR_STUDY_SECTIONS_PUBLISHED_H
#define EADR_STUDY_SECTIONS_PUBLISHED_H

#include "user/study/means.h"

#define PAPER_CACHE_MIB 4
#define PUBLISHED_ADR_GAIN_PERCENT 57
#define PUBLISHED_BBE_EXTRA_ENERGY_PERCENT 14
#define PUBLISHED_PAD_MIB 2
#define PUBLISHED_RECOVERY_MIB 32
#define PUBLISHED_RECOVERY_LIMIT_MS 110

/* Of the mean latency over the Baseline's, on one core or on several. */
struct published_range {
	const char *scheme;
	unsigned int first_setting; /* of GROUP_SETTINGS */
	const char *group;
	double low, high;
	const char *name; /* of its chart */
};

struct published_energy {
	const char *scheme;
	double cache_mj, controller_mj, crypto_mj, total_mj;
};

extern const struct published_range published_ranges[5];
extern const struct published_energy published_energies[3];

/* NULL where the paper gives none. */
const struct published_range *published_range(const char *scheme, unsigned int setting);
/* Below 0, 0 or above, to the two decimals that were published. */
int compare_to_range(const struct published_range *range, double mean);
bool is_in_range(const struct published_range *range, struct span span);
/* To the four decimals that were published. */
bool same_energy(double ours, double published);

#endif
