// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "user/common/process/temp_folder.h"
#include "outcome.h"
#include "user/crashtest/trace/stacks.h"
#include "user/results/bug_text.h"
#include "user/common/process/shell_word.h"

static void add_coverage(struct json_object *result, const struct crashtest *test)
{
	const struct machine_finding *findings = test->runner.findings;

	result_add_u64(result, "points", test->trace.last_point);
	result_add_u64(result, "setup_points", test->init.points);
	result_add_u64(result, "points_tried", test->plan.points);
	result_add_u64(result, "stacks", test->plan.stacks);
	result_add_u64(result, "stacks_tried", test->plan.stacks_tried);
	result_add_u64(result, "states", test->plan.count);
	result_add_u64(result, "machine_states", test->runner.machine_states);
	result_add_u64(result, "failures", test->runner.failures);
	result_add_u64(result, "leaks", findings[FAULT_LEAK].states);
	result_add_u64(result, "pad_reuses", findings[FAULT_PAD_REUSE].states);
}

static void add_first_fault(struct json_object *result, const struct crashtest *test,
			    struct json_object *bugs)
{
	struct json_object *first = json_object_array_get_idx(bugs, 0);
	const struct trace *trace = &test->trace;
	const struct bug *bug = test->bugs.items;
	char *fault = NULL;

	if (first)
		fault = format_text("point %" PRIu32 ", in %s: %s", bug->state.point,
				    stack_place(trace, stack_at(trace, bug->state.point)),
				    bug->message);
	result_add_string(result, "fault", fault ?: "");
	result_add_string(result, "reproduce", bug_field(first, "reproduce"));
	result_add_string(result, "image", bug_field(first, "image"));
	free(fault);
}

static void add_command_line(struct json_object *result, char *const *argv)
{
	char *text = NULL;
	size_t size;
	FILE *out = need_memory(open_memstream(&text, &size));

	for (char *const *word = argv; *word; word++) {
		if (word > argv)
			fputc(' ', out);
		put_shell_word(out, *word);
	}
	result_add_string(result, "program", need_memory(fclose(out) ? NULL : text));
	free(text);
}

/* What "eadr report" needs to tell tests apart, and to find a missing shard. */
static void add_request(struct json_object *result, const struct crashtest *test,
			const struct request *request)
{
	add_command_line(result, test->trace.info->argv);
	result_add_string(result, "check", test->options->check);
	result_add_u64(result, "shard", request->shard.index ?: request->shard.count ?: 1);
	result_add_u64(result, "shards", request->shard.count ?: 1);
	result_add_u64(result, "sample",
		       request->points == POINTS_DEFAULT ? test->plan.sample : request->points);
	result_add_u64(result, "at", request->at);
	result_add_u64(result, "wear", 0);
	result_add_bool(result, "nested", request->nested);
	result_add_bool(result, "kills", false);
	result_add_u64(result, "seed", request->workload.seed);
	result_add_config(result, test->config);
	result_add_u64(result, "size", recovery_size(&test->trace));
}

static void print_bugs(struct json_object *bugs)
{
	size_t count = json_object_array_length(bugs);

	for (size_t i = 0; i < count; i++) {
		struct json_object *bug = json_object_array_get_idx(bugs, i);
		char *text = bug_text(bug);

		printf("\nBug %zu of %zu\n%s", i + 1, count, text);
		free(text);
	}
}

int program_outcome_print(struct crashtest *test, const struct request *request)
{
	struct json_object *result = result_new(), *bugs = need_memory(json_object_new_array());
	const struct capture_info *info = test->trace.info;
	bool json = request->json;
	int status;

	for (size_t i = 0; i < test->bugs.count; i++)
		json_object_array_add(bugs, bug_describe(test, request, &test->bugs.items[i]));
	result_add_string(result, "subject", *info->argv ?: info->name);
	result_add_string(result, "scheme", test->machine.scheme);
	result_add_string(result, "model", test->machine.model);
	if (json) {
		result_add_bool(result, "encrypted", test->encrypted);
		result_add_u64(result, "counter_overflows", test->runner.counter_overflows);
		result_add_u64(result, "kill_states", 0);
	}
	add_coverage(result, test);
	if (json) {
		result_add_string(result, "setup", test->init.reason ?: "");
		add_first_fault(result, test, bugs);
		add_request(result, test, request);
		json_object_object_add(result, "bugs", json_object_get(bugs));
	} else {
		result_add_u64(result, "bugs", test->bugs.count);
	}
	status = result_print(result, json);
	if (!json)
		print_bugs(bugs);
	json_object_put(bugs);
	return worse_status(status, test->bugs.count ? STATUS_FAULT : STATUS_OK);
}
