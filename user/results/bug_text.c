// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "bug_text.h"

const char *bug_field(struct json_object *bug, const char *name)
{
	return json_object_get_string(json_object_object_get(bug, name)) ?: "";
}

/* NULL past the end of the array @name, or if it is none. */
static struct json_object *item(struct json_object *object, const char *name, size_t index)
{
	struct json_object *array = json_object_object_get(object, name);

	if (!json_object_is_type(array, json_type_array))
		return NULL;
	return json_object_array_get_idx(array, index);
}

static void put_indented(FILE *out, const char *text)
{
	while (*text) {
		int length = strcspn(text, "\n");

		fprintf(out, "    %.*s\n", length, text);
		text += length + !!text[length];
	}
}

static void put_stack(FILE *out, struct json_object *owner)
{
	for (size_t i = 0; item(owner, "stack", i); i++)
		put_indented(out, json_object_get_string(item(owner, "stack", i)));
}

static void put_stores(FILE *out, struct json_object *bug, const char *name, const char *title)
{
	for (size_t i = 0; item(bug, name, i); i++) {
		struct json_object *store = item(bug, name, i);

		fprintf(out, "  %s: %s bytes at %s+0x%" PRIx64 ", stored%s by\n", title,
			bug_field(store, "bytes"), bug_field(store, "file"),
			json_object_get_uint64(json_object_object_get(store, "offset")),
			strcmp(bug_field(store, "non_temporal"), "true") ? "" : " non-temporally");
		put_stack(out, store);
	}
}

static void put_field(FILE *out, struct json_object *bug, const char *name, const char *title)
{
	if (*bug_field(bug, name))
		fprintf(out, "  %s: %s\n", title, bug_field(bug, name));
}

char *bug_text(struct json_object *bug)
{
	char *text = NULL;
	size_t size;
	FILE *out = need_memory(open_memstream(&text, &size));

	put_indented(out, bug_field(bug, "message"));
	if (*bug_field(bug, "point"))
		fprintf(out, "  The power fails at point %s, %s:\n", bug_field(bug, "point"),
			bug_field(bug, "when"));
	else
		fputs("  The power fails at:\n", out);
	put_stack(out, bug);
	put_stores(out, bug, "lost", "Lost");
	put_stores(out, bug, "early", "Went early");
	if (!strcmp(bug_field(bug, "adr_only"), "true"))
		fputs("  This state can arise only under ADR.\n", out);
	put_field(out, bug, "states", "Bad states");
	put_field(out, bug, "image", "Image");
	put_field(out, bug, "reproduce", "To reproduce it");
	return need_memory(fclose(out) ? NULL : text);
}
