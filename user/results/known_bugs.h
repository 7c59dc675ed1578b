/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* A file of the ids of bugs that a team has accepted. */
#ifndef EADR_RESULTS_KNOWN_BUGS_H
#define EADR_RESULTS_KNOWN_BUGS_H

#include <json-c/json.h>

#include "user/common/table.h"

/* All zeros has none. */
struct known_bugs {
	const char *path;
	struct eadr_table lines; /* from an id to its line, or to 0 once it has occurred */
};

int known_bugs_read(struct known_bugs *known, const char *path);
/* Gives each object in @bugs its "known", from its "id". Returns how many are not known. */
size_t known_bugs_apply(struct known_bugs *known, struct json_object *bugs);
/* After that, and only for a run that was whole. */
void known_bugs_warn_unseen(const struct known_bugs *known);
void known_bugs_free(struct known_bugs *known);

#endif
