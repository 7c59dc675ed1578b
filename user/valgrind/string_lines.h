/* SPDX-License-Identifier: GPL-2.0-or-later */
/* "rep movs" and "rep stos" come an element at a time. Their records wait here for the rest. */
#ifndef EADR_CAPTURE_TOOL_STRING_LINES_H
#define EADR_CAPTURE_TOOL_STRING_LINES_H

#include "tool.h"

extern struct string_line {
	struct capture_record record;
	UChar bytes[LINE_BYTES];
} string_lines[2]; /* of loads, and of stores */
/* Whether they must be sent before any other record is. */
extern Bool merging;

void string_lines_send(void);

#endif
