// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "fuzz.h"
#include "user/results/rows.h"
#include "user/results/rows.h"

/* A sanitizer would spend all its time on a buffer of ROWS_MAX_LINE. */
#define MAX_LINE 65536

static void check_packing(struct json_object *row, void *shapes)
{
	struct json_object *packed = row_pack(row, shapes), *again = row_unpack(packed);
	struct json_object_iter field;

	json_object_object_foreachC(row, field) {
		bool nested = json_object_is_type(field.val, json_type_array) ||
			      json_object_is_type(field.val, json_type_object);

		assert(!strcmp(row_text(row, field.key), row_text(packed, field.key)));
		assert(nested ||
		       json_object_equal(field.val, json_object_object_get(again, field.key)));
	}
	json_object_put(packed);
	json_object_put(again);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct eadr_text *text = fuzz_text(data, size, MAX_LINE);
	struct json_object *shapes = json_object_new_object();

	fuzz_check_result(rows_read(text, check_packing, shapes, NULL));
	json_object_put(shapes);
	eadr_text_close(text);
	return 0;
}
