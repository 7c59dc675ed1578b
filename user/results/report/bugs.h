/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef EADR_RESULTS_REPORT_BUGS_H
#define EADR_RESULTS_REPORT_BUGS_H

#include "fields.h"

/* Adds the "bugs" of @shard to those of @total. Bugs with one "id" are one. */
void merge_bugs(struct json_object *total, struct json_object *shard);
/* Returns whether @total has any. */
bool write_bugs(struct page *page, struct json_object *total);

#endif
