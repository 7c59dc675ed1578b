/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* One of a crash test's "bugs", for a person. Any of its fields may be missing, or be amiss. */
#ifndef EADR_RESULTS_BUG_TEXT_H
#define EADR_RESULTS_BUG_TEXT_H

#include "user/common/process/notify.h"
#include "user/common/process/result.h"

/* Whole lines, which the caller frees. */
char *bug_text(struct json_object *bug);
/* "" if @bug is NULL, or has no such field. */
const char *bug_field(struct json_object *bug, const char *name);
/* Whether that field is true. */
bool bug_is(struct json_object *bug, const char *name);

#endif
