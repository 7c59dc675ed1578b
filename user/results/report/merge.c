// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <errno.h>
#include <inttypes.h>
#include <string.h>

#include "report.h"
#include "user/results/rows.h"
#include "user/common/process/outfile.h"

struct merge {
	struct json_object *rows, *shapes;
	struct json_object *by_digest;
	size_t repeats, older;
	const char *lacked; /* a key that the older rows lack */
};

/* FNV-1a. */
static uint64_t add_bytes(uint64_t hash, const void *bytes, size_t size)
{
	for (const uint8_t *byte = bytes; size--; byte++)
		hash = (hash ^ *byte) * 0x100000001b3;
	return hash;
}

/* Equal for equal rows, whatever the order of their columns and the spelling of their numbers. */
static uint64_t digest(struct json_object *row)
{
	struct json_object_iter field;
	uint64_t sum = 0;

	json_object_object_foreachC(row, field) {
		uint64_t hash = add_bytes(0xcbf29ce484222325, field.key, strlen(field.key) + 1);
		double number = is_number(field.val) ? json_object_get_double(field.val) : 0;

		if (json_object_is_type(field.val, json_type_double)) {
			hash = add_bytes(hash, &number, sizeof(number));
		} else {
			const char *text = json_object_get_string(field.val) ?: "";

			hash = add_bytes(hash, text, strlen(text));
		}
		sum += hash * (hash >> 32 | 1);
	}
	return sum;
}

static bool is_equal(struct json_object *kept, struct json_object *row)
{
	struct json_object *whole = row_unpack(kept);
	bool equal = json_object_equal(whole, row);

	json_object_put(whole);
	return equal;
}

static void take_row(struct json_object *row, void *arg)
{
	struct merge *merge = arg;
	struct json_object *kept;
	const char *lacked;
	char key[20];

	for (uint64_t slot = digest(row);; slot++) {
		snprintf(key, sizeof(key), "%" PRIx64, slot);
		kept = json_object_object_get(merge->by_digest, key);
		if (!kept)
			break;
		if (is_equal(kept, row)) {
			merge->repeats++;
			return;
		}
	}
	lacked = row_lacks_key(row);
	merge->older += !!lacked;
	merge->lacked = merge->lacked ?: lacked;
	kept = is_crashtest(row) ? json_object_get(row) : row_pack(row, merge->shapes);
	json_object_array_add(merge->rows, kept);
	json_object_object_add(merge->by_digest, key, json_object_get(kept));
}

static int read_files(char *const *files, struct merge *merge)
{
	for (int i = 0; files[i]; i++) {
		size_t before = json_object_array_length(merge->rows) + merge->repeats;
		int err;

		outfile_protect(files[i], "one of the inputs");
		err = rows_load(files[i], take_row, merge);
		if (err)
			return err;
		if (json_object_array_length(merge->rows) + merge->repeats == before)
			notify_warning("%s has no rows", files[i]);
	}
	if (!first_row(merge->rows))
		return eadr_fail(-EINVAL, "there are no rows to report");
	if (merge->repeats)
		notify_note("left out %zu rows that repeat others exactly", merge->repeats);
	if (merge->older && merge->older < json_object_array_length(merge->rows))
		notify_warning(
			"%zu rows have no %s, so an older eadr made them; they are not averaged with the others",
			merge->older, merge->lacked);
	return 0;
}

static void append_by_parameters(struct json_object *rows, struct json_object *all)
{
	struct fields parameters = varying_parameters(rows);
	struct json_object *groups, *group, *row;

	fields_add(&parameters, "shard");
	groups = sorted_groups(rows, parameters);
	for_each_row(group, groups)
		for_each_row(row, group)
			json_object_array_add(all, json_object_get(row));
	json_object_put(groups);
}

int merge_files(char *const *files, struct json_object *all)
{
	struct merge merge = { need_memory(json_object_new_array()), result_new(), result_new() };
	int err = read_files(files, &merge);

	json_object_put(merge.by_digest);
	json_object_put(merge.shapes);
	if (!err)
		append_by_parameters(merge.rows, all);
	json_object_put(merge.rows);
	return err;
}
