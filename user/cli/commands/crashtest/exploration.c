// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "user/common/process/notify.h"
#include "evidence.h"
#include "exploration.h"

#define PLACE_SIZE 512
#define MOST_IMAGES 8
#define WORD_DIGITS 16

/* Faults that differ only in their numbers are one bug. The first of them stands for it. */
struct bug {
	char *id, *message;
	char place[PLACE_SIZE]; /* in the subject's terms */
	char image[PATH_MAX];
	uint64_t point, state, states;
};

struct outcome {
	struct eadr_crash_report report;
	struct bug *bugs;
	size_t nr_bugs;
	bool started;
	struct eadr_config *config; /* outlasts the region, which keep_images() may close */
};

/* Bytes in hex may have no decimal digit. */
static bool is_number(const char *word, size_t length)
{
	if (strspn(word, "abcdef") == length && (length == 2 || length == WORD_DIGITS))
		return true;
	return strcspn(word, "0123456789") < length;
}

static char *without_numbers(const char *text)
{
	char *id = need_memory(strdup(text)), *out = id;

	while (*text) {
		size_t length = 0;

		while (isalnum((unsigned char)text[length]))
			length++;
		if (length && is_number(text, length))
			*out++ = 'N';
		else
			out = mempcpy(out, text, length ?: 1);
		text += length ?: 1;
	}
	*out = '\0';
	return id;
}

static void file_fault(struct outcome *outcome, const struct subject *subject,
		       const struct eadr_crash_state *state)
{
	char *id = without_numbers(state->fault);
	struct bug *bug;

	for (size_t i = 0; i < outcome->nr_bugs; i++) {
		if (!strcmp(outcome->bugs[i].id, id)) {
			outcome->bugs[i].states++;
			free(id);
			return;
		}
	}
	outcome->bugs =
		need_memory(reallocarray(outcome->bugs, outcome->nr_bugs + 1, sizeof(*bug)));
	bug = &outcome->bugs[outcome->nr_bugs++];
	*bug = (struct bug){ .id = id, .point = state->point, .state = state->id, .states = 1 };
	if (asprintf(&bug->message, "%s: %s", state->how, state->fault) < 0)
		need_memory(NULL);
	subject->locate(subject, bug->place, sizeof(bug->place));
}

static void on_state(const struct eadr_crash_state *state, void *arg)
{
	const struct subject *subject = arg;
	struct outcome *outcome = subject->outcome;

	if (!outcome->started)
		progress_start("points", state->points_chosen);
	outcome->started = true;
	progress_update(outcome->report.points_tried);
	if (state->fault)
		file_fault(outcome, subject, state);
}

/* A device can be left in only one state. */
static void keep_images(const struct request *request, struct target *target,
			struct eadr_crashtest test, struct outcome *outcome)
{
	bool device = target->info.flags & EADR_INFO_DEVICE;
	struct eadr_crash_report report;

	if (!device && request->path && target_close(target, STATUS_OK) == STATUS_REFUSED)
		return;
	test.checked = NULL;
	for (size_t i = 0; i < outcome->nr_bugs && i < (device ? 1 : MOST_IMAGES); i++) {
		struct bug *bug = &outcome->bugs[i];

		test.only_point = bug->point;
		test.stop_at = bug->state;
		if (device && !cli_check(eadr_crashtest(target->region, &test, &report)))
			snprintf(bug->image, sizeof(bug->image), "%s", request->path);
		if (!device &&
		    evidence_image(target, request->path, &request->target, &test, bug->image))
			*bug->image = '\0';
	}
}

static void add_evidence(struct json_object *result, const struct request *request,
			 const struct bug *bug)
{
	char *command = bug ? evidence_command(request->argc, request->argv, bug->point) : NULL;

	result_add_string(result, "reproduce", command ?: "");
	result_add_string(result, "image", bug ? bug->image : "");
	free(command);
}

static void add_fault(struct json_object *result, const struct request *request,
		      const struct bug *bug)
{
	char *fault = NULL;

	if (bug && asprintf(&fault, "%s: %s", bug->place, bug->message) < 0)
		need_memory(NULL);
	result_add_string(result, "fault", fault ?: "");
	add_evidence(result, request, bug);
	free(fault);
}

static struct json_object *bug_object(const struct request *request, const struct bug *bug)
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
		     const struct outcome *outcome)
{
	struct json_object *bugs = need_memory(json_object_new_array());

	for (size_t i = 0; i < outcome->nr_bugs; i++)
		json_object_array_add(bugs, bug_object(request, &outcome->bugs[i]));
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

static int print_outcome(const struct request *request, const struct target *target,
			 const struct outcome *outcome)
{
	const struct eadr_crash_report *report = &outcome->report;
	struct json_object *result = result_new();

	result_add_string(result, "subject", request->script ?: request->workload.name);
	result_add_string(result, "scheme", target->info.scheme);
	result_add_string(result, "model", target->info.model);
	if (request->json)
		add_bugs(result, request, outcome);
	result_add_bool(result, "encrypted", report->encrypted);
	result_add_u64(result, "counter_overflows", report->counter_overflows);
	result_add_u64(result, "points", report->points);
	result_add_u64(result, "points_tried", report->points_tried);
	result_add_u64(result, "states", report->states);
	if (request->kills || request->json)
		result_add_u64(result, "kill_states", report->kill_states);
	if (request->tamper || request->json)
		result_add_u64(result, "tamper_states", report->tamper_states);
	result_add_u64(result, "failures", report->failures);
	result_add_u64(result, "leaks", report->leaks);
	result_add_u64(result, "pad_reuses", report->pad_reuses);
	if (outcome->nr_bugs || request->json)
		add_fault(result, request, outcome->bugs);
	if (request->json) {
		add_request(result, request);
		result_add_config(result, outcome->config);
		result_add_u64(result, "size", target->info.size);
	} else if (outcome->nr_bugs > 1) {
		cli_note("%zu distinct faults were found; --json lists them all", outcome->nr_bugs);
	}
	return worse_status(result_print(result, request->json),
			    report->first_fault ? STATUS_FAULT : STATUS_OK);
}

int explore_subject(const struct request *request, struct subject *subject, struct target *target)
{
	struct eadr_crashtest test = subject_test(subject);
	struct outcome outcome = {};
	int err, status;

	subject->wear = request->wear;
	subject->outcome = &outcome;
	test.flags = request->nested ? EADR_CRASHTEST_NESTED : 0;
	test.flags |= request->kills ? EADR_CRASHTEST_KILLS : 0;
	test.flags |= request->tamper ? EADR_CRASHTEST_TAMPER : 0;
	test.sample = request->points;
	test.seed = request->workload.seed;
	test.only_point = request->at;
	test.shard = request->shard.index;
	test.shards = request->shard.count;
	test.checked = on_state;
	err = eadr_crashtest(target->region, &test, &outcome.report);
	progress_end();
	status = err == -EBADMSG && outcome.nr_bugs ? STATUS_OK : cli_check(err);
	status = status ?: cli_check(eadr_describe(target->region, &target->info, &outcome.config));
	if (!status && outcome.nr_bugs)
		keep_images(request, target, test, &outcome);
	status = status ?: print_outcome(request, target, &outcome);
	for (size_t i = 0; i < outcome.nr_bugs; i++) {
		free(outcome.bugs[i].id);
		free(outcome.bugs[i].message);
	}
	free(outcome.bugs);
	eadr_config_free(outcome.config);
	subject->outcome = NULL;
	return status;
}
