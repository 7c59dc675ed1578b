// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "user/capture/debug_packages.h"
#include "user/cli/machine_options.h"
#include "user/cli/output/findings.h"
#include "user/cli/output/result.h"
#include "user/cli/program_options.h"
#include "user/common/process/outfile.h"
#include "user/lint/lint.h"
#include "user/results/bug_text.h"
#include "user/results/lint_text.h"
#include "user/runs/temporary.h"

#define JUNIT_SUITE "eadr lint"

struct request {
	struct program_options program;
	struct machine_options machine;
	struct findings findings;
	const char *record;
	uint64_t size;
	bool json;
};

#define FIELD(member) .offset = offsetof(struct request, member)

static const struct option_spec lint_options[] = {
	{ "record", "FILE", "keep the capture, with its annotations", option_string,
	  FIELD(record) },
	{ "size", "N", "of the region in which flushes are timed, under eADR (default 16G)",
	  option_number, FIELD(size), .min = 1 },
	{},
};

static int check_request(const struct request *request, const struct operands *operands)
{
	const char *const outputs[] = { request->record, request->program.output };
	bool live = operands->after_dashes;

	if (live && operands->count > operands->after_dashes)
		return usage_error(&lint_command, "give '%s' or a program, and not both",
				   operands->items[0]);
	if (!live && (operands->count != 1 || request->program.paths.count))
		return usage_error(
			&lint_command,
			"give a program after --, or one capture, which needs no --pmem");
	if (live && !request->program.paths.count)
		return usage_error(&lint_command,
				   "--pmem is missing: name the file or directory that %s uses",
				   operands->items[0]);
	for (size_t i = 0; i < ARRAY_SIZE(outputs); i++) {
		if (outputs[i] && !live)
			return cli_error("--stdout and --record are for a program after --");
		if (outputs[i] && !strcmp(outputs[i], "-"))
			return cli_error(
				"standard output is taken, by the result; give a file in place of '-'");
	}
	return STATUS_OK;
}

static void add_savings(struct json_object *result, const struct lint *lint)
{
	const uint64_t *cycles = lint->savings.cycles;
	const struct sites *sites = &lint->sites;

	result_add_u64(result, "cycles", cycles[WITH_FLUSHES]);
	result_add_u64(result, "removable_flushes", sites->totals[REMOVABLE_FLUSH]);
	json_object_object_add(
		result, "removable_cycles",
		json_object_new_int64(cycles[WITH_FLUSHES] - cycles[WITHOUT_FLUSHES]));
	result_add_u64(result, "removable_fences", lint->persistence.removable_fences);
	result_add_u64(result, "needed_fences", sites->totals[NEEDED_FENCE]);
	json_object_object_add(result, "advice", sites_json(sites, REMOVABLE_FLUSH, NEEDED_FENCE));
}

/* Only errors can fail a run, so only they are cases for JUnit. Returns how many are not known. */
static size_t judge(struct findings *findings, struct json_object *all, const char *scope)
{
	struct json_object *errors = need_memory(json_object_new_array());
	size_t unknown = 0;

	known_bugs_apply(&findings->known, all);
	for (size_t i = 0; i < json_object_array_length(all); i++) {
		struct json_object *finding = json_object_array_get_idx(all, i);

		if (!bug_is(finding, "error"))
			continue;
		json_object_array_add(errors, json_object_get(finding));
		unknown += !bug_is(finding, "known");
	}
	findings_write(findings, JUNIT_SUITE, scope, errors, lint_finding_text);
	json_object_put(errors);
	return unknown;
}

static int print_result(struct request *request, const struct lint *lint)
{
	struct json_object *findings = sites_json(&lint->sites, NOT_DURABLE, REDUNDANT_FENCE);
	const struct capture_info *info = capture_info(lint->capture);
	char *scope = lint_scope(lint), *text;
	size_t errors = judge(&request->findings, findings, scope);
	int status = worse_status(program_report_status(info), errors ? STATUS_FAULT : STATUS_OK);
	struct json_object *result = result_new();

	if (!info->program_status)
		known_bugs_warn_unseen(&request->findings.known);
	suggest_debug_packages(findings);
	result_add_string(result, "program", *info->argv ?: info->name);
	result_add_string(result, "scheme", lint->machine.scheme);
	result_add_string(result, "model", lint->machine.model);
	result_add_u64(result, "program_status", info->program_status);
	result_add_u64(result, "stores", lint->persistence.stores);
	result_add_u64(result, "flushes", lint->persistence.flushes);
	result_add_u64(result, "fences", lint->persistence.fences);
	result_add_u64(result, "transactions", lint->transactions.begun);
	json_object_object_add(result, "findings", findings);
	if (!lint->persistence.adr)
		add_savings(result, lint);
	result_take_string(result, "scope", scope);
	cli_add_warnings(result);
	if (request->json)
		return worse_status(status, result_print(result, true));
	text = lint_result_text(result);
	fputs(text, stdout);
	free(text);
	json_object_put(result);
	return worse_status(status, cli_flush());
}

/* The JUnit file is opened first, so the inputs must be guarded before it. */
static int lint_and_print(struct request *request, const struct lint_options *options)
{
	struct lint lint;
	int status;

	if (options->program.argv)
		capture_protect(&options->program);
	else
		outfile_protect(options->capture, "the capture");
	if (cli_check(capture_check_outside(&options->program, request->findings.junit_path)) ||
	    findings_open(&request->findings))
		return STATUS_REFUSED;
	status = cli_check(lint_run(&lint, options));
	if (!status)
		status = print_result(request, &lint);
	lint_free(&lint);
	return status;
}

static int run_lint(int argc, char **argv)
{
	struct request request = {};
	const struct option_group groups[] = {
		{ program_option_specs, &request.program },
		{ lint_options, &request },
		{ findings_option_specs, &request.findings },
		{ machine_option_specs, &request.machine },
		{ json_option, &request.json },
		{},
	};
	struct eadr_config *config;
	struct lint_options options;
	struct operands operands;
	int status;

	if (options_parse(&lint_command, groups, argc, argv, &operands) ||
	    check_request(&request, &operands) || machine_config_adr(&request.machine, &config))
		return STATUS_REFUSED;
	options = (struct lint_options){
		.program = program_request(&request.program,
					   operands.after_dashes ? operands.items : NULL),
		.capture = operands.items[0],
		.config = config,
		.size = request.size ?: program_region_size(&request.program, TEMPORARY_SIZE),
	};
	options.program.record = request.record;
	status = lint_and_print(&request, &options);
	eadr_config_free(config);
	return findings_close(&request.findings, JUNIT_SUITE, status);
}

const struct command lint_command = {
	.name = "lint",
	.summary = "Find missing and wasted flushes, fences and logging in a program",
	.usage = "[OPTION]... {CAPTURE | --pmem PATH -- PROGRAM [ARG]...}",
	.details =
		"PROGRAM runs once, unmodified, and needs no checker. The errors are not-durable, a store\n"
		"that is not durable when PROGRAM ends, and not-logged, a store in a transaction to\n"
		"bytes that were not added to it. dirty-read, redundant-flush and redundant-fence are\n"
		"warnings. PMDK's annotations for pmemcheck are followed, and so are PROGRAM's own.\n"
		"\n"
		"The model is adr unless a model or a scheme is named. Under eADR, lint says which\n"
		"flushes can go, what that saves, and which fences must stay.\n"
		"\n"
		"The exit status is 1 if there is an error that --known does not list, or PROGRAM failed.\n",
	.example = "eadr lint --pmem pool -- ./kvstore pool load 200\n"
		   "eadr lint --model write-only --pmem pool -- ./kvstore pool load 200\n",
	.min_operands = 1,
	.max_operands = -1,
	.run = run_lint,
};
