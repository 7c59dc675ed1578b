// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "notify.h"
#include "result.h"
#include "user/common/macros.h"
#include "user/common/units.h"

#define CYCLES_PER_US 2000

struct json_object *result_new(void)
{
	return need_memory(json_object_new_object());
}

void result_add_u64(struct json_object *result, const char *name, uint64_t value)
{
	json_object_object_add(result, name, need_memory(json_object_new_uint64(value)));
}

void result_add_double(struct json_object *result, const char *name, double value)
{
	char text[336];
	int length;

	if (!isfinite(value)) {
		json_object_object_add(result, name, NULL);
		return;
	}
	length = snprintf(text, sizeof(text), "%.9f", value);
	while (text[length - 1] == '0' && text[length - 2] != '.')
		text[--length] = '\0';
	json_object_object_add(result, name, need_memory(json_object_new_double_s(value, text)));
}

void result_add_bool(struct json_object *result, const char *name, bool value)
{
	json_object_object_add(result, name, need_memory(json_object_new_boolean(value)));
}

/* The length of the UTF-8 character at @s, or 0 if there is none. */
static int utf8_length(const unsigned char *s)
{
	static const uint32_t least[] = { 0, 0, 0x80, 0x800, 0x10000 };
	int length = *s >= 0xf0 ? 4 : *s >= 0xe0 ? 3 : 2;
	uint32_t code = *s & 0x7f >> length;

	if (*s < 0xc0 || *s > 0xf4)
		return *s < 0x80;
	for (int i = 1; i < length; i++) {
		if ((s[i] & 0xc0) != 0x80)
			return 0;
		code = code << 6 | (s[i] & 0x3f);
	}
	return code < least[length] || code > 0x10ffff || code >> 11 == 0xd800 >> 11 ? 0 : length;
}

struct json_object *result_string(const char *value)
{
	char *text = need_memory(calloc(strlen(value) + 1, 4)), *out = text;
	struct json_object *string;

	while (*value) {
		int length = utf8_length((const unsigned char *)value);

		if (length)
			out = mempcpy(out, value, length);
		else
			out += snprintf(out, 5, "\\x%02x", (unsigned char)*value);
		value += length ?: 1;
	}
	string = need_memory(json_object_new_string(text));
	free(text);
	return string;
}

void result_add_string(struct json_object *result, const char *name, const char *value)
{
	json_object_object_add(result, name, result_string(value));
}

void result_take_string(struct json_object *result, const char *name, char *value)
{
	result_add_string(result, name, value);
	free(value);
}

/* U+0080 to U+009F are controls too, and so is a byte in that range that stands alone. */
char *printable(const char *text, bool keep_layout)
{
	char *safe = need_memory(calloc(strlen(text) + 1, 4)), *out = safe;

	for (const unsigned char *at = (const unsigned char *)text; *at;) {
		int length = utf8_length(at);
		bool control = !length || *at < ' ' || *at == 0x7f || (*at == 0xc2 && at[1] < 0xa0);

		control &= !(keep_layout && (*at == '\n' || *at == '\t'));
		for (length = length ?: 1; length--; at++)
			out += snprintf(out, 5, control ? "\\x%02x" : "%c", *at);
	}
	return safe;
}

void result_add_key(struct json_object *result, const struct eadr_config *config, const char *key)
{
	char value[EADR_NAME_SIZE];
	uint64_t number;

	if (eadr_config_get(config, key, value))
		return;
	if (!eadr_parse_size(value, &number))
		result_add_u64(result, key, number);
	else if (*value >= '0' && *value <= '9')
		result_add_double(result, key, strtod(value, NULL));
	else
		result_add_string(result, key, value);
}

void result_add_config(struct json_object *result, const struct eadr_config *config)
{
	for (unsigned int i = 0; eadr_config_key(i); i++)
		result_add_key(result, config, eadr_config_key(i));
}

int result_add_machine(struct json_object *result, struct eadr_region *region)
{
	struct eadr_config *config;
	struct eadr_info info;
	int err = eadr_describe(region, &info, &config);

	if (err)
		return err;
	result_add_config(result, config);
	result_add_u64(result, "size", info.size);
	eadr_config_free(config);
	return 0;
}

static double number_in(struct json_object *result, const char *name)
{
	return json_object_get_double(json_object_object_get(result, name));
}

void result_add_rates(struct json_object *result)
{
	double reads = number_in(result, "nvm_timed_reads");
	double lines = number_in(result, "nvm_reads") + number_in(result, "nvm_writes");
	double cycles =
		fmax(number_in(result, "cycles"), number_in(result, "nvm_last_write_cycle")) +
		number_in(result, "drain_cycles") + number_in(result, "recovery_cycles");

	result_add_double(result, "nvm_read_latency_mean",
			  reads ? number_in(result, "nvm_read_cycles") / reads : 0);
	result_add_double(result, "nvm_mb_per_s",
			  cycles ? lines * EADR_LINE_SIZE * CYCLES_PER_US / cycles : 0);
}

int result_add_stats(struct json_object *result, struct eadr_region *region)
{
	struct eadr_stat stats[256];
	struct eadr_info info;
	int count = eadr_describe(region, &info, NULL);

	count = count ?: eadr_get_stats(region, stats, ARRAY_SIZE(stats));
	if (count < 0)
		return count;
	result_add_string(result, "scheme", info.scheme);
	result_add_string(result, "model", info.model);
	for (size_t i = 0; i < (size_t)count && i < ARRAY_SIZE(stats); i++)
		result_add_u64(result, stats[i].name, stats[i].value);
	result_add_rates(result);
	return 0;
}

const char *format_size(uint64_t bytes, char text[SIZE_TEXT])
{
	static const char *const units[] = { "bytes", "KiB", "MiB", "GiB", "TiB" };
	size_t unit = 0;

	for (; bytes && bytes % 1024 == 0 && unit + 1 < ARRAY_SIZE(units); unit++)
		bytes /= 1024;
	snprintf(text, SIZE_TEXT, "%" PRIu64 " %s", bytes, units[unit]);
	return text;
}
