/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The language of "eadr io". Errors are negative errnos, with eadr_errmsg() set. */
#ifndef EADR_SCRIPT_H
#define EADR_SCRIPT_H

#include "user/common/text.h"

#define SCRIPT_MAX_LINE (4 << 20)

enum script_verb {
	SCRIPT_STORE,
	SCRIPT_FILL,
	SCRIPT_PUT,
	SCRIPT_LOAD,
	SCRIPT_GET,
	SCRIPT_EXPECT,
	SCRIPT_CLWB,
	SCRIPT_FENCE,
	SCRIPT_CORE,
	SCRIPT_ARM,
	SCRIPT_POWERFAIL,
	SCRIPT_RECOVER,
	SCRIPT_STATS,
};

/* @data and @path point into the line that was parsed. */
struct script_step {
	enum script_verb verb;
	uint64_t offset;
	uint64_t length; /* of the range, or of @data; 0 for put */
	uint64_t number; /* the byte of fill, the core of core, the events of arm */
	uint64_t seed;
	const uint8_t *data; /* store, expect */
	const char *path; /* put, get */
};

/* Parses the next command, which lasts until the next call. Returns 1, or 0 at the end. */
int script_next(struct eadr_text *text, struct script_step *step);
/* The same for a @line that was taken from @text already. Returns 0. */
int script_parse(const struct eadr_text *text, char *line, struct script_step *step);
const char *script_verb_word(enum script_verb verb);

#endif
