// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "result.h"

static void print_fields(struct json_object *result)
{
	struct json_object_iter field;
	int width = 0;

	json_object_object_foreachC(result, field)
		if ((int)strlen(field.key) > width)
			width = strlen(field.key);
	json_object_object_foreachC(result, field) {
		char *value = printable(json_object_get_string(field.val) ?: "-", false);

		printf("%-*s  %s\n", width, field.key, value);
		free(value);
	}
}

/* json-c leaves DEL, and the controls from U+0080 to U+009F, as they are. */
static void print_json(const char *text)
{
	for (const unsigned char *at = (const unsigned char *)text; *at; at++) {
		if (*at == 0xc2 && at[1] >= 0x80 && at[1] < 0xa0)
			printf("\\u%04x", *++at);
		else if (*at == 0x7f)
			fputs("\\u007f", stdout);
		else
			putchar(*at);
	}
	putchar('\n');
}

void print_escaped(FILE *out, const char *text)
{
	char *safe = printable(text, true);

	fputs(safe, out);
	free(safe);
}

int result_print(struct json_object *result, bool json)
{
	if (json)
		print_json(json_object_to_json_string_ext(result, JSON_C_TO_STRING_NOSLASHESCAPE));
	else
		print_fields(result);
	json_object_put(result);
	return cli_flush();
}
