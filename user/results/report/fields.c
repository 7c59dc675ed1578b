// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "fields.h"

void fields_add(struct fields *fields, const char *name)
{
	assert(fields->count < MAX_FIELDS);
	if (!fields_have(fields, name))
		fields->names[fields->count++] = name;
}

bool fields_have(const struct fields *fields, const char *name)
{
	for (size_t i = 0; i < fields->count; i++)
		if (!strcmp(fields->names[i], name))
			return true;
	return false;
}

struct fields parameter_fields(void)
{
	static const char *const first[] = { "workload", "scheme", "model", "tx_size",
					     "threads",	 "items",  "ops" };
	static const char *const last[] = { "format", "route",	"size",	 "nested", "sample",
					    "at",     "wear",	"kills", "tamper", "program",
					    "check",  "shards", "seed" };
	struct fields fields = {};

	for (size_t i = 0; i < ARRAY_SIZE(first); i++)
		fields_add(&fields, first[i]);
	for (unsigned int i = 0; eadr_config_key(i); i++)
		fields_add(&fields, eadr_config_key(i));
	for (size_t i = 0; i < ARRAY_SIZE(last); i++)
		fields_add(&fields, last[i]);
	return fields;
}

struct fields varying_parameters(struct json_object *rows)
{
	struct fields all = parameter_fields(), varying = {};
	struct json_object *row;

	for (size_t i = 0; i < all.count; i++) {
		const char *first = field_text(first_row(rows), all.names[i]);

		for_each_row(row, rows)
			if (strcmp(field_text(row, all.names[i]), first))
				break;
		if (row)
			fields_add(&varying, all.names[i]);
	}
	return varying;
}

const char *field_text(struct json_object *row, const char *name)
{
	static const char *const subjects[] = { "trace", "subject" };
	const char *text = row_text(row, name);

	for (size_t i = 0; !*text && !strcmp(name, "workload") && i < ARRAY_SIZE(subjects); i++)
		text = row_text(row, subjects[i]);
	return text;
}

/* Each value follows its length, so that no text can pass for two values. */
static char *group_key(struct json_object *row, const struct fields *fields)
{
	char *key = NULL;
	size_t size;
	FILE *out = need_memory(open_memstream(&key, &size));

	for (size_t i = 0; i < fields->count; i++) {
		const char *text = field_text(row, fields->names[i]);

		fprintf(out, "%zu:%s", strlen(text), text);
	}
	return need_memory(fclose(out) ? NULL : key);
}

struct json_object *group_rows(struct json_object *rows, const struct fields *fields)
{
	struct json_object *groups = result_new(), *row;

	for_each_row(row, rows) {
		char *key = group_key(row, fields);
		struct json_object *group = json_object_object_get(groups, key);

		if (!group) {
			group = need_memory(json_object_new_array_ext(1));
			json_object_object_add(groups, key, group);
		}
		json_object_array_add(group, json_object_get(row));
		free(key);
	}
	return groups;
}

size_t count_groups(struct json_object *rows, const struct fields *fields)
{
	struct json_object *groups = group_rows(rows, fields);
	size_t count = json_object_object_length(groups);

	json_object_put(groups);
	return count;
}

void write_titles(struct page *page, const struct fields *columns)
{
	for (size_t i = 0; i < columns->count; i++)
		page_cell(page, "%s", columns->names[i]);
}

void write_cells(struct page *page, const struct fields *columns, struct json_object *row)
{
	for (size_t i = 0; i < columns->count; i++)
		page_cell(page, "%s", field_text(row, columns->names[i]));
}
