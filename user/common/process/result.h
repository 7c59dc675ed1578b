/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* A result is one flat json-c object. What returns int here returns a negative errno. */
#ifndef EADR_PROCESS_RESULT_H
#define EADR_PROCESS_RESULT_H

#include <stdbool.h>
#include <stdint.h>
#include <json-c/json.h>
#include <libeadr.h>

struct json_object *result_new(void);
void result_add_u64(struct json_object *result, const char *name, uint64_t value);
/* Printed without an exponent, to at most nine decimals. */
void result_add_double(struct json_object *result, const char *name, double value);
void result_add_bool(struct json_object *result, const char *name, bool value);
/* Bytes that are not UTF-8 are written as \xNN. */
struct json_object *result_string(const char *value);
void result_add_string(struct json_object *result, const char *name, const char *value);
/* The same, and frees @value. */
void result_take_string(struct json_object *result, const char *name, char *value);
/* One key of a machine, as a number (bytes, cycles or mJ) wherever it is one. */
void result_add_key(struct json_object *result, const struct eadr_config *config, const char *key);
/* Every key. */
void result_add_config(struct json_object *result, const struct eadr_config *config);
/* Every key of @region's machine, and "size": what tells rows apart once they are merged. */
int result_add_machine(struct json_object *result, struct eadr_region *region);
/* "scheme" and "model", and then every statistic, and the rates. */
int result_add_stats(struct json_object *result, struct eadr_region *region);
/* The mean latency of reads and NVM's bandwidth, from the statistics that @result has. */
void result_add_rates(struct json_object *result);

/*
 * For a terminal: control characters become \xNN, but with @keep_layout not tabs and newlines.
 * The caller frees it.
 */
char *printable(const char *text, bool keep_layout);

#define SIZE_TEXT 32

/* As in "64 MiB", where that is exact, and otherwise in bytes. Returns @text. */
const char *format_size(uint64_t bytes, char text[SIZE_TEXT]);

#endif
