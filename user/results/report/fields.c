// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <assert.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "fields.h"

void fields_add(struct fields *fields, const char *name)
{
	assert(fields->count < MAX_FIELDS);
	if (!fields_have(fields, name))
		fields->names[fields->count++] = name;
}

void fields_remove(struct fields *fields, const char *name)
{
	size_t kept = 0;

	for (size_t i = 0; i < fields->count; i++)
		if (strcmp(fields->names[i], name))
			fields->names[kept++] = fields->names[i];
	fields->count = kept;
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
	static const char *const last[] = { "format",	    "route",	    "warmup",	 "limit",
					    "size",	    "nested",	    "sample",	 "at",
					    "wear",	    "kills",	    "tamper",	 "program",
					    "check",	    "dump",	    "fs",	 "init",
					    "atomic_store", "atomic_write", "schedules", "memory",
					    "shards",	    "seed" };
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

struct json_object *group_of(struct json_object *groups, struct json_object *row,
			     const struct fields *fields)
{
	char *key = group_key(row, fields);
	struct json_object *group = json_object_object_get(groups, key);

	free(key);
	return group;
}

/* Schemes are in the library's order, which starts with "none", and a mean follows its parts. */
static unsigned int rank_of(const char *text, const char *name)
{
	unsigned int rank = 0;

	if (!strcmp(name, "workload"))
		return !strcmp(text, GEOMEAN);
	if (strcmp(name, "scheme"))
		return 0;
	while (eadr_scheme_name(rank) && strcmp(eadr_scheme_name(rank), text))
		rank++;
	return rank;
}

int compare_field(struct json_object *a, struct json_object *b, const char *name)
{
	const char *left = field_text(a, name), *right = field_text(b, name);
	double x, y;

	if (!strcmp(left, right))
		return 0;
	x = row_number(a, name);
	y = row_number(b, name);
	if (!isnan(x) != !isnan(y))
		return isnan(x) ? 1 : -1;
	if (x < y || x > y)
		return x < y ? -1 : 1;
	return (int)(rank_of(left, name) - rank_of(right, name)) ?: strverscmp(left, right);
}

static int compare_groups(const void *a, const void *b, void *arg)
{
	const struct fields *fields = arg;
	int order = 0;

	for (size_t i = 0; !order && i < fields->count; i++)
		order = compare_field(first_row(*(struct json_object *const *)a),
				      first_row(*(struct json_object *const *)b), fields->names[i]);
	return order;
}

struct json_object *sorted_groups(struct json_object *rows, struct fields fields)
{
	struct json_object *groups = group_rows(rows, &fields);
	struct json_object *sorted = need_memory(json_object_new_array()), **order;
	struct json_object_iter group;
	size_t count = 0;

	order = need_memory(calloc(json_object_object_length(groups) + 1, sizeof(*order)));
	json_object_object_foreachC(groups, group)
		order[count++] = group.val;
	qsort_r(order, count, sizeof(*order), compare_groups, &fields);
	for (size_t i = 0; i < count; i++)
		json_object_array_add(sorted, json_object_get(order[i]));
	free(order);
	json_object_put(groups);
	return sorted;
}

size_t count_groups(struct json_object *rows, const struct fields *fields)
{
	struct json_object *groups = group_rows(rows, fields);
	size_t count = json_object_object_length(groups);

	json_object_put(groups);
	return count;
}

bool divides(struct json_object *rows, struct fields known, const char *name)
{
	size_t before = count_groups(rows, &known);

	fields_add(&known, name);
	return count_groups(rows, &known) > before;
}

struct json_object *rows_with_number(struct json_object *rows, const char *name)
{
	struct json_object *having = need_memory(json_object_new_array()), *row;

	for_each_row(row, rows)
		if (!isnan(row_number(row, name)))
			json_object_array_add(having, json_object_get(row));
	return having;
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
