/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Printing a command's result, as JSON or for a person. */
#ifndef EADR_CLI_RESULT_H
#define EADR_CLI_RESULT_H

#include <stdio.h>

#include "user/cli/cli.h"
#include "user/common/process/result.h"

/* Prints one line of JSON, or a line for each field. Frees @result. */
int result_print(struct json_object *result, bool json);
/* For text that is not ours: control characters are escaped, but for tabs and newlines. */
void print_escaped(FILE *out, const char *text);

#endif
