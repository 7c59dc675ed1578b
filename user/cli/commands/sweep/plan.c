// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <assert.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

#include "user/cli/input/config_file.h"
#include "user/cli/machine_options.h"
#include "plan.h"

static const struct option_spec *const tables[] = {
	workload_option_specs,
	trace_option_specs,
	machine_option_specs,
};

void sweep_plan_init(struct sweep_plan *plan)
{
	size_t count = 0;

	memset(plan, 0, sizeof(*plan));
	for (size_t i = 0; i < ARRAY_SIZE(tables); i++) {
		for (const struct option_spec *spec = tables[i]; spec->name; spec++, count++) {
			assert(count < SWEEP_MAX_OPTIONS);
			plan->specs[count] = *spec;
			plan->specs[count].parse = option_list;
			plan->specs[count].offset = count * sizeof(*plan->given);
		}
	}
}

/* Its full name serves a job on another machine, and a sweep resumed from another folder. */
static int add_trace(struct value_list *traces, const char *path)
{
	struct stat st;
	char *full;

	if (cli_check(trace_check_operand(path)))
		return STATUS_REFUSED;
	if (!strcmp(path, "-") || (!stat(path, &st) && !S_ISREG(st.st_mode)))
		return cli_error("%s is not a regular file; each job must be able to read it",
				 path);
	full = realpath(path, NULL);
	if (!full)
		return cli_errno("cannot open %s", path);
	value_list_add(traces, "", full);
	free(full);
	return STATUS_OK;
}

static int add_subject(struct sweep_plan *plan, struct value_list *subjects, const char *word)
{
	enum sweep_job_kind kind = is_workload(word) ? JOB_WORKLOAD : JOB_TRACE;

	if (!strcmp(word, "cost") || (!strcasecmp(word, "cost") && access(word, F_OK)))
		kind = JOB_COST;
	if (kind != JOB_TRACE)
		value_list_add(subjects, "", word);
	else if (add_trace(subjects, word))
		return STATUS_REFUSED;
	if (subjects->count > 1 && kind != plan->kind)
		return cli_error("%s: one sweep runs workloads, or traces, or cost", word);
	plan->kind = kind;
	return STATUS_OK;
}

/* A file's name may have commas of its own. */
static int parse_files(struct value_list *list, const char *text, const char *option)
{
	if (access(text, F_OK))
		return value_list_parse(list, "", text, option);
	value_list_add(list, "", text);
	return STATUS_OK;
}

static int add_subjects(struct sweep_plan *plan, const struct operands *operands)
{
	struct axis *axis = &plan->axes[plan->axis_count++];
	struct value_list words = {};
	int status = STATUS_OK;

	for (int i = 0; !status && i < operands->count; i++)
		status = parse_files(&words, operands->items[i], "the list");
	for (size_t i = 0; !status && i < words.count; i++)
		status = add_subject(plan, &axis->values, words.items[i]);
	value_list_free(&words);
	return status;
}

/* Each key of --set has an axis of its own, all of whose values start with @prefix. */
static struct value_list *values_of(struct sweep_plan *plan, const struct axis *like,
				    const char *prefix)
{
	for (size_t i = 0; i < plan->axis_count; i++) {
		struct axis *axis = &plan->axes[i];

		if (axis->spec == like->spec &&
		    !strncmp(axis->values.items[0], prefix, strlen(prefix)))
			return &axis->values;
	}
	assert(plan->axis_count < SWEEP_MAX_AXES);
	plan->axes[plan->axis_count] = *like;
	return &plan->axes[plan->axis_count++].values;
}

static int add_setting(struct sweep_plan *plan, const struct axis *like, const char *text)
{
	const char *values = strchr(text, '=');
	char prefix[EADR_NAME_SIZE + 1], *copy, *key;
	struct eadr_config *config = NULL;
	int status;

	if (!values)
		return cli_error("--set %s: expected KEY=VALUES, such as l1.size=32K,64K", text);
	copy = need_memory(strndup(text, values - text));
	key = config_word(copy);
	status = cli_check(eadr_config_new(NULL, &config) ?: eadr_config_get(config, key, prefix));
	eadr_config_free(config);
	snprintf(prefix, sizeof(prefix), "%s=", key);
	free(copy);
	if (status)
		return status;
	return value_list_parse(values_of(plan, like, prefix), prefix, values + 1, "--set");
}

static bool applies(const struct axis *axis, enum sweep_job_kind kind)
{
	if (axis->table == workload_option_specs)
		return kind == JOB_WORKLOAD;
	if (axis->table != trace_option_specs)
		return true;
	return strcmp(axis->spec->name, "size") ? kind == JOB_TRACE : kind != JOB_COST;
}

static int add_values(struct sweep_plan *plan, const struct axis *like, const char *text)
{
	static const char *const subjects[] = {
		[JOB_WORKLOAD] = "a workload",
		[JOB_TRACE] = "a trace",
		[JOB_COST] = "cost",
	};
	char option[32];

	snprintf(option, sizeof(option), "--%s", like->spec->name);
	if (!applies(like, plan->kind))
		return cli_error("%s does not apply to %s", option, subjects[plan->kind]);
	if (!strcmp(option, "--set"))
		return add_setting(plan, like, text);
	if (!strcmp(option, "--config"))
		return parse_files(values_of(plan, like, ""), text, option);
	return value_list_parse(values_of(plan, like, ""), "", text, option);
}

static int add_options(struct sweep_plan *plan)
{
	const struct string_list *given = plan->given;

	for (size_t i = 0; i < ARRAY_SIZE(tables); i++) {
		struct axis like = { .spec = tables[i], .table = tables[i] };

		for (; like.spec->name; like.spec++, given++)
			for (size_t j = 0; j < given->count; j++)
				if (add_values(plan, &like, given->items[j]))
					return STATUS_REFUSED;
	}
	return STATUS_OK;
}

static int choose(const struct axis *axis, const char *value, struct sweep_job *job,
		  struct machine_options *machine)
{
	if (!axis->spec) {
		job->workload.name = value;
		job->path = value;
		return STATUS_OK;
	}
	if (axis->table == workload_option_specs)
		return option_set(axis->spec, value, &job->workload);
	if (axis->table == trace_option_specs)
		return option_set(axis->spec, value, &job->trace);
	if (axis->spec->parse != option_list)
		return option_set(axis->spec, value, machine);
	machine->sets.items[machine->sets.count++] = value;
	return STATUS_OK;
}

/* The last axis changes fastest. */
static int make_job(const struct sweep_plan *plan, size_t index, size_t total,
		    struct sweep_job *job)
{
	const char *sets[SWEEP_MAX_AXES];
	struct machine_options machine = { .sets.items = sets };

	*job = (struct sweep_job){ .kind = plan->kind, .workload = WORKLOAD_DEFAULTS };
	for (size_t i = 0; i < plan->axis_count; i++) {
		const struct value_list *values = &plan->axes[i].values;

		total /= values->count;
		if (choose(&plan->axes[i], values->items[index / total % values->count], job,
			   &machine))
			return STATUS_REFUSED;
	}
	job->preset = machine.preset;
	if (plan->kind == JOB_TRACE && cli_check(trace_detect(job->path, &job->trace)))
		return STATUS_REFUSED;
	return machine_config(&machine, &job->config);
}

static int reject(const struct sweep_plan *plan, struct sweep_job *job)
{
	char *command = sweep_job_command(job);

	if (plan->skip_refused)
		cli_note("so this job is left out: %s", command);
	else
		cli_note("so nothing was run; --skip-refused leaves out jobs such as: %s", command);
	free(command);
	eadr_config_free(job->config);
	return plan->skip_refused ? STATUS_OK : STATUS_REFUSED;
}

static int make_jobs(struct sweep_plan *plan)
{
	size_t total = 1;

	for (size_t i = 0; i < plan->axis_count; i++) {
		total *= plan->axes[i].values.count;
		if (total > SWEEP_MAX_JOBS)
			return cli_error("the lists make more than %d jobs", SWEEP_MAX_JOBS);
	}
	plan->jobs = need_memory(calloc(total, sizeof(*plan->jobs)));
	for (size_t i = 0; i < total; i++) {
		struct sweep_job *job = &plan->jobs[plan->count];

		if (make_job(plan, i, total, job))
			return STATUS_REFUSED;
		if (!cli_check(sweep_job_check(job)))
			plan->count++;
		else if (reject(plan, job))
			return STATUS_REFUSED;
	}
	return plan->count ? STATUS_OK : cli_error("every job was refused");
}

int sweep_plan_make(struct sweep_plan *plan, const struct operands *operands)
{
	return add_subjects(plan, operands) ?: add_options(plan) ?: make_jobs(plan);
}

void sweep_plan_free(struct sweep_plan *plan)
{
	for (size_t i = 0; i < plan->axis_count; i++)
		value_list_free(&plan->axes[i].values);
	for (size_t i = 0; i < plan->count; i++)
		eadr_config_free(plan->jobs[i].config);
	free(plan->jobs);
}
