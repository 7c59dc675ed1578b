// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "bug_text.h"
#include "lint_text.h"

static int64_t number(struct json_object *object, const char *name)
{
	return json_object_get_int64(json_object_object_get(object, name));
}

static void put_safely(FILE *out, const char *before, const char *text)
{
	char *safe = printable(text, false);

	fprintf(out, "%s%s", before, safe);
	free(safe);
}

/* "file:line", out of "function (file:line)". A place with no line is left whole. */
static void put_location(FILE *out, const char *place)
{
	const char *open = strrchr(place, '('), *colon = strrchr(place, ':');
	bool has_line = open && colon > open && isdigit((unsigned char)colon[1]);
	char *location =
		need_memory(has_line ? strndup(open + 1, strcspn(open + 1, ")")) : strdup(place));

	put_safely(out, "", location);
	free(location);
}

static void put_headline(FILE *out, struct json_object *site, const char *severity)
{
	int64_t count = number(site, "count");

	put_location(out, bug_field(site, "place"));
	fprintf(out, ": %s", severity);
	put_safely(out, ": ", bug_field(site, "message"));
	if (count == 1)
		fputs(" (once", out);
	else
		fprintf(out, " (%" PRId64 " times", count);
	if (*bug_field(site, "file")) {
		put_safely(out, count == 1 ? ", at " : ", first at ", bug_field(site, "file"));
		fprintf(out, "+0x%" PRIx64, number(site, "offset"));
	}
	fprintf(out, ") [%s]\n", bug_field(site, "kind"));
}

static void put_finding(FILE *out, struct json_object *finding)
{
	struct json_object *stack = json_object_object_get(finding, "stack");

	if (bug_is(finding, "known"))
		put_headline(out, finding, "known");
	else
		put_headline(out, finding, bug_is(finding, "error") ? "error" : "warning");
	for (size_t i = 0; i < json_object_array_length(stack); i++) {
		put_safely(out, "    ",
			   json_object_get_string(json_object_array_get_idx(stack, i)));
		fputc('\n', out);
	}
	fprintf(out, "  Id: %s\n", bug_field(finding, "id"));
}

char *lint_finding_text(struct json_object *finding)
{
	char *text = NULL;
	size_t size;
	FILE *out = need_memory(open_memstream(&text, &size));

	put_finding(out, finding);
	return need_memory(fclose(out) ? NULL : text);
}

static void put_advice(FILE *out, struct json_object *result, struct json_object *advice)
{
	int64_t saved = number(result, "removable_cycles"), cycles = number(result, "cycles");

	for (size_t i = 0; i < json_object_array_length(advice); i++)
		put_headline(out, json_object_array_get_idx(advice, i), "note");
	fprintf(out,
		"Under %s, %" PRId64 " flushes can go, which saves %" PRId64 " of %" PRId64
		" cycles (%.1f%%); %" PRId64 " fences can go too, and %" PRId64 " must stay.\n",
		bug_field(result, "scheme"), number(result, "removable_flushes"), saved, cycles,
		cycles ? 100.0 * saved / cycles : 0, number(result, "removable_fences"),
		number(result, "needed_fences"));
}

char *lint_result_text(struct json_object *result)
{
	struct json_object *findings = json_object_object_get(result, "findings");
	struct json_object *advice = json_object_object_get(result, "advice");
	size_t count = json_object_array_length(findings), errors = 0, known = 0, size;
	char *text = NULL;
	FILE *out = need_memory(open_memstream(&text, &size));

	for (size_t i = 0; i < count; i++) {
		struct json_object *finding = json_object_array_get_idx(findings, i);

		put_finding(out, finding);
		known += bug_is(finding, "known");
		errors += bug_is(finding, "error") && !bug_is(finding, "known");
	}
	if (advice)
		put_advice(out, result, advice);
	fprintf(out, "Errors: %zu. Warnings: %zu.", errors, count - errors - known);
	if (known)
		fprintf(out, " Known: %zu.", known);
	fprintf(out, "\n%s\n", bug_field(result, "scope"));
	return need_memory(fclose(out) ? NULL : text);
}
