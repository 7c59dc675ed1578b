// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The options of a program's crash test. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "runs.h"
#include "user/common/process/outfile.h"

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

/* Two checkers look as if both would be run, so the last cannot simply win. */
static int option_command(const struct option_spec *spec, const char *text, void *field)
{
	if (*(const char **)field)
		return cli_error("--%s takes one command; join several with &&", spec->name);
	return option_string(spec, text, field);
}

const char *const
	fs_model_names[] = { [FS_INSTANT] = "instant", [FS_EXT4] = "ext4", [FS_POSIX] = "posix" };

static int option_fs(const struct option_spec *spec, const char *text, void *field)
{
	for (enum fs_model model = FS_INSTANT; model <= FS_POSIX; model++) {
		if (!strcmp(text, fs_model_names[model])) {
			*(enum fs_model *)field = model;
			return STATUS_OK;
		}
	}
	return cli_error("--fs: '%s' is not instant, ext4 or posix", text);
}

static int option_init(const struct option_spec *spec, const char *text, void *field)
{
	if (strcmp(text, "auto") && strcmp(text, "none"))
		return cli_error("--init: '%s' is neither auto nor none", text);
	return option_string(spec, text, field);
}

static int option_power_of_two(const struct option_spec *spec, const char *text, void *field)
{
	if (option_number(spec, text, field))
		return STATUS_REFUSED;
	if (__builtin_popcountll(*(uint64_t *)field) != 1)
		return cli_error("--%s: '%s' is not a power of two", spec->name, text);
	return STATUS_OK;
}

#define FIELD(member) .offset = offsetof(struct program_request, member)

const struct option_spec program_request_specs[] = {
	{ "check", "COMMAND", "exits with 0 if the crash state in $EADR_PMEM is good",
	  option_command, FIELD(check) },
	{ "dump", "COMMAND", "recovers $EADR_PMEM and prints its logical contents", option_command,
	  FIELD(dump) },
	{ "timeout", "SECONDS", "a slower checker is a fault (default: from its usual time)",
	  option_seconds, FIELD(timeout) },
	{ "time-limit", "SECONDS", "stop then, and give the result so far", option_seconds,
	  FIELD(time_limit) },
	{ "schedules", "N", "run PROGRAM N times, each with its threads in another seeded order",
	  option_number, FIELD(schedules), .min = 1 },
	{ "fs", "MODEL", "instant, ext4 or posix (default: ext4 for a directory, else instant)",
	  option_fs, FIELD(model.fs) },
	{ "atomic-write", "N", "bytes of a write() that do not tear (default 8; 512 for a disk)",
	  option_power_of_two, FIELD(model.atomic_write), .min = WORD_BYTES, .max = PAGE_BYTES },
	{ "atomic-store", "N", "the same for one instruction (default 64; Intel promises 8)",
	  option_power_of_two, FIELD(model.atomic_store), .min = WORD_BYTES,
	  .max = EADR_LINE_SIZE },
	{ "init", "RULE", "auto, or none to try the crash points of the initialization too",
	  option_init, FIELD(init) },
	{ "record", "FILE", "keep the capture, to test it later or in shards", option_string,
	  FIELD(record) },
	{},
};

bool program_requested(const struct program_request *program)
{
	const struct persistency *model = &program->model;

	return program->run.paths.count || program->run.output || program->check || program->dump ||
	       program->record || program->init || program->timeout || program->time_limit ||
	       program->schedules || model->fs || model->atomic_store || model->atomic_write ||
	       program->findings.known_path || program->findings.junit_path;
}

static int check_request(const struct request *request, const struct program_request *program,
			 const struct operands *operands)
{
	const struct command *command = &crashtest_command;
	bool live = operands->after_dashes;

	if (!program->check && !program->dump)
		return usage_error(
			command,
			"a program needs --check COMMAND or --dump COMMAND, to check its files");
	if (live && operands->count > operands->after_dashes)
		return usage_error(command, "give '%s' or a program, and not both",
				   operands->items[0]);
	if (!live && operands->count != 1)
		return usage_error(command, "give a program after --, or one capture");
	if (!live && is_workload(operands->items[0]))
		return cli_error("a workload has its own checker; for a capture, write ./%s",
				 operands->items[0]);
	if (live && !program->run.paths.count)
		return usage_error(command,
				   "--pmem is missing: name the file or directory that %s uses",
				   operands->items[0]);
	if (!live && (program->run.output || program->record))
		return cli_error("--stdout and --record are for a program after --");
	if (program->schedules && !live)
		return cli_error(
			"a capture has one order of threads; --schedules is for a program after --");
	if (program->schedules && (program->record || request->at))
		return cli_error(
			"--schedules makes several runs, and --record and --at are for one; each bug's capture is kept with it");
	return STATUS_OK;
}

static int make_options(const struct request *request, const struct program_request *program,
			const struct operands *operands, struct crashtest_options *options)
{
	struct eadr_config *config;

	if (check_request(request, program, operands) || machine_config(&request->machine, &config))
		return STATUS_REFUSED;
	/* The core decides only time, which a crash test does not report. */
	eadr_config_set(config, "core.model", "inorder");
	*options = (struct crashtest_options){
		.program = program_request(&program->run,
					   operands->after_dashes ? operands->items : NULL),
		.capture = operands->items[0],
		.config = config,
		.plan = { request->points, request->at, request->workload.seed,
			  request->shard.index, request->shard.count },
		.model = { .fs = program->model.fs,
			   .atomic_store = program->model.atomic_store ?: DEFAULT_ATOMIC_STORE,
			   .atomic_write = program->model.atomic_write ?: DEFAULT_ATOMIC_WRITE },
		.check = program->check,
		.dump = program->dump,
		.time_limit = program->time_limit,
		.no_init = program->init && !strcmp(program->init, "none"),
		.timeout = program->timeout,
		.jobs = program->jobs,
		.schedules = program->schedules,
		.nested = request->nested,
	};
	options->program.record = program->record;
	return STATUS_OK;
}

/* The JUnit file is opened first, so the inputs must be guarded before it. */
static int open_findings(struct findings *findings, const struct crashtest_options *options)
{
	if (!options->program.argv) {
		outfile_protect(options->capture, "the capture");
		return findings_open(findings);
	}
	capture_protect(&options->program);
	if (cli_check(capture_check_outside(&options->program, findings->junit_path)))
		return STATUS_REFUSED;
	return findings_open(findings);
}

int crashtest_program(const struct request *request, struct program_request *program,
		      const struct operands *operands)
{
	struct crashtest_options options;
	int status = make_options(request, program, operands, &options);

	if (status)
		return status;
	status = open_findings(&program->findings, &options);
	if (status)
		findings_close(&program->findings, JUNIT_SUITE, status);
	else
		status = program_runs(request, &options, &program->findings);
	eadr_config_free((struct eadr_config *)options.config);
	return status;
}
