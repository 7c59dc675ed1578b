// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "exploration.h"
#include "program/program.h"
#include "user/cli/options.h"
#include "user/cli/output/result.h"
#include "user/common/process/jobs.h"
#include "user/common/units.h"
#include "user/crashtest/subjects/deep_tree.h"

#define DEFAULT_POINTS 1000
#define MAX_WEAR 127

static int parse_points(const struct option_spec *spec, const char *text, void *field)
{
	uint64_t *points = field;

	if (!strcmp(text, "all"))
		*points = 0;
	else if (eadr_parse_size(text, points) || !*points)
		return cli_error("--points: '%s' is neither 'all' nor a number from 1", text);
	return STATUS_OK;
}

/* Shard N is shard 0, so that a loop may count from either. */
static int parse_shard(const struct option_spec *spec, const char *text, void *field)
{
	char *index = need_memory(strdup(text)), *count = strchr(index, '/');
	struct shard *shard = field;
	bool valid = count;

	if (valid) {
		*count++ = '\0';
		valid = !eadr_parse_size(index, &shard->index) &&
			!eadr_parse_size(count, &shard->count) && shard->count &&
			shard->index <= shard->count;
	}
	free(index);
	if (!valid)
		return cli_error("--shard: '%s' is not I/N with I at most N, such as 1/4", text);
	shard->index %= shard->count;
	return STATUS_OK;
}

#define FIELD(member) .offset = offsetof(struct request, member)

static const struct option_spec crashtest_specs[] = {
	{ "script", "FILE", "run this script of 'eadr io' in place of a workload", option_string,
	  FIELD(script) },
	{ "points", "N",
	  "a seeded sample of N crash points (default 1000, but for a program), or all",
	  parse_points, FIELD(points) },
	{ "nested", NULL, "also cut each recovery", option_flag, FIELD(nested) },
	{ "kills", NULL, "also kill the host between writes to the image", option_flag,
	  FIELD(kills) },
	{ "tamper", NULL, "also tamper with each failed image; it needs an integrity tree",
	  option_flag, FIELD(tamper) },
	{ "shard", "I/N", "only the Ith of N equal parts; count from 1 or from 0", parse_shard,
	  FIELD(shard) },
	{ "at", "POINT", "only this crash point", option_number, FIELD(at), .min = 1 },
	{ "wear", "N", "first write each line back N times; 126 brings on overflows", option_number,
	  FIELD(wear), .max = MAX_WEAR },
	{ "size", "N", "the size of the temporary region (default: what is needed, or a deep tree)",
	  option_number, FIELD(size), .min = 1 },
	{},
};

static bool shapes_a_workload(const struct workload_options *options)
{
	const struct workload_options usual = WORKLOAD_DEFAULTS;

	return options->ops != usual.ops || options->items != usual.items ||
	       options->tx_size != usual.tx_size || options->threads != usual.threads;
}

static int make_subject(struct request *request, const struct operands *operands,
			struct subject **subject)
{
	if (!request->script && !operands->count)
		return usage_error(&crashtest_command, "name a workload, or give --script");
	if (operands->after_dashes && !request->script && !is_workload(operands->items[0]))
		return usage_error(&crashtest_command, "a program needs --pmem and --check");
	if (operands->count > 2)
		return usage_error(&crashtest_command, "'%s' is one argument too many",
				   operands->items[2]);
	request->path = operands->items[!request->script];
	if (!request->script) {
		request->workload.name = workload_word(operands->items[0]);
		if (cli_check(
			    workload_temporary_size(&request->workload, &(uint64_t){ UINT64_MAX })))
			return STATUS_REFUSED;
		return cli_check(subject_from_workload(&request->workload, subject));
	}
	if (operands->count > 1 || (request->path && is_workload(request->path)))
		return usage_error(&crashtest_command, "give a workload or --script, and not both");
	if (shapes_a_workload(&request->workload))
		return cli_error("--ops, --items, --tx-size and --threads are not for a script");
	return cli_check(subject_from_script(request->script, subject));
}

static int check_fit(const struct request *request, const struct subject *subject,
		     const char *region, uint64_t size, uint64_t cores)
{
	const char *name = request->script ?: request->workload.name;

	if (subject->size > size)
		return cli_error("%s needs a region of %" PRIu64 " bytes; %s has %" PRIu64, name,
				 subject->size, region, size);
	if (subject->cores > cores)
		return cli_error("%s needs %" PRIu64 " cores; the machine has %" PRIu64, name,
				 subject->cores, cores);
	return STATUS_OK;
}

static int open_temporary(const struct request *request, const struct subject *subject,
			  struct target *target)
{
	struct eadr_config *config = NULL;
	int status = machine_config(&request->machine, &config);

	if (!status)
		status = target_open_temporary(
			target, request->size ?: deep_tree_size(config, subject->size), config,
			&request->target);
	eadr_config_free(config);
	if (status)
		return status;
	return check_fit(request, subject, target->name, target->info.size, target->info.cores);
}

/* Opening an image recovers it, so whatever can be refused is refused first. */
static int open_named(const struct request *request, const struct subject *subject,
		      struct target *target)
{
	struct eadr_info info;

	if (request->size)
		return cli_error("--size is for a temporary region; %s has its own size",
				 request->path);
	if (target_chip(&request->target, request->path) ||
	    cli_check(eadr_inspect(request->path, &info, NULL)) ||
	    check_fit(request, subject, request->path, info.size, info.cores))
		return STATUS_REFUSED;
	if ((request->kills || request->tamper) && info.flags & EADR_INFO_DEVICE)
		return cli_error("--%s needs an image or a temporary region; %s is a device",
				 request->kills ? "kills" : "tamper", request->path);
	if (target_open(target, request->path, &request->target, &request->machine))
		return STATUS_REFUSED;
	return cli_check(target_recover(target));
}

static int run_program(const struct request *request, struct program_request *program,
		       const struct operands *operands)
{
	if (request->script)
		return usage_error(&crashtest_command, "give a program or --script, and not both");
	if (shapes_a_workload(&request->workload))
		return cli_error("--ops, --items, --tx-size and --threads are not for a program");
	if (request->wear || request->size || request->kills || request->tamper ||
	    request->target.key_file)
		return cli_error(
			"--wear, --size, --kills, --tamper and --key-file are not for a program");
	return crashtest_program(request, program, operands);
}

static int run_crashtest(int argc, char **argv)
{
	struct request request = {
		.workload = WORKLOAD_DEFAULTS,
		.points = POINTS_DEFAULT,
		.argc = argc,
		.argv = argv,
	};
	struct program_request program = {};
	const struct option_group groups[] = {
		{ crashtest_specs, &request },
		{ program_option_specs, &program.run },
		{ program_request_specs, &program },
		{ findings_option_specs, &program.findings },
		{ jobs_option, &program.jobs },
		{ workload_option_specs, &request.workload },
		{ machine_option_specs, &request.machine },
		{ key_file_option, &request.target },
		{ json_option, &request.json },
		{},
	};
	struct subject *subject = NULL;
	struct target target = {};
	struct operands operands;
	int status = options_parse(&crashtest_command, groups, argc, argv, &operands);

	if (status)
		return status;
	if (program_requested(&program))
		return run_program(&request, &program, &operands);
	if (program.jobs)
		return cli_error("--jobs is for a program; --shard divides any other test");
	if (request.points == POINTS_DEFAULT)
		request.points = DEFAULT_POINTS;
	status = make_subject(&request, &operands, &subject);
	if (status)
		return status;
	status = request.path ? open_named(&request, subject, &target) :
				open_temporary(&request, subject, &target);
	status = status ?: explore_subject(&request, subject, &target);
	subject->free(subject);
	return target_close(&target, status);
}

const struct command crashtest_command = {
	.name = "crashtest",
	.summary = "Fail the power all through a run, and check each recovery",
	.usage =
		"{WORKLOAD | --script FILE} [TARGET] [OPTION]...\n"
		"       eadr crashtest {--check | --dump} COMMAND [OPTION]... {CAPTURE | --pmem PATH -- PROGRAM...}",
	.details =
		"WORKLOAD is " WORKLOAD_NAMES ". At each crash point it recovers,\n"
		"and checks the bytes, the workload's structure, that no plaintext left the chip, and\n"
		"that no pad was used twice. For the first fault it prints a command that reproduces\n"
		"it, and keeps an image under $TMPDIR. An image as TARGET keeps its contents; a device\n"
		"is written over.\n"
		"\n"
		"PROGRAM runs once, unchanged. COMMAND is then run by sh for each state that a failure\n"
		"could leave: $EADR_PMEM names a private copy of the first PATH, with the others beside\n"
		"it, and $EADR_OUTPUT a file with what PROGRAM had printed by then. PATH may be a\n"
		"directory. With --dump, each write to standard output ends an operation, and COMMAND\n"
		"must print what it does before or after that one. Each bug is reported once, with its\n"
		"source lines. --model adr also loses what was not flushed and fenced, or synced.\n",
	.example =
		"eadr crashtest btree --preset tiny --items 64 --ops 20 --points all --nested\n"
		"eadr crashtest --pmem pool --check './kvstore $EADR_PMEM verify' -- ./kvstore pool load 200\n",
	.min_operands = 0,
	.max_operands = -1,
	.run = run_crashtest,
};
