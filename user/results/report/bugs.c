// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The bugs that the shards of a crash test found, each once. */
#include <stdlib.h>
#include <string.h>

#include "bugs.h"
#include "user/results/bug_text.h"

/* A new reference, or NULL. In CSV the array is its JSON text. */
static struct json_object *bugs_of(struct json_object *row)
{
	struct json_object *bugs = json_object_object_get(row, "bugs");

	if (json_object_is_type(bugs, json_type_string))
		bugs = json_tokener_parse(json_object_get_string(bugs));
	else
		json_object_get(bugs);
	if (json_object_is_type(bugs, json_type_array))
		return bugs;
	json_object_put(bugs);
	return NULL;
}

static uint64_t states_of(struct json_object *bug)
{
	return json_object_get_uint64(json_object_object_get(bug, "states"));
}

static void add_bug(struct json_object *bugs, struct json_object *bug)
{
	struct json_object *known = NULL;
	const char *id = bug_field(bug, "id");

	for (size_t i = 0; *id && i < json_object_array_length(bugs); i++) {
		known = json_object_array_get_idx(bugs, i);
		if (!strcmp(bug_field(known, "id"), id)) {
			result_add_u64(known, "states", states_of(known) + states_of(bug));
			return;
		}
	}
	known = NULL;
	json_object_deep_copy(bug, &known, NULL);
	json_object_array_add(bugs, need_memory(known));
}

void merge_bugs(struct json_object *total, struct json_object *shard)
{
	struct json_object *found = bugs_of(shard), *bugs;

	if (!found)
		return;
	bugs = bugs_of(total) ?: need_memory(json_object_new_array());
	for (size_t i = 0; i < json_object_array_length(found); i++)
		if (json_object_is_type(json_object_array_get_idx(found, i), json_type_object))
			add_bug(bugs, json_object_array_get_idx(found, i));
	json_object_object_add(total, "bugs", bugs);
	json_object_put(found);
}

bool write_bugs(struct page *page, struct json_object *total)
{
	struct json_object *bugs = bugs_of(total);
	size_t count = bugs ? json_object_array_length(bugs) : 0;

	for (size_t i = 0; i < count; i++) {
		char *text = bug_text(json_object_array_get_idx(bugs, i));

		page_paragraph(page, "Bug %zu of %zu in %s, under %s and %s:", i + 1, count,
			       *row_text(total, "program") ? row_text(total, "program") :
							     field_text(total, "workload"),
			       row_text(total, "scheme"), row_text(total, "model"));
		page_verbatim(page, text);
		free(text);
	}
	json_object_put(bugs);
	return count;
}
