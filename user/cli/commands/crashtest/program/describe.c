// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* One bug, as a JSON object. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "folder.h"
#include "outcome.h"
#include "stacks.h"
#include "user/cli/output/result.h"
#include "user/common/process/shell_word.h"

#define BELOW_MAIN "__libc_start_"
#define MAX_LISTED 6 /* stacks, of the stores that were lost or went early */

static void add_text(struct json_object *object, const char *name, char *text)
{
	result_add_string(object, name, text);
	free(text);
}

static void add_stack(struct json_object *object, const struct history *history, uint32_t stack)
{
	struct json_object *frames = need_memory(json_object_new_array());

	/* Through a field, which makes each valid UTF-8. */
	for (const char *const *frame = capture_stack(history->capture, stack); *frame; frame++) {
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

static void list_store(struct store_list *list, const struct history *history, uint32_t index)
{
	const struct piece *piece = &history->pieces[index];
	struct json_object *store;
	size_t i = 0;

	while (i < list->count && list->stacks[i] != piece->stack)
		i++;
	if (i == MAX_LISTED)
		return;
	if (i == list->count) {
		store = result_new();
		result_add_string(store, "file", file_path(history, piece->address));
		result_add_u64(store, "offset", file_offset(history, piece->address));
		result_add_bool(store, "non_temporal", piece->non_temporal);
		add_stack(store, history, piece->stack);
		json_object_array_add(list->array, store);
		list->stacks[list->count++] = piece->stack;
	}
	list->bytes[i] += piece->length;
	result_add_u64(json_object_array_get_idx(list->array, i), "bytes", list->bytes[i]);
}

/* A store went early if it survived, unsure, although an earlier one did not. */
static void add_stores(struct json_object *object, struct history *history,
		       const struct state *state)
{
	struct store_list lost = { need_memory(json_object_new_array()) };
	struct store_list early = { need_memory(json_object_new_array()) };
	size_t next = state->count;
	bool adr_only = false;

	history_seek(history, state->point);
	for (size_t i = 0; i < state->count; i++) {
		list_store(&lost, history, state->lost[i]);
		adr_only |= !history->pieces[state->lost[i]].non_temporal;
	}
	for (uint32_t i = history->points[state->point].last; next; i--) {
		if (i == state->lost[next - 1])
			next--;
		else if (history->pieces[i].sure_at > state->point ||
			 i == history->points[state->point].last)
			list_store(&early, history, i);
	}
	result_add_bool(object, "adr_only", adr_only);
	json_object_object_add(object, "lost", lost.array);
	json_object_object_add(object, "early", early.array);
}

static char *describe_point(const struct history *history, uint32_t number)
{
	const struct point *point = &history->points[number];
	uint64_t address;

	switch (point->kind) {
	case POINT_STORE:
		address = history->pieces[point->last].address;
		return format_text("after a store to %s+0x%" PRIx64, file_path(history, address),
				   file_offset(history, address));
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
static char *reproduce(const struct program_outcome *outcome, uint32_t point)
{
	const struct request *request = outcome->request;
	const struct machine_options *machine = &request->machine;
	char *text = NULL;
	size_t size;
	FILE *out = need_memory(open_memstream(&text, &size));

	fputs("eadr crashtest ", out);
	put_shell_word(out, outcome->capture);
	fprintf(out, " --at %" PRIu32 " --seed %" PRIu64, point, request->workload.seed);
	put_option(out, "check", outcome->program->check);
	if (outcome->program->timeout)
		fprintf(out, " --timeout %g", outcome->program->timeout);
	put_option(out, "preset", machine->preset);
	put_option(out, "config", machine->config);
	put_option(out, "scheme", machine->scheme);
	put_option(out, "model", machine->model);
	for (size_t i = 0; i < machine->sets.count; i++)
		put_option(out, "set", machine->sets.items[i]);
	fprintf(out, "%s%s", request->nested ? " --nested" : "", request->json ? " --json" : "");
	return need_memory(fclose(out) ? NULL : text);
}

struct json_object *bug_describe(struct program_outcome *outcome, const struct bug *bug)
{
	const struct state unharmed = { bug->state.point };
	struct history *history = &outcome->history;
	struct json_object *object = result_new();

	add_text(object, "id", format_text("%016" PRIx64, bug->id));
	result_add_string(object, "message", bug->message);
	result_add_u64(object, "states", bug->states);
	result_add_u64(object, "point", bug->state.point);
	add_text(object, "when", describe_point(history, bug->state.point));
	add_stack(object, history, stack_at(history, bug->state.point));
	add_stores(object, history, bug->machine_fault == MACHINE_FAULTS ? &bug->state : &unharmed);
	result_add_string(object, "image", bug->image);
	result_add_string(object, "output", bug->output);
	add_text(object, "reproduce", reproduce(outcome, bug->state.point));
	return object;
}
