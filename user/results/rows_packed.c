// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The string has the offset of every STRIDEth value, and then the values: a byte for the type,
 * the text, and a null. Its user data is its shape, an object that gives each key's index.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "rows.h"
#include "user/common/process/result.h"

#define STRIDE 4

static struct json_object *shape_of(struct json_object *row, struct json_object *shapes)
{
	struct json_object *shape;
	struct json_object_iter field;
	char *keys = NULL;
	size_t size;
	FILE *out = need_memory(open_memstream(&keys, &size));

	json_object_object_foreachC(row, field)
		fprintf(out, "%zu:%s", strlen(field.key), field.key);
	need_memory(fclose(out) ? NULL : keys);
	shape = json_object_object_get(shapes, keys);
	if (!shape) {
		shape = result_new();
		json_object_object_foreachC(row, field)
			result_add_u64(shape, field.key, json_object_object_length(shape));
		json_object_object_add(shapes, keys, shape);
	}
	free(keys);
	return json_object_get(shape);
}

static void put_shape(struct json_object *packed, void *shape)
{
	json_object_put(shape);
}

static const char *text_of(struct json_object *value)
{
	return json_object_get_string(value) ?: "";
}

struct json_object *row_pack(struct json_object *row, struct json_object *shapes)
{
	size_t index = 0, count = json_object_object_length(row);
	uint32_t size = (count + STRIDE - 1) / STRIDE * sizeof(size);
	char *bytes = need_memory(malloc(size + 1));
	struct json_object_iter field;
	struct json_object *packed;

	json_object_object_foreachC(row, field) {
		const char *text = text_of(field.val);
		size_t length = strlen(text) + 1;

		bytes = need_memory(realloc(bytes, size + 1 + length));
		if (index % STRIDE == 0)
			memcpy(bytes + index / STRIDE * sizeof(size), &size, sizeof(size));
		bytes[size] = json_object_get_type(field.val);
		memcpy(bytes + size + 1, text, length);
		size += 1 + length;
		index++;
	}
	packed = need_memory(json_object_new_string_len(bytes, size));
	json_object_set_userdata(packed, shape_of(row, shapes), put_shape);
	free(bytes);
	return packed;
}

static const char *value_at(struct json_object *row, size_t index, enum json_type *type)
{
	const char *bytes = json_object_get_string(row);
	uint32_t offset;

	memcpy(&offset, bytes + index / STRIDE * sizeof(offset), sizeof(offset));
	bytes += offset;
	for (size_t i = 0; i < index % STRIDE; i++)
		bytes += strlen(bytes + 1) + 2;
	*type = bytes[0];
	return bytes + 1;
}

const char *row_packed_value(struct json_object *row, const char *key, enum json_type *type)
{
	struct json_object *index = json_object_object_get(json_object_get_userdata(row), key);

	return index ? value_at(row, json_object_get_uint64(index), type) : NULL;
}

static struct json_object *value_of(const char *text, enum json_type type)
{
	if (type == json_type_null)
		return NULL;
	if (type == json_type_string)
		return need_memory(json_object_new_string(text));
	if (type == json_type_int && *text != '-')
		return need_memory(json_object_new_uint64(strtoull(text, NULL, 10)));
	return json_tokener_parse(text);
}

struct json_object *row_unpack(struct json_object *row)
{
	struct json_object *object, *shape;
	struct json_object_iter field;
	size_t index = 0;

	if (!row_is_packed(row))
		return json_object_get(row);
	object = result_new();
	shape = json_object_get_userdata(row);
	json_object_object_foreachC(shape, field) {
		enum json_type type;
		const char *text = value_at(row, index++, &type);

		json_object_object_add(object, field.key, value_of(text, type));
	}
	return object;
}
