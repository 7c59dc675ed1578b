// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "user/common/process/shell_word.h"
#include "user/crashtest/subjects/findings.h"
#include "user/crashtest/subjects/evidence.h"
#include "exploration.h"

#define MOST_IMAGES 8

/* A device can be left in only one state. */
static void keep_images(const struct request *request, struct target *target,
			const struct eadr_config *config, struct eadr_crashtest test,
			struct findings *findings)
{
	const struct evidence_source source = { request->path, request->target.key_file,
						request->target.chip_file, target->info.size,
						config };
	bool device = target->info.flags & EADR_INFO_DEVICE;
	struct eadr_crash_report report;

	if (!device && request->path && target_close(target, STATUS_OK) == STATUS_REFUSED)
		return;
	for (size_t i = 0; i < findings->count && i < (device ? 1 : MOST_IMAGES); i++) {
		struct finding *bug = &findings->list[i];

		test.only_point = bug->point;
		test.stop_at = bug->state;
		if (device && !cli_check(eadr_crashtest(target->region, &test, &report)))
			snprintf(bug->image, sizeof(bug->image), "%s", request->path);
		if (!device && cli_check(evidence_image(&source, &test, bug->image)))
			*bug->image = '\0';
	}
}

/* The command line @argv, for a shell, narrowed to @point. The caller frees it. */
static char *command_for_point(int argc, char **argv, uint64_t point)
{
	char *text = NULL;
	size_t size;
	FILE *out = need_memory(open_memstream(&text, &size));

	fprintf(out, "eadr %s --at %" PRIu64, argv[0], point);
	for (int i = 1; i < argc; i++) {
		if (!strcmp(argv[i], "--at")) {
			i++;
		} else if (strncmp(argv[i], "--at=", strlen("--at=")) != 0) {
			fputc(' ', out);
			put_shell_word(out, argv[i]);
		}
	}
	return need_memory(fclose(out) ? NULL : text);
}

static void add_evidence(struct json_object *result, const struct request *request,
			 const struct finding *bug)
{
	char *command = bug ? command_for_point(request->argc, request->argv, bug->point) : NULL;

	result_add_string(result, "reproduce", command ?: "");
	result_add_string(result, "image", bug ? bug->image : "");
	free(command);
}

static void add_fault(struct json_object *result, const struct request *request,
		      const struct finding *bug)
{
	char *fault = NULL;

	if (bug && asprintf(&fault, "%s: %s", bug->place, bug->message) < 0)
		need_memory(NULL);
	result_add_string(result, "fault", fault ?: "");
	add_evidence(result, request, bug);
	free(fault);
}

static struct json_object *bug_object(const struct request *request, const struct finding *bug)
{
	struct json_object *object = result_new(), *stack = need_memory(json_object_new_array());

	result_add_string(object, "id", bug->id);
	result_add_string(object, "message", bug->message);
	/* Through a field, which makes it valid UTF-8. */
	result_add_string(object, "stack", bug->place);
	json_object_array_add(stack, json_object_get(json_object_object_get(object, "stack")));
	json_object_object_add(object, "stack", stack);
	result_add_u64(object, "states", bug->states);
	add_evidence(object, request, bug);
	return object;
}

static void add_bugs(struct json_object *result, const struct request *request,
		     const struct findings *findings)
{
	struct json_object *bugs = need_memory(json_object_new_array());

	for (size_t i = 0; i < findings->count; i++)
		json_object_array_add(bugs, bug_object(request, &findings->list[i]));
	json_object_object_add(result, "bugs", bugs);
}

/* What "eadr report" needs to tell tests apart, and to find a missing shard. */
static void add_request(struct json_object *result, const struct request *request)
{
	result_add_u64(result, "shard", request->shard.index ?: request->shard.count ?: 1);
	result_add_u64(result, "shards", request->shard.count ?: 1);
	result_add_u64(result, "sample", request->points);
	result_add_u64(result, "at", request->at);
	result_add_u64(result, "wear", request->wear);
	result_add_bool(result, "nested", request->nested);
	result_add_bool(result, "kills", request->kills);
	result_add_bool(result, "tamper", request->tamper);
	if (request->script)
		result_add_u64(result, "seed", request->workload.seed);
	else
		result_add_workload(result, &request->workload);
}

static void warn(struct json_object *warnings, const char *text)
{
	notify_warning("%s", text);
	json_object_array_add(warnings, need_memory(json_object_new_string(text)));
}

/* A test that never came to a part of the tree's machinery says nothing of that part. */
static void add_coverage(struct json_object *result, const struct request *request,
			 const struct target *target, const struct findings *findings)
{
	const struct eadr_tree_coverage *tree = &findings->coverage;
	struct json_object *warnings = need_memory(json_object_new_array());
	bool device = target->info.flags & EADR_INFO_DEVICE;

	if (tree->levels) {
		result_add_u64(result, "tree_levels", tree->levels);
		result_add_u64(result, "levels_reached", tree->levels_reached);
		result_add_u64(result, "node_evictions", tree->node_evictions);
		if (!device)
			result_add_u64(result, "rebuilds", tree->rebuilds);
	}
	if (tree->levels == 1)
		warn(warnings,
		     "the region is too small for the tree to have a node, so none was tested");
	else if (tree->levels_reached < tree->levels)
		warn(warnings,
		     "the run lies under one block at some levels of the tree, so siblings were not tested there");
	if (tree->levels > 1 && tree->can_evict && !tree->node_evictions)
		warn(warnings,
		     "no dirty node was evicted, so evictions were not tested; try --preset tiny, or a smaller counter_cache.size");
	if (tree->levels > 1 && tree->can_rebuild && !tree->rebuilds && !device && !request->at)
		warn(warnings,
		     "no failure left metadata to rebuild, so the design's recovery was not tested; try more --points, or a larger counter_cache.size");
	if (request->json)
		json_object_object_add(result, "warnings", warnings);
	else
		json_object_put(warnings);
}

static int print_findings(const struct request *request, const struct target *target,
			  const struct eadr_config *config, const struct findings *findings)
{
	const struct eadr_crash_report *report = &findings->report;
	struct json_object *result = result_new();

	result_add_string(result, "subject", request->script ?: request->workload.name);
	result_add_string(result, "scheme", target->info.scheme);
	result_add_string(result, "model", target->info.model);
	if (request->json)
		add_bugs(result, request, findings);
	result_add_bool(result, "encrypted", report->encrypted);
	result_add_u64(result, "counter_overflows", report->counter_overflows);
	result_add_u64(result, "points", report->points);
	result_add_u64(result, "points_tried", report->points_tried);
	result_add_u64(result, "states", report->states);
	if (request->kills || request->json)
		result_add_u64(result, "kill_states", report->kill_states);
	if (request->tamper || request->json)
		result_add_u64(result, "tamper_states", report->tamper_states);
	add_coverage(result, request, target, findings);
	result_add_u64(result, "failures", report->failures);
	result_add_u64(result, "leaks", report->leaks);
	result_add_u64(result, "pad_reuses", report->pad_reuses);
	if (findings->count || request->json)
		add_fault(result, request, findings->list);
	if (request->json) {
		add_request(result, request);
		result_add_config(result, config);
		result_add_u64(result, "size", target->info.size);
	} else if (findings->count > 1) {
		cli_note("%zu distinct faults were found; --json lists them all", findings->count);
	}
	return worse_status(result_print(result, request->json),
			    report->first_fault ? STATUS_FAULT : STATUS_OK);
}

int explore_subject(const struct request *request, struct subject *subject, struct target *target)
{
	struct eadr_crashtest test = subject_test(subject);
	struct eadr_config *config = NULL; /* outlasts the region, which keep_images() may close */
	struct findings findings = {};
	int status;

	subject->wear = request->wear;
	test.flags = request->nested ? EADR_CRASHTEST_NESTED : 0;
	test.flags |= request->kills ? EADR_CRASHTEST_KILLS : 0;
	test.flags |= request->tamper ? EADR_CRASHTEST_TAMPER : 0;
	test.sample = request->points;
	test.seed = request->workload.seed;
	test.only_point = request->at;
	test.shard = request->shard.index;
	test.shards = request->shard.count;
	status = cli_check(findings_collect(&findings, target->region, test));
	if (!status)
		status = cli_check(eadr_describe(target->region, &target->info, &config));
	if (!status && findings.count)
		keep_images(request, target, config, test, &findings);
	if (!status)
		status = print_findings(request, target, config, &findings);
	findings_free(&findings);
	eadr_config_free(config);
	return status;
}
