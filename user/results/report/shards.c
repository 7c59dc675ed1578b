// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Adds up the shards of crash tests. */
#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "bugs.h"
#include "report.h"

static const char *const counts[] = { "points_tried", "states", "failures", "leaks", "pad_reuses" };
/* Only some kinds of test have these. */
static const char *const other_counts[] = { "kill_states", "tamper_states", "rebuilds",
					    "machine_states" };
static const char *const evidence[] = { "fault", "reproduce", "image" };

static uint64_t count_of(struct json_object *row, const char *name)
{
	return json_object_get_uint64(json_object_object_get(row, name));
}

bool is_crashtest(struct json_object *row)
{
	for (size_t i = 0; i < ARRAY_SIZE(counts); i++)
		if (isnan(row_number(row, counts[i])))
			return false;
	return count_of(row, "shard") && count_of(row, "shard") <= count_of(row, "shards");
}

/* A test is deterministic, so a shard that was run again must have seen the same. */
static int check_repeats(struct json_object *repeats)
{
	struct json_object *row, *first = first_row(repeats);

	for_each_row(row, repeats)
		for (size_t i = 0; i < ARRAY_SIZE(counts); i++)
			if (count_of(row, counts[i]) != count_of(first, counts[i]))
				return eadr_fail(-EINVAL,
						 "two rows for shard %s/%s of %s differ in %s",
						 row_text(row, "shard"), row_text(row, "shards"),
						 field_text(row, "workload"), counts[i]);
	return 0;
}

/* By a time limit or a signal. Older rows lack the field. */
static bool was_stopped(struct json_object *row)
{
	return !strcmp(row_text(row, "complete"), "false");
}

static void add_shard(struct json_object *total, struct json_object *shard)
{
	for (size_t i = 0; i < ARRAY_SIZE(counts); i++)
		result_add_u64(total, counts[i],
			       count_of(total, counts[i]) + count_of(shard, counts[i]));
	for (size_t i = 0; i < ARRAY_SIZE(other_counts); i++)
		if (*row_text(shard, other_counts[i]))
			result_add_u64(total, other_counts[i],
				       count_of(total, other_counts[i]) +
					       count_of(shard, other_counts[i]));
	merge_bugs(total, shard);
	if (was_stopped(shard))
		result_add_bool(total, "complete", false);
	if (*row_text(total, "fault"))
		return;
	for (size_t i = 0; i < ARRAY_SIZE(evidence); i++)
		result_add_string(total, evidence[i], row_text(shard, evidence[i]));
}

static struct json_object *start_total(struct json_object *shard)
{
	struct json_object *total = NULL;

	json_object_deep_copy(shard, &total, NULL);
	json_object_object_del(need_memory(total), "shard");
	json_object_object_del(total, "bugs");
	json_object_object_del(total, "scope");
	for (size_t i = 0; i < ARRAY_SIZE(counts); i++)
		result_add_u64(total, counts[i], 0);
	for (size_t i = 0; i < ARRAY_SIZE(other_counts); i++)
		json_object_object_del(total, other_counts[i]);
	return total;
}

static uint64_t first_missing(struct json_object *shards)
{
	struct json_object *seen = result_new(), *row;
	uint64_t shard = 0;
	char text[32];

	for_each_row(row, shards)
		json_object_object_add(seen, row_text(row, "shard"), NULL);
	do
		snprintf(text, sizeof(text), "%" PRIu64, ++shard);
	while (json_object_object_get_ex(seen, text, NULL));
	json_object_put(seen);
	return shard;
}

/* An unencrypted scheme leaks by design, so the test's own verdict counts. */
static bool has_fault(struct json_object *total)
{
	/* A program's test has no "fault" for the failures that are put down to known bugs. */
	return *row_text(total, "fault") ||
	       (count_of(total, "failures") && !*row_text(total, "complete"));
}

/* Returns 1 if the test found a fault or lacks a shard. */
static int merge_test(struct json_object *shards, struct json_object *total)
{
	struct json_object *by_shard = group_rows(shards, &(struct fields){ { "shard" }, 1 });
	uint64_t missing = count_of(total, "shards") - json_object_object_length(by_shard);
	const char *name = field_text(total, "workload"), *scheme = row_text(total, "scheme");
	struct json_object_iter shard;
	int err = 0;

	json_object_object_foreachC(by_shard, shard) {
		if (!err)
			err = check_repeats(shard.val);
		add_shard(total, first_row(shard.val));
	}
	json_object_put(by_shard);
	result_add_u64(total, "shards_missing", missing);
	if (err)
		return err;
	if (missing)
		notify_note("the crash test of %s under %s lacks %" PRIu64
			    " of its %s shards, the first being %" PRIu64,
			    name, scheme, missing, row_text(total, "shards"),
			    first_missing(shards));
	if (has_fault(total))
		notify_note("the crash test of %s under %s found a fault: %s", name, scheme,
			    row_text(total, "fault"));
	return missing || has_fault(total);
}

int merge_shards(struct json_object *shards, struct json_object *totals)
{
	struct fields parameters = parameter_fields();
	struct json_object *tests = group_rows(shards, &parameters);
	struct json_object_iter test;
	int result = 0, failed = 0;

	json_object_object_foreachC(tests, test) {
		struct json_object *total = start_total(first_row(test.val));

		json_object_array_add(totals, total);
		result = merge_test(test.val, total);
		if (result < 0)
			break;
		failed += result;
	}
	json_object_put(tests);
	return result < 0 ? result : failed;
}

static void write_verdict(struct page *page, struct json_object *total)
{
	uint64_t missing = count_of(total, "shards_missing");

	page_cell(page, "%" PRIu64 " of %s", count_of(total, "shards") - missing,
		  row_text(total, "shards"));
	if (has_fault(total) || missing || was_stopped(total))
		page_marked_cell(page, MARK_BAD, has_fault(total) ? "FAULT" : "incomplete");
	else
		page_marked_cell(page, MARK_GOOD, "passed");
}

void write_crashtests(struct page *page, struct json_object *totals)
{
	struct fields columns = { { "workload", "scheme", "model" }, 3 };
	struct fields varying = varying_parameters(totals);
	struct json_object *total;

	for (size_t i = 0; i < varying.count; i++)
		if (strcmp(varying.names[i], "shards"))
			fields_add(&columns, varying.names[i]);
	fields_add(&columns, "points");
	for (size_t i = 0; i < ARRAY_SIZE(counts); i++)
		fields_add(&columns, counts[i]);

	page_heading(page, "Crash tests");
	page_table(page, "shards|verdict");
	write_titles(page, &columns);
	for_each_row(total, totals) {
		page_row(page);
		write_verdict(page, total);
		write_cells(page, &columns, total);
	}
	for_each_row(total, totals)
		if (!write_bugs(page, total) && has_fault(total))
			page_item(page, "%s. To reproduce it: %s", row_text(total, "fault"),
				  row_text(total, "reproduce"));
}
