/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* One job's results under every scheme, and their table. */
#ifndef EADR_CLI_COMPARISON_H
#define EADR_CLI_COMPARISON_H

#include "user/cli/machine_options.h"
#include "user/cli/output/result.h"

#define COMPARISON_MAX_SCHEMES 64

struct comparison {
	size_t count;
	int program_status; /* if not 0, the table is marked */
	struct compared_scheme {
		struct eadr_config *config;
		struct eadr_cost cost;
		struct json_object *row;
	} schemes[COMPARISON_MAX_SCHEMES];
};

/* Makes each scheme's machine. One that cannot exist is left out, with a note. */
int comparison_start(struct comparison *comparison, const struct machine_options *options);
/* Adds the machine to @row, then cuts @region's power, recovers, and adds what that cost. Returns a negative errno. */
int comparison_crash(const struct compared_scheme *compared, struct eadr_region *region,
		     struct json_object *row);
int comparison_print(const struct comparison *comparison, bool json);
void comparison_free(struct comparison *comparison);

#endif
