/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* A report of merged rows, and its parts. */
#ifndef EADR_RESULTS_REPORT_REPORT_H
#define EADR_RESULTS_REPORT_REPORT_H

#include "fields.h"

struct report_request {
	char *const *files; /* ends with NULL */
	const char *dir;
	const char *baseline; /* the scheme of --relative-to, or NULL */
	/* Fields, as the user typed them. NULL or none leaves the choice to the rows. */
	const char *x, *by;
	const char *const *y;
	size_t y_count;
};

/* Returns how many crash tests found a fault or lack a shard, or a negative errno. */
int report_write(const struct report_request *request);

/*
 * Appends each distinct row to @all, in the order of their parameters. All but the rows
 * of crash tests are packed.
 */
int merge_files(char *const *files, struct json_object *all);

/* Gives each of @rows that has a baseline under @scheme its "slowdown". */
int add_slowdowns_against(struct json_object *rows, const char *scheme);
/* Appends to @means a row for each set of parameters that all the workloads of @rows have. */
void add_geomeans(struct json_object *rows, struct json_object *means);

/* What the user chose; NULL or none leaves it to the rows. */
struct axes {
	const char *x, *by;
	const char *baseline;
	struct fields y;
};

/* Plots each of @axes->y against the parameters that vary. */
void write_figures(struct page *page, struct json_object *rows, const struct axes *axes);

bool is_crashtest(struct json_object *row);
/*
 * Appends a row of totals to @totals for each test among @shards. Returns how many of them
 * found a fault or lack a shard, or a negative errno.
 */
int merge_shards(struct json_object *shards, struct json_object *totals);
void write_crashtests(struct page *page, struct json_object *totals);

#endif
