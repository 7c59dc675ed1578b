// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* One bug, as a JSON object. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "outcome.h"
#include "user/common/process/result.h"
#include "user/common/process/shell_word.h"
#include "user/crashtest/trace/changes.h"

#define MAX_LISTED 6 /* stacks, of the stores that were lost or went early */

static void add_stack(struct json_object *object, const struct trace *trace, uint32_t stack)
{
	json_object_object_add(object, "stack", frames_json(capture_stack(trace->capture, stack)));
}

static void add_thread(struct json_object *object, const struct trace *trace,
		       const struct store *store)
{
	if (trace->threads > 1 || store->thread)
		result_add_u64(object, "thread", store->thread);
}

/* As "the rename of a to b (save.c:17) was lost; the directory was never synced". */
static char *summarize_loss(const struct trace *trace, uint32_t index, const char *operation)
{
	const struct store *store = &trace->stores[index];
	bool is_name = store->metadata && trace->changes[store->address].kind == CHANGE_NAME;
	const char *place = stack_place(trace, store->stack);

	return format_text("%s %s was lost; the %s was %s synced", operation,
			   strrchr(place, '(') ?: "(somewhere)", is_name ? "directory" : "file",
			   store->durable_at == NEVER ? "never" : "not yet");
}

static struct json_object *describe_store(const struct trace *trace, uint32_t index, bool lost)
{
	const struct store *store = &trace->stores[index];
	char *operation = describe_operation(trace, index);
	struct json_object *entry = result_new();

	result_take_string(entry, "file", store_path(trace, index));
	result_add_u64(entry, "offset", store->metadata ? 0 : file_offset(trace, store->address));
	result_add_bool(entry, "non_temporal", store->non_temporal);
	add_stack(entry, trace, store->stack);
	add_thread(entry, trace, store);
	if (operation && lost)
		result_take_string(entry, "summary", summarize_loss(trace, index, operation));
	else if (operation)
		result_add_string(entry, "summary", operation);
	free(operation);
	return entry;
}

/* Stores from one stack are listed once, under the place of the first. */
static struct json_object *list_stores(const struct trace *trace, const uint32_t *indices,
				       size_t count, bool lost)
{
	struct json_object *array = need_memory(json_object_new_array());
	uint64_t bytes[MAX_LISTED] = {};
	uint32_t stacks[MAX_LISTED];
	size_t listed = 0;

	for (const uint32_t *index = indices; index < indices + count; index++) {
		const struct store *store = &trace->stores[*index];
		size_t i = 0;

		while (i < listed && stacks[i] != store->stack)
			i++;
		if (i == MAX_LISTED)
			continue;
		if (i == listed) {
			json_object_array_add(array, describe_store(trace, *index, lost));
			stacks[listed++] = store->stack;
		}
		bytes[i] += store->length;
		result_add_u64(json_object_array_get_idx(array, i), "bytes", bytes[i]);
	}
	return array;
}

static void add_stores(struct json_object *object, const struct trace *trace, const struct bug *bug)
{
	size_t count = bug->machine_fault == MACHINE_FAULTS ? bug->state.count : 0;
	const uint32_t *lost = bug->state.lost;
	bool adr_only = false;

	for (size_t i = 0; i < count; i++) {
		const struct store *store = &trace->stores[lost[i]];

		adr_only |= trace->model.adr && !store->non_temporal && !store->metadata;
	}
	result_add_string(object, "place",
			  stack_place(trace, count ? trace->stores[lost[0]].stack :
						     stack_at(trace, bug->state.point)));
	result_add_bool(object, "adr_only", adr_only);
	json_object_object_add(object, "lost", list_stores(trace, lost, count, true));
	json_object_object_add(object, "early",
			       list_stores(trace, bug->early, bug->early_count, false));
}

static char *describe_point(const struct trace *trace, uint32_t number)
{
	const struct point *point = &trace->points[number];
	const struct store *store;
	char *what, *text;

	if (point->kind == POINT_OUTPUT)
		return format_text("after a write to standard output");
	if (point->kind != POINT_STORE && point->kind != POINT_FILE)
		return format_text("at the end of the run");
	store = &trace->stores[point->last];
	if (store->metadata) {
		what = describe_operation(trace, point->last);
		text = format_text("after %s", what);
	} else {
		what = store_path(trace, point->last);
		text = format_text("after a store to %s+0x%" PRIx64, what,
				   file_offset(trace, store->address));
	}
	free(what);
	return text;
}

static char *describe_tear(uint64_t atomic_write)
{
	if (atomic_write >= DISK_SECTOR)
		return format_text(
			"This state needs a write() that is torn between its runs of %" PRIu64
			" bytes.",
			atomic_write);
	return format_text(
		"This state needs a torn write(), as on DAX. A disk writes whole sectors: for one, give --atomic-write %d.",
		DISK_SECTOR);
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
	const struct crashtest_options *options = test->options;
	char *text = NULL;
	size_t size;
	FILE *out = need_memory(open_memstream(&text, &size));

	fputs("eadr crashtest ", out);
	put_shell_word(out, test->capture_path);
	fprintf(out, " --at %" PRIu32 " --seed %" PRIu64, point, request->workload.seed);
	put_option(out, "check", options->check);
	put_option(out, "dump", options->dump);
	if (options->timeout)
		fprintf(out, " --timeout %g", options->timeout);
	put_option(out, "fs", fs_model_names[options->model.fs]);
	put_option(out, "init", options->no_init ? "none" : NULL);
	if (options->model.atomic_store != DEFAULT_ATOMIC_STORE)
		fprintf(out, " --atomic-store %" PRIu64, options->model.atomic_store);
	if (options->model.atomic_write != DEFAULT_ATOMIC_WRITE)
		fprintf(out, " --atomic-write %" PRIu64, options->model.atomic_write);
	put_option(out, "preset", machine->preset);
	put_option(out, "config", machine->config);
	put_option(out, "scheme", machine->scheme);
	put_option(out, "model", machine->model);
	for (size_t i = 0; i < machine->sets.count; i++)
		put_option(out, "set", machine->sets.items[i]);
	fprintf(out, "%s%s", request->nested ? " --nested" : "", request->json ? " --json" : "");
	return need_memory(fclose(out) ? NULL : text);
}

/*
 * gdb stays with every process of the command, and so stops in whichever crashes. It also stops
 * whenever one exits, so it is sent on for as long as the shell lives.
 */
static char *debug_command(const struct crashtest_options *options, const struct bug *bug)
{
	char *text = NULL,
	     *both = format_text("(%s) && (%s)", options->check ?: "", options->dump ?: "");
	size_t size;
	FILE *out = need_memory(open_memstream(&text, &size));

	fputs("EADR_PMEM=", out);
	put_shell_word(out, bug->image);
	fputs(" EADR_OUTPUT=", out);
	put_shell_word(out, bug->output);
	fputs(" PMEM_IS_PMEM_FORCE=1 PMEM2_FORCE_GRANULARITY=BYTE gdb -q", out);
	fputs(" -ex 'set detach-on-fork off' -ex 'set schedule-multiple on' -ex run", out);
	fputs(" -ex 'python while not gdb.selected_thread() and gdb.inferiors()[0].pid:", out);
	fputs(" gdb.execute(\"inferior 1\\ncontinue\")' -ex bt --args sh -c ", out);
	put_shell_word(out, options->check && options->dump ? both :
			    options->check		    ?:
							      options->dump);
	free(both);
	return need_memory(fclose(out) ? NULL : text);
}

struct json_object *bug_describe(const struct crashtest *test, const struct request *request,
				 const struct bug *bug)
{
	const struct trace *trace = &test->trace;
	struct json_object *object = result_new();

	result_take_string(object, "id", format_text("%016" PRIx64, bug->id));
	result_add_string(object, "message", bug->message);
	result_add_u64(object, "states", bug->states);
	result_add_bool(object, "minimized", bug->minimized);
	result_add_u64(object, "point", bug->state.point);
	result_take_string(object, "when", describe_point(trace, bug->state.point));
	add_stack(object, trace, stack_at(trace, bug->state.point));
	result_add_string(object, "point_place",
			  stack_place(trace, stack_at(trace, bug->state.point)));
	if (trace->points[bug->state.point].kind == POINT_STORE)
		add_thread(object, trace, &trace->stores[trace->points[bug->state.point].last]);
	if (test->options->schedules)
		result_add_u64(object, "schedule", test->options->earlier.runs + 1);
	add_stores(object, trace, bug);
	if (bug->needs_tear)
		result_take_string(object, "torn", describe_tear(trace->model.atomic_write));
	result_add_string(object, "image", bug->image);
	result_add_string(object, "damaged", bug->damaged ?: bug->image);
	result_add_string(object, "output", bug->output);
	result_take_string(object, "reproduce", reproduce(test, request, bug->state.point));
	if (bug->signal)
		result_take_string(object, "debug", debug_command(test->options, bug));
	return object;
}
