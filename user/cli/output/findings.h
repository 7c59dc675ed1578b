/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* --known and --junit, for the commands that find bugs. */
#ifndef EADR_CLI_OUTPUT_FINDINGS_H
#define EADR_CLI_OUTPUT_FINDINGS_H

#include <json-c/json.h>

#include "user/cli/options.h"
#include "user/results/junit.h"
#include "user/results/known_bugs.h"

struct findings {
	const char *known_path, *junit_path;
	struct known_bugs known;
	FILE *junit;
	bool written;
};

/* They fill the two paths. */
extern const struct option_spec findings_option_specs[];

/* Before the work, so that a bad file is refused first. */
int findings_open(struct findings *findings);
/* Each of @bugs has "id", "known", "place" and "message", and @describe gives its whole text. */
void findings_write(struct findings *findings, const char *suite, const char *scope,
		    struct json_object *bugs, char *(*describe)(struct json_object *bug));
/* A JUnit file that has nothing yet gets eadr_errmsg() as an error. Passes @status on. */
int findings_close(struct findings *findings, const char *suite, int status);

#endif
