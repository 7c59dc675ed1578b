/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The fields of result rows: which are parameters, and how they divide the rows. */
#ifndef EADR_RESULTS_REPORT_FIELDS_H
#define EADR_RESULTS_REPORT_FIELDS_H

#include "user/results/page.h"
#include "user/results/rows.h"

#define MAX_FIELDS 128
#define SLOWDOWN "slowdown"
#define GEOMEAN "geomean" /* the workload of a row that is a mean over the others */

struct fields {
	const char *names[MAX_FIELDS];
	size_t count;
};

/* None if @name is NULL. */
static inline struct fields only_field(const char *name)
{
	return (struct fields){ { name }, !!name };
}

void fields_add(struct fields *fields, const char *name);
void fields_remove(struct fields *fields, const char *name);
bool fields_have(const struct fields *fields, const char *name);
/* All that a user can choose, in the order in which they are preferred for an axis. */
struct fields parameter_fields(void);
/* Those of them that are not the same in all of @rows. */
struct fields varying_parameters(struct json_object *rows);

/* As row_text(), except that a trace or a script stands in for a workload. */
const char *field_text(struct json_object *row, const char *name);
/* An object of arrays: the rows that agree in @fields, in the order of their appearance. */
struct json_object *group_rows(struct json_object *rows, const struct fields *fields);
/* The one of those @groups that @row is in. */
struct json_object *group_of(struct json_object *groups, struct json_object *row,
			     const struct fields *fields);
/* The same groups as an array, in the order of their values. */
struct json_object *sorted_groups(struct json_object *rows, struct fields fields);
size_t count_groups(struct json_object *rows, const struct fields *fields);
/* Numbers go by value, and before text. */
int compare_field(struct json_object *a, struct json_object *b, const char *name);
/* Whether @name tells apart any rows that @known does not. */
bool divides(struct json_object *rows, struct fields known, const char *name);
/* A new array. */
struct json_object *rows_with_number(struct json_object *rows, const char *name);

/* A table's header, and a row's cells, for @columns. */
void write_titles(struct page *page, const struct fields *columns);
void write_cells(struct page *page, const struct fields *columns, struct json_object *row);

#define for_each_row(row, rows)                                                              \
	for (size_t row##_index = 0; ((row) = json_object_array_get_idx(rows, row##_index)); \
	     row##_index++)

static inline struct json_object *first_row(struct json_object *rows)
{
	return json_object_array_get_idx(rows, 0);
}

#endif
