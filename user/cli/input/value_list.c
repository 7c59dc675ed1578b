// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "user/common/units.h"
#include "value_list.h"

void value_list_add(struct value_list *list, const char *prefix, const char *value)
{
	char *item;

	if (asprintf(&item, "%s%s", prefix, value) < 0)
		item = NULL;
	list->items = need_memory(reallocarray(list->items, list->count + 1, sizeof(*list->items)));
	list->items[list->count++] = need_memory(item);
}

/* These two return NULL, or what is wrong. */
static const char *add_range(struct value_list *list, const char *prefix, const char *from,
			     const char *to)
{
	uint64_t first, last;
	char number[24];

	if (eadr_parse_size(from, &first) || eadr_parse_size(to, &last) || first > last)
		return "a range is two whole numbers, the smaller first, as in 1..8";
	if (last - first >= SWEEP_MAX_JOBS)
		return "the range has more values than a sweep can have jobs";
	do {
		snprintf(number, sizeof(number), "%" PRIu64, first);
		value_list_add(list, prefix, number);
	} while (first++ < last);
	return NULL;
}

static const char *add_item(struct value_list *list, const char *prefix, char *item)
{
	char *dots = strstr(item, "..");
	size_t length;

	if (dots && isdigit((unsigned char)*item)) {
		*dots = '\0';
		return add_range(list, prefix, item, dots + 2);
	}
	for (length = strlen(item); length && item[length - 1] == ' ';)
		item[--length] = '\0';
	if (!length)
		return "a value is empty";
	if (list->count && item[0] == '0' && length == 3 && strspn(item, "0123456789") == 3)
		return "a comma parts values, so write a number without one";
	value_list_add(list, prefix, item);
	return NULL;
}

int value_list_parse(struct value_list *list, const char *prefix, const char *text,
		     const char *option)
{
	char *copy = need_memory(strdup(text)), *rest = copy, *item;
	const char *cause = NULL;

	while (!cause && (item = strsep(&rest, ",")))
		cause = add_item(list, prefix, item + strspn(item, " "));
	free(copy);
	return cause ? cli_error("%s '%s%s': %s", option, prefix, text, cause) : STATUS_OK;
}

void value_list_free(struct value_list *list)
{
	for (size_t i = 0; i < list->count; i++)
		free(list->items[i]);
	free(list->items);
}
