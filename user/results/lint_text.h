/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The result of "eadr lint", for a person or an editor. The caller frees each text. */
#ifndef EADR_RESULTS_LINT_TEXT_H
#define EADR_RESULTS_LINT_TEXT_H

#include <json-c/json.h>

/* A line as a compiler would print it, and then the stack. */
char *lint_finding_text(struct json_object *finding);
char *lint_result_text(struct json_object *result);

#endif
