// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The options of a program's crash test. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "user/common/process/temp_folder.h"
#include "outcome.h"
#include "user/common/process/signals.h"

#define LONGEST_TIMEOUT 1e6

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

static int make_options(const struct request *request, const struct program_request *program,
			const struct operands *operands, struct crashtest_options *options)
{
	struct eadr_config *config;

	if (check_request(request, program, operands) || machine_config(&request->machine, &config))
		return STATUS_REFUSED;
	*options = (struct crashtest_options){
		.program = program_request(&program->run,
					   operands->after_dashes ? operands->items : NULL),
		.capture = operands->items[0],
		.config = config,
		.plan = { request->points, request->at, request->workload.seed,
			  request->shard.index, request->shard.count },
		.check = program->check,
		.timeout = program->timeout,
		.jobs = program->jobs,
		.nested = request->nested,
	};
	options->program.record = program->record;
	return STATUS_OK;
}

int crashtest_program(const struct request *request, const struct program_request *program,
		      const struct operands *operands)
{
	struct crashtest_options options;
	struct crashtest test;
	int status = make_options(request, program, operands, &options);

	if (status)
		return status;
	status = cli_check(crashtest_run(&test, &options));
	if (!status)
		status = program_outcome_print(&test, request);
	crashtest_free(&test, status == STATUS_FAULT);
	eadr_config_free((struct eadr_config *)options.config);
	return status;
}
