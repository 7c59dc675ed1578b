// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The order of the work: record once, find the set-up, check a plan, and sort what was bad. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "folder.h"
#include "outcome.h"
#include "user/common/process/signals.h"

#define LONGEST_TIMEOUT 1e6
#define EADR_PATH_FENCES 8 /* for each flush; PMDK makes a few even on that path */

static int option_seconds(const struct option_spec *spec, const char *text, void *field)
{
	char *end;
	double seconds = strtod(text, &end);

	if ((*end && strcmp(end, "s")) || !(seconds > 0 && seconds <= LONGEST_TIMEOUT))
		return cli_error("--%s: '%s' is not a number of seconds, such as 30 or 0.5",
				 spec->name, text);
	*(double *)field = seconds;
	return STATUS_OK;
}

/* Two checks look as if both would be run, so the last cannot simply win. */
static int option_check(const struct option_spec *spec, const char *text, void *field)
{
	if (*(const char **)field)
		return cli_error("--check takes one command; join several with &&");
	return option_string(spec, text, field);
}

#define FIELD(member) .offset = offsetof(struct program_request, member)

const struct option_spec program_request_specs[] = {
	{ "check", "COMMAND", "exits with 0 if the crash state in $EADR_PMEM is good", option_check,
	  FIELD(check) },
	{ "timeout", "SECONDS", "a slower check is a fault (default: from its usual time)",
	  option_seconds, FIELD(timeout) },
	{ "record", "FILE", "keep the capture, to test it later or in shards", option_string,
	  FIELD(record) },
	{},
};

bool program_requested(const struct program_request *program)
{
	return program->run.paths.count || program->check || program->timeout ||
	       program->run.output || program->record;
}

static int check_request(const struct request *request, const struct program_request *program,
			 const struct operands *operands)
{
	/* Only the description of the command that called this, for its usage line. */
	const struct command *command = &crashtest_command;
	bool live = operands->after_dashes;

	if (!program->check)
		return usage_error(command, "a program needs --check COMMAND, to judge its files");
	if (live && operands->count > operands->after_dashes)
		return usage_error(command, "give '%s' or a program, and not both",
				   operands->items[0]);
	if (!live && operands->count != 1)
		return usage_error(command, "give a program after --, or one capture");
	if (!live && is_workload(operands->items[0]))
		return cli_error("a workload has its own check; for a capture, write ./%s",
				 operands->items[0]);
	if (live && !program->run.paths.count)
		return usage_error(command, "--pmem is missing: name the file that %s maps",
				   operands->items[0]);
	if (!live && (program->run.output || program->record))
		return cli_error("--stdout and --record are for a program after --");
	return STATUS_OK;
}

/* The machine is tried out first, so that a bad one is refused before the program runs. */
static int learn_machine(struct program_outcome *outcome)
{
	struct eadr_cost cost = {};
	struct eadr_config *config;
	struct eadr_region *region;
	int err;

	if (machine_config(&outcome->request->machine, &config))
		return STATUS_REFUSED;
	err = eadr_open_temporary(PAGE_BYTES, config, &region);
	eadr_config_free(config);
	if (err)
		return cli_check(err);
	err = eadr_describe(region, &outcome->machine, &outcome->config);
	err = err ?: eadr_get_cost(outcome->config, &cost);
	outcome->encrypted = cost.encrypted;
	eadr_close(region);
	return cli_check(err);
}

static int check_names(const char *const *paths, size_t count)
{
	for (size_t i = 0; i < count; i++) {
		const char *name = basename(paths[i]);

		if (!*name || !strcmp(name, ".") || !strcmp(name, ".."))
			return cli_error("--pmem: '%s' does not name a file", paths[i]);
		for (size_t j = 0; j < i; j++)
			if (!strcmp(name, basename(paths[j])))
				return cli_error(
					"--pmem: %s and %s have one name, and their copies lie in one folder",
					paths[j], paths[i]);
	}
	return STATUS_OK;
}

static int start_program(struct program_outcome *outcome, char **argv, const char *folder,
			 struct capture **capture)
{
	const struct program_request *program = outcome->program;
	struct capture_request request = program_request(&program->run, argv);

	outcome->capture = program->record ? format_text("%s", program->record) :
					     format_text("%s/capture", folder);
	request.stacks = true;
	request.record = outcome->capture;
	return check_names(request.paths, request.path_count) ?:
		       cli_check(capture_start(&request, capture));
}

/* A capture has its own files. Options that name others would test something else. */
static int check_files(const struct program_outcome *outcome, const struct capture_info *info)
{
	const struct string_list *given = &outcome->program->run.paths;
	const char *paths[CAPTURE_MAX_FILES];
	bool same = given->count == info->file_count;

	if (!info->file_count)
		return cli_error("%s was recorded without --pmem, so it has no files to check",
				 info->name);
	for (size_t i = 0; i < info->file_count; i++) {
		paths[i] = info->files[i].path;
		same = same && !strcmp(basename(paths[i]), basename(given->items[i]));
	}
	if (given->count && !same)
		return cli_error("%s was recorded with other files than --pmem names; leave it out",
				 info->name);
	return check_names(paths, info->file_count);
}

static int read_run(struct program_outcome *outcome, struct capture *capture)
{
	const struct capture_info *info = capture_info(capture);
	struct history *history = &outcome->history;

	if (check_files(outcome, info) ||
	    history_read(history, capture, !strcmp(outcome->machine.model, "adr")))
		return STATUS_REFUSED;
	if (info->program_status)
		return cli_error("%s failed with status %d, so its crash states were not tested",
				 *info->argv ?: info->name, info->program_status);
	if (outcome->request->at > history->last_point)
		return cli_error("there is no point %" PRIu64 ": the run has %" PRIu32,
				 outcome->request->at, history->last_point);
	if (!history->last_piece)
		notify_warning("the program changed no byte of its files");
	return STATUS_OK;
}

static void tell_set_up(const struct program_outcome *outcome)
{
	const struct set_up *set_up = &outcome->set_up;
	uint64_t at = outcome->request->at;

	if (at && outcome->history.points[at].set_up)
		cli_note("point %" PRIu64 " cuts the program's own set-up: %s", at, set_up->reason);
	else if (!at && set_up->points)
		cli_note("%" PRIu64 " of %" PRIu32
			 " points would cut the program's own set-up, and are left out: %s",
			 set_up->points, outcome->history.last_point, set_up->reason);
	else if (!at && set_up->reason)
		cli_note("%s", set_up->reason);
}

static void suspect_eadr_path(const struct history *history)
{
	if (history->adr && history->fences > EADR_PATH_FENCES * (history->flushes + 1))
		cli_note(
			"the program fences, and hardly flushes; if PMEM_NO_FLUSH or the like put it on its eADR path, these bugs say nothing about its ADR path");
}

static int explore(struct program_outcome *outcome)
{
	const struct program_request *program = outcome->program;
	const struct request *request = outcome->request;
	const struct plan_options options = { request->points, request->at, request->workload.seed,
					      request->shard.index, request->shard.count };
	struct judge *judge = &outcome->judge;

	*judge = (struct judge){
		.history = &outcome->history,
		.machine = { outcome->config, outcome->encrypted, request->nested },
		.jobs = program->jobs,
		.seed = options.seed,
	};
	if (checker_open(&judge->checker, program->check, judge->history, program->jobs,
			 program->timeout) ||
	    checker_try_final(&judge->checker) || set_up_find(judge, &options, &outcome->set_up))
		return STATUS_REFUSED;
	tell_set_up(outcome);
	plan_make(&outcome->plan, judge->history, &options);
	if (judge_plan(judge, &outcome->plan))
		return STATUS_REFUSED;
	if (judge->failures)
		suspect_eadr_path(judge->history);
	return bugs_find(&outcome->bugs, judge, &outcome->plan, request->at);
}

static void outcome_free(struct program_outcome *outcome)
{
	bugs_free(&outcome->bugs);
	plan_free(&outcome->plan);
	free(outcome->set_up.reason);
	judge_free(&outcome->judge);
	history_free(&outcome->history);
	free(outcome->capture);
	eadr_config_free(outcome->config);
}

int crashtest_program(const struct request *request, const struct program_request *program,
		      const struct operands *operands)
{
	struct program_outcome outcome = { request, program };
	struct capture *capture = NULL;
	char *folder = NULL;
	int status = check_request(request, program, operands);

	interrupt_hold();
	status = status ?: learn_machine(&outcome) ?: folder_make("eadr-crash", 0, &folder);
	if (!status && operands->after_dashes) {
		status = start_program(&outcome, operands->items, folder, &capture);
	} else if (!status) {
		outcome.capture = format_text("%s", operands->items[0]);
		status = cli_check(capture_open(operands->items[0], &capture));
	}
	status = status ?: read_run(&outcome, capture) ?: explore(&outcome);
	status = status ?: bugs_keep(&outcome.bugs, &outcome.judge, folder);
	status = status ?: program_outcome_print(&outcome);
	outcome_free(&outcome);
	if (capture)
		capture_close(capture);
	if (folder && status != STATUS_FAULT)
		folder_remove(folder);
	free(folder);
	interrupt_release();
	return status;
}
