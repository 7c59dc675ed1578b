// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* One bug, as a JSON object. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "user/common/process/temp_folder.h"
#include "outcome.h"
#include "user/crashtest/trace/stacks.h"
#include "user/cli/output/result.h"
#include "user/common/process/shell_word.h"

#define BELOW_MAIN "__libc_start_"
#define MAX_LISTED 6 /* stacks, of the stores that were lost or went early */

static void add_text(struct json_object *object, const char *name, char *text)
{
	result_add_string(object, name, text);
	free(text);
}

static void add_stack(struct json_object *object, const struct trace *trace, uint32_t stack)
{
	struct json_object *frames = need_memory(json_object_new_array());

	/* Through a field, which makes each valid UTF-8. */
	for (const char *const *frame = capture_stack(trace->capture, stack); *frame; frame++) {
		if (!strncmp(*frame, BELOW_MAIN, strlen(BELOW_MAIN)))
			break;
		result_add_string(object, "stack", *frame);
		json_object_array_add(frames,
				      json_object_get(json_object_object_get(object, "stack")));
	}
	json_object_object_add(object, "stack", frames);
}

/* Stores from one stack are listed once, under the place of the first that is added. */
struct store_list {
	struct json_object *array;
	uint32_t stacks[MAX_LISTED];
	uint64_t bytes[MAX_LISTED];
	size_t count;
};

static void list_store(struct store_list *list, const struct trace *trace, uint32_t index)
{
	const struct store *store = &trace->stores[index];
	struct json_object *entry;
	size_t i = 0;

	while (i < list->count && list->stacks[i] != store->stack)
		i++;
	if (i == MAX_LISTED)
		return;
	if (i == list->count) {
		entry = result_new();
		result_add_string(entry, "file", file_path(trace, store->address));
		result_add_u64(entry, "offset", file_offset(trace, store->address));
		result_add_bool(entry, "non_temporal", store->non_temporal);
		add_stack(entry, trace, store->stack);
		json_object_array_add(list->array, entry);
		list->stacks[list->count++] = store->stack;
	}
	list->bytes[i] += store->length;
	result_add_u64(json_object_array_get_idx(list->array, i), "bytes", list->bytes[i]);
}

/* A store went early if it survived, pending, although an earlier one did not. */
static void add_stores(struct json_object *object, struct trace *trace, const struct state *state)
{
	struct store_list lost = { need_memory(json_object_new_array()) };
	struct store_list early = { need_memory(json_object_new_array()) };
	size_t next = state->count;
	bool adr_only = false;

	trace_seek(trace, state->point);
	for (size_t i = 0; i < state->count; i++) {
		list_store(&lost, trace, state->lost[i]);
		adr_only |= !trace->stores[state->lost[i]].non_temporal;
	}
	for (uint32_t i = trace->points[state->point].last; next; i--) {
		if (i == state->lost[next - 1])
			next--;
		else if (trace->stores[i].durable_at > state->point ||
			 i == trace->points[state->point].last)
			list_store(&early, trace, i);
	}
	result_add_bool(object, "adr_only", adr_only);
	json_object_object_add(object, "lost", lost.array);
	json_object_object_add(object, "early", early.array);
}

static char *describe_point(const struct trace *trace, uint32_t number)
{
	const struct point *point = &trace->points[number];
	uint64_t address;

	switch (point->kind) {
	case POINT_STORE:
		address = trace->stores[point->last].address;
		return format_text("after a store to %s+0x%" PRIx64, file_path(trace, address),
				   file_offset(trace, address));
	case POINT_OUTPUT:
		return format_text("after a write to standard output");
	case POINT_FILE:
		return format_text("after a file was made, resized or removed");
	default:
		return format_text("at the end of the run");
	}
}

static void put_option(FILE *out, const char *name, const char *value)
{
	if (!value)
		return;
	fprintf(out, " --%s ", name);
	put_shell_word(out, value);
}

/* A second run of the program would not give the same bytes, so it names the capture. */
static char *reproduce(const struct crashtest *test, const struct request *request, uint32_t point)
{
	const struct machine_options *machine = &request->machine;
	char *text = NULL;
	size_t size;
	FILE *out = need_memory(open_memstream(&text, &size));

	fputs("eadr crashtest ", out);
	put_shell_word(out, test->capture_path);
	fprintf(out, " --at %" PRIu32 " --seed %" PRIu64, point, request->workload.seed);
	put_option(out, "check", test->options->check);
	if (test->options->timeout)
		fprintf(out, " --timeout %g", test->options->timeout);
	put_option(out, "preset", machine->preset);
	put_option(out, "config", machine->config);
	put_option(out, "scheme", machine->scheme);
	put_option(out, "model", machine->model);
	for (size_t i = 0; i < machine->sets.count; i++)
		put_option(out, "set", machine->sets.items[i]);
	fprintf(out, "%s%s", request->nested ? " --nested" : "", request->json ? " --json" : "");
	return need_memory(fclose(out) ? NULL : text);
}

struct json_object *bug_describe(struct crashtest *test, const struct request *request,
				 const struct bug *bug)
{
	const struct state unharmed = { bug->state.point };
	struct trace *trace = &test->trace;
	struct json_object *object = result_new();

	add_text(object, "id", format_text("%016" PRIx64, bug->id));
	result_add_string(object, "message", bug->message);
	result_add_u64(object, "states", bug->states);
	result_add_u64(object, "point", bug->state.point);
	add_text(object, "when", describe_point(trace, bug->state.point));
	add_stack(object, trace, stack_at(trace, bug->state.point));
	add_stores(object, trace, bug->machine_fault == MACHINE_FAULTS ? &bug->state : &unharmed);
	result_add_string(object, "image", bug->image);
	result_add_string(object, "output", bug->output);
	add_text(object, "reproduce", reproduce(test, request, bug->state.point));
	return object;
}
