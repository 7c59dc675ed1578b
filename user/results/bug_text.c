// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "bug_text.h"

const char *bug_field(struct json_object *bug, const char *name)
{
	return json_object_get_string(json_object_object_get(bug, name)) ?: "";
}

bool bug_is(struct json_object *bug, const char *name)
{
	return !strcmp(bug_field(bug, name), "true");
}

/* NULL past the end of the array @name, or if it is none. */
static struct json_object *item(struct json_object *object, const char *name, size_t index)
{
	struct json_object *array = json_object_object_get(object, name);

	if (!json_object_is_type(array, json_type_array))
		return NULL;
	return json_object_array_get_idx(array, index);
}

/* A name may hold any character, so each line is made printable as a whole. */
static EADR_FORMAT(2, 3) void put_line(FILE *out, const char *format, ...)
{
	char *text, *safe;
	va_list args;

	va_start(args, format);
	need_memory(vasprintf(&text, format, args) < 0 ? NULL : text);
	va_end(args);
	safe = printable(text, false);
	fprintf(out, "%s\n", safe);
	free(safe);
	free(text);
}

static void put_message(FILE *out, const char *message)
{
	char *safe = printable(message, true);

	for (const char *text = safe; *text;) {
		int length = strcspn(text, "\n");

		fprintf(out, "    %.*s\n", length, text);
		text += length + !!text[length];
	}
	free(safe);
}

static void put_stack(FILE *out, struct json_object *owner)
{
	for (size_t i = 0; item(owner, "stack", i); i++)
		put_line(out, "    %s", json_object_get_string(item(owner, "stack", i)));
}

static const char *in_thread(struct json_object *owner)
{
	return *bug_field(owner, "thread") ? " in thread " : "";
}

static void put_stores(FILE *out, struct json_object *bug, const char *name, const char *title)
{
	for (size_t i = 0; item(bug, name, i); i++) {
		struct json_object *store = item(bug, name, i);
		uint64_t offset = json_object_get_uint64(json_object_object_get(store, "offset"));
		const char *summary = bug_field(store, "summary"),
			   *bytes = bug_field(store, "bytes");

		if (*summary && !strcmp(bytes, "0"))
			put_line(out, "  %s: %s", title, summary);
		else if (*summary)
			put_line(out, "  %s: %s bytes at %s+0x%" PRIx64 ": %s", title, bytes,
				 bug_field(store, "file"), offset, summary);
		else
			put_line(out, "  %s: %s bytes at %s+0x%" PRIx64 ", stored%s%s%s by", title,
				 bytes, bug_field(store, "file"), offset,
				 bug_is(store, "non_temporal") ? " non-temporally" : "",
				 in_thread(store), bug_field(store, "thread"));
		put_stack(out, store);
	}
}

static void put_field(FILE *out, struct json_object *bug, const char *name, const char *title)
{
	if (*bug_field(bug, name))
		put_line(out, "  %s%s", title, bug_field(bug, name));
}

char *bug_text(struct json_object *bug)
{
	const char *damaged = bug_field(bug, "damaged");
	bool apart = *damaged && strcmp(damaged, bug_field(bug, "image"));
	char *text = NULL;
	size_t size;
	FILE *out = need_memory(open_memstream(&text, &size));

	put_message(out, bug_field(bug, "message"));
	if (*bug_field(bug, "point"))
		put_line(out, "  The power fails at point %s, %s%s%s:", bug_field(bug, "point"),
			 bug_field(bug, "when"), in_thread(bug), bug_field(bug, "thread"));
	else
		fputs("  The power fails at:\n", out);
	put_stack(out, bug);
	put_stores(out, bug, "lost", "Lost");
	put_stores(out, bug, "early", "Went early");
	if (bug_is(bug, "adr_only"))
		fputs("  This state can arise only under ADR.\n", out);
	put_field(out, bug, "torn", "");
	if (!strcmp(bug_field(bug, "minimized"), "false"))
		fputs("  The test ended before this state was minimized, so its cause may lie elsewhere.\n",
		      out);
	put_field(out, bug, "states", "Bad states: ");
	put_field(out, bug, "schedule", "Schedule: ");
	put_field(out, bug, "id", "Id: ");
	put_field(out, bug, apart ? "damaged" : "image", "Image: ");
	if (apart)
		put_field(out, bug, "image", "EADR_PMEM: ");
	put_field(out, bug, "reproduce", "To reproduce it: ");
	put_field(out, bug, "debug", "To see where the checker crashes: ");
	return need_memory(fclose(out) ? NULL : text);
}
