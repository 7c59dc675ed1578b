// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "user/cli/output/cost.h"
#include "user/common/process/shell_word.h"
#include "target.h"
#include "trial.h"

int trial_check_trace(const char *operand)
{
	if (!strcmp(operand, "-") || !access(operand, F_OK) || errno != ENOENT)
		return STATUS_OK;
	return cli_error("'%s' is neither a workload (" WORKLOAD_NAMES
			 ") nor a file; for a program, use 'eadr compare -- %s'",
			 operand, operand);
}

int trial_check_workload(struct workload_options *options, const struct eadr_config *config,
			 uint64_t *size)
{
	struct workload workload = {};
	char cores[EADR_NAME_SIZE];
	struct eadr_info info;

	options->name = workload_word(options->name);
	workload.options = *options;
	if (workload_temporary_size(options, size) ||
	    cli_check(eadr_config_get(config, "cores", cores)))
		return STATUS_REFUSED;
	info = (struct eadr_info){ .size = *size, .cores = strtoul(cores, NULL, 10) };
	return workload_fits(&workload, &info) ? cli_error("%s", workload.message) : STATUS_OK;
}

int trial_check(struct trial *trial)
{
	struct eadr_cost cost;

	if (cli_check(eadr_get_cost(trial->config, &cost)))
		return STATUS_REFUSED;
	if (trial->kind != TRIAL_WORKLOAD)
		return STATUS_OK;
	return trial_check_workload(&trial->workload, trial->config, &trial->trace.size);
}

struct json_object *trial_parameters(const struct trial *trial)
{
	struct json_object *parameters = result_new();

	if (trial->kind == TRIAL_WORKLOAD)
		result_add_workload(parameters, &trial->workload);
	if (trial->kind == TRIAL_TRACE) {
		result_add_string(parameters, "trace", trial->path);
		result_add_string(parameters, "format", trial->trace.format->name);
		result_add_string(parameters, "route", trace_route_word(trial->trace.route));
	}
	result_add_config(parameters, trial->config);
	if (trial->kind != TRIAL_COST)
		result_add_u64(parameters, "size", trace_region_size(&trial->trace));
	return parameters;
}

static int replay(const struct trial *trial, struct eadr_region *region, struct json_object *row)
{
	struct trace_summary summary = {};
	struct eadr_text *text = NULL;
	int status = trace_open(trial->path, &text);

	status = status ?: trace_run(&trial->trace, text, &region, 1, &summary);
	eadr_text_close(text);
	result_add_string(row, "trace", trial->path);
	status = status ?: result_add_trace(row, &summary, 0);
	trace_summary_free(&summary);
	return status;
}

static int run_in_region(const struct trial *trial, struct json_object *row)
{
	struct target target;
	int status;

	if (target_open_temporary(&target, trace_region_size(&trial->trace), trial->config, NULL))
		return STATUS_REFUSED;
	if (trial->kind == TRIAL_TRACE)
		status = replay(trial, target.region, row);
	else
		status = workload_run_scratch(&trial->workload, target.region, row);
	status = status ?: cli_check(result_add_machine(row, target.region));
	return target_close(&target, status);
}

int trial_run(const struct trial *trial, struct json_object *row)
{
	struct eadr_cost cost;

	if (trial->kind != TRIAL_COST)
		return run_in_region(trial, row);
	if (cli_check(eadr_get_cost(trial->config, &cost)))
		return STATUS_REFUSED;
	result_add_cost(row, trial->config, &cost);
	return STATUS_OK;
}

/* A command that was not found on the PATH is named in full. */
static void put_program(FILE *out)
{
	const char *name = program_invocation_name;
	char *path = strchr(name, '/') ? realpath(name, NULL) : NULL;

	put_shell_word(out, path ?: name);
	free(path);
}

/* The library's keys and values have nothing in them that a shell acts on. */
static void put_machine(FILE *out, const struct trial *trial)
{
	char value[EADR_NAME_SIZE], usual[EADR_NAME_SIZE];
	struct eadr_config *preset = NULL;
	const char *key;

	eadr_config_new(trial->preset, &preset);
	need_memory(preset);
	if (trial->preset) {
		fputs(" --preset ", out);
		put_shell_word(out, trial->preset);
	}
	for (unsigned int i = 0; (key = eadr_config_key(i)); i++) {
		eadr_config_get(trial->config, key, value);
		eadr_config_get(preset, key, usual);
		if (!strcmp(key, "scheme") || !strcmp(key, "model"))
			fprintf(out, " --%s %s", key, value);
		else if (strcmp(value, usual))
			fprintf(out, " --set %s=%s", key, value);
	}
	eadr_config_free(preset);
}

static void put_subject(FILE *out, const struct trial *trial)
{
	const struct workload_options *workload = &trial->workload;

	if (trial->kind == TRIAL_COST) {
		fputs(" cost", out);
		return;
	}
	if (trial->kind == TRIAL_TRACE) {
		fputs(" replay ", out);
		put_shell_word(out, trial->path);
		fprintf(out, " --format %s --route %s", trial->trace.format->name,
			trace_route_word(trial->trace.route));
	} else {
		fprintf(out, " run %s", workload->name);
		for (const struct option_spec *spec = workload_option_specs; spec->name; spec++)
			fprintf(out, " --%s %" PRIu64, spec->name,
				*(const uint64_t *)((const char *)workload + spec->offset));
	}
	if (trace_region_size(&trial->trace) != trace_region_size(&(struct trace_options){}))
		fprintf(out, " --size %" PRIu64, trial->trace.size);
}

char *trial_command(const struct trial *trial)
{
	char *command = NULL;
	size_t size;
	FILE *out = need_memory(open_memstream(&command, &size));

	put_program(out);
	put_subject(out, trial);
	put_machine(out, trial);
	fputs(" --json", out);
	return need_memory(fclose(out) ? NULL : command);
}
