// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "outcome.h"
#include "user/capture/debug_packages.h"
#include "user/cli/output/result.h"
#include "user/common/process/shell_word.h"
#include "user/common/process/signals.h"
#include "user/crashtest/scope.h"
#include "user/results/bug_text.h"

static void add_coverage(struct json_object *result, const struct crashtest *test)
{
	struct coverage covered = crashtest_coverage(test);

	result_add_u64(result, "points", covered.points);
	result_add_u64(result, "setup_points", covered.setup_points);
	result_add_u64(result, "points_tried", covered.points_tried);
	result_add_u64(result, "stacks", covered.stacks);
	result_add_u64(result, "stacks_tried", covered.stacks_tried);
	result_add_u64(result, "states", covered.states);
	result_add_u64(result, "machine_states", covered.machine_states);
	result_add_u64(result, "failures", covered.failures);
	result_add_u64(result, "leaks", covered.leaks);
	result_add_u64(result, "pad_reuses", covered.pad_reuses);
}

/* The first that is not known. */
static void add_first_fault(struct json_object *result, struct json_object *bugs)
{
	struct json_object *first;
	size_t i = 0;

	while ((first = json_object_array_get_idx(bugs, i)) && bug_is(first, "known"))
		i++;
	if (first)
		result_take_string(result, "fault",
				   format_text("point %s, in %s: %s", bug_field(first, "point"),
					       bug_field(first, "point_place"),
					       bug_field(first, "message")));
	else
		result_add_string(result, "fault", "");
	result_add_string(result, "reproduce", bug_field(first, "reproduce"));
	result_add_string(result, "image", bug_field(first, "image"));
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
	result_add_string(result, "check", test->options->check ?: "");
	result_add_string(result, "dump", test->options->dump ?: "");
	result_add_string(result, "fs", fs_model_names[test->trace.model.fs]);
	result_add_u64(result, "atomic_store", test->trace.model.atomic_store);
	result_add_u64(result, "atomic_write", test->trace.model.atomic_write);
	result_add_string(result, "init", test->options->no_init ? "none" : "auto");
	result_add_u64(result, "shard", request->shard.index ?: request->shard.count ?: 1);
	result_add_u64(result, "shards", request->shard.count ?: 1);
	result_add_u64(result, "sample",
		       request->points == POINTS_DEFAULT ? test->plan.sample : request->points);
	result_add_u64(result, "at", request->at);
	result_add_u64(result, "schedules", test->options->schedules);
	result_add_u64(result, "wear", 0);
	result_add_bool(result, "nested", request->nested);
	result_add_bool(result, "kills", false);
	result_add_u64(result, "seed", request->workload.seed);
	result_add_config(result, test->config);
	result_add_u64(result, "size", recovery_size(&test->trace));
}

static int print_json(const struct crashtest *test, const struct request *request,
		      struct json_object *result, struct json_object *bugs, const char *scope)
{
	result_add_bool(result, "encrypted", test->encrypted);
	result_add_u64(result, "counter_overflows", crashtest_coverage(test).counter_overflows);
	result_add_u64(result, "kill_states", 0);
	add_coverage(result, test);
	result_add_bool(result, "complete", test->complete);
	result_add_string(result, "setup", test->init.reason ?: "");
	add_first_fault(result, bugs);
	add_request(result, test, request);
	json_object_object_add(result, "bugs", json_object_get(bugs));
	result_add_string(result, "scope", scope);
	cli_add_warnings(result);
	return result_print(result, true);
}

static int print_for_people(const struct crashtest *test, struct json_object *result,
			    struct json_object *bugs, const char *scope)
{
	size_t count = json_object_array_length(bugs);

	add_coverage(result, test);
	result_add_u64(result, "bugs", count);
	result_print(result, false);
	for (size_t i = 0; i < count; i++) {
		struct json_object *bug = json_object_array_get_idx(bugs, i);
		char *body = bug_text(bug), *place = printable(bug_field(bug, "place"), false);

		printf("\nBug %zu of %zu, %sin %s\n%s", i + 1, count,
		       bug_is(bug, "known") ? "known, " : "", place, body);
		free(place);
		free(body);
	}
	printf("\n%s\n", scope);
	return cli_flush();
}

static struct json_object *find_bug(struct json_object *bugs, uint64_t id)
{
	for (size_t i = 0; i < json_object_array_length(bugs); i++)
		if (strtoull(bug_field(json_object_array_get_idx(bugs, i), "id"), NULL, 16) == id)
			return json_object_array_get_idx(bugs, i);
	return NULL;
}

bool program_outcome_add(struct json_object *bugs, const struct crashtest *test,
			 const struct request *request)
{
	size_t before = json_object_array_length(bugs);

	for (const struct bug *bug = test->bugs.items; bug < test->bugs.items + test->bugs.count;
	     bug++) {
		struct json_object *same = before ? find_bug(bugs, bug->id) : NULL;

		if (same)
			json_object_int_inc(json_object_object_get(same, "states"), bug->states);
		else
			json_object_array_add(bugs, bug_describe(test, request, bug));
	}
	return json_object_array_length(bugs) > before;
}

int program_outcome_print(const struct crashtest *test, const struct request *request,
			  struct json_object *bugs, struct findings *findings)
{
	struct json_object *result = result_new();
	const struct capture_info *info = test->trace.info;
	char *scope = crashtest_scope(test);
	int status;

	status = known_bugs_apply(&findings->known, bugs) ? STATUS_FAULT : STATUS_OK;
	if (test->complete && !request->at && request->shard.count < 2)
		known_bugs_warn_unseen(&findings->known);
	if (!test->complete && !crashtest_coverage(test).states)
		status = cli_check(eadr_fail(
			-ETIME, "the test was stopped before it had checked any crash state"));
	else
		findings_write(findings, JUNIT_SUITE, scope, bugs, bug_text);
	if (!eadr_interrupted())
		suggest_debug_packages(bugs);
	result_add_string(result, "subject", *info->argv ?: info->name);
	result_add_string(result, "scheme", test->machine.scheme);
	result_add_string(result, "model", test->machine.model);
	if (request->json)
		status = worse_status(status, print_json(test, request, result, bugs, scope));
	else
		status = worse_status(status, print_for_people(test, result, bugs, scope));
	free(scope);
	return status;
}
