// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "bug_text.h"
#include "known_bugs.h"
#include "user/common/process/outfile.h"
#include "user/common/text.h"

#define ID_DIGITS 16
#define MAX_LINE 4096

static int take_line(struct known_bugs *known, const struct eadr_text *text, const char *line)
{
	size_t digits = strspn(line, "0123456789abcdefABCDEF");
	const char *rest = line + digits + strspn(line + digits, " \t");
	char excerpt[EADR_EXCERPT_SIZE];

	if (digits != ID_DIGITS || (*rest && *rest != '#'))
		return eadr_text_fail(
			text,
			"'%s' is not a bug's id, which is %d hex digits; a comment starts with #",
			eadr_text_excerpt(line, excerpt), ID_DIGITS);
	need_memory(
		eadr_table_enter(&known->lines, strtoull(line, NULL, 16), eadr_text_line(text)));
	return 0;
}

int known_bugs_read(struct known_bugs *known, const char *path)
{
	struct eadr_text *text;
	int result = eadr_text_open(path, MAX_LINE, &text);
	char *line;

	if (result)
		return result;
	outfile_protect(path, "the list of known bugs");
	known->path = path;
	while (!result && (result = eadr_text_next(text, &line)) > 0)
		result = take_line(known, text, line);
	eadr_text_close(text);
	return result;
}

size_t known_bugs_apply(struct known_bugs *known, struct json_object *bugs)
{
	size_t unknown = 0;

	for (size_t i = 0; i < json_object_array_length(bugs); i++) {
		struct json_object *bug = json_object_array_get_idx(bugs, i);
		struct eadr_entry *entry =
			eadr_table_find(&known->lines, strtoull(bug_field(bug, "id"), NULL, 16));

		result_add_bool(bug, "known", entry);
		if (entry)
			entry->value = 0;
		unknown += !entry;
	}
	return unknown;
}

void known_bugs_warn_unseen(const struct known_bugs *known)
{
	for (size_t i = 0; i < known->lines.count; i++) {
		const struct eadr_entry *entry = &known->lines.entries[i];

		if (entry->value)
			notify_warning("%s:%" PRIu64 ": the known bug %016" PRIx64
				       " no longer occurs",
				       known->path, entry->value, entry->key);
	}
}

void known_bugs_free(struct known_bugs *known)
{
	eadr_table_free(&known->lines);
}
