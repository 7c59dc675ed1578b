// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <stdio.h>
#include <string.h>

#include "result.h"

static void print_fields(struct json_object *result)
{
	struct json_object_iter field;
	int width = 0;

	json_object_object_foreachC(result, field)
		if ((int)strlen(field.key) > width)
			width = strlen(field.key);
	json_object_object_foreachC(result, field)
		printf("%-*s  %s\n", width, field.key, json_object_get_string(field.val) ?: "-");
}

int result_print(struct json_object *result, bool json)
{
	if (json)
		puts(json_object_to_json_string_ext(result, JSON_C_TO_STRING_NOSLASHESCAPE));
	else
		print_fields(result);
	json_object_put(result);
	return cli_flush();
}
