// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <string.h>

#include "published.h"

const struct published_range published_ranges[] = {
	{ BBE, 0, "one core", 1.04, 1.10, "one-core-bbe" },
	{ SEPENCR, 0, "one core", 1.31, 1.46, "one-core-sepencr" },
	{ EADR_CME, 0, "one core", 4.03, 6.90, "one-core-eadr-cme" },
	{ BBE, GROUP_SETTINGS, "2 to 8 cores", 1.05, 1.07, "cores-bbe" },
	{ SEPENCR, GROUP_SETTINGS, "2 to 8 cores", 1.42, 1.47, "cores-sepencr" },
};

const struct published_energy published_energies[] = {
	{ BASELINE, 47.7343, 0, 0, 47.7343 },
	{ SEPENCR, 23.8672, 5.8867, 0, 29.7539 },
	{ BBE, 47.7343, 5.8867, 0.8087, 54.4297 },
};

const struct published_range *published_range(const char *scheme, unsigned int setting)
{
	for (size_t i = 0; i < ARRAY_SIZE(published_ranges); i++)
		if (!strcmp(published_ranges[i].scheme, scheme) &&
		    setting - published_ranges[i].first_setting < GROUP_SETTINGS)
			return &published_ranges[i];
	return NULL;
}

int compare_to_range(const struct published_range *range, double mean)
{
	long hundredths = lround(mean * 100);

	return (hundredths > lround(range->high * 100)) - (hundredths < lround(range->low * 100));
}

bool is_in_range(const struct published_range *range, struct span span)
{
	return !compare_to_range(range, span.low) && !compare_to_range(range, span.high);
}

bool same_energy(double ours, double published)
{
	return lround(ours * 1e4) == lround(published * 1e4);
}
