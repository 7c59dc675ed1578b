// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "user/cli/options.h"
#include "user/cli/output/result.h"
#include "user/common/process/jobs.h"
#include "user/cli/output/progress.h"
#include "user/results/sweep_file.h"
#include "plan.h"

struct sweep {
	struct sweep_plan plan;
	const char *out;
	bool csv, print_jobs;
	uint64_t workers;
	struct sweep_file file;
	size_t failed;
	int worst;
};

#define FIELD(member) .offset = offsetof(struct sweep, member)

static const struct option_spec sweep_specs[] = {
	{ "out", "FILE", "add the rows to FILE, and run only the jobs that it lacks", option_string,
	  FIELD(out), .letter = 'o' },
	{ "csv", NULL, "write CSV, as for a FILE that ends in .csv, and not JSON lines",
	  option_flag, FIELD(csv) },
	{ "print-jobs", NULL, "print each job as a shell command, and run none", option_flag,
	  FIELD(print_jobs) },
	{ "skip-refused", NULL, "leave out combinations that cannot run, such as bbe under adr",
	  option_flag, FIELD(plan.skip_refused) },
	{},
};

/* The same for a value that has been through CSV or a spreadsheet. */
static void put_value(FILE *out, struct json_object *value)
{
	if (json_object_is_type(value, json_type_double)) {
		fprintf(out, "%.15g", json_object_get_double(value));
		return;
	}
	for (const char *c = json_object_get_string(value) ?: ""; *c; c++) {
		if (iscntrl((unsigned char)*c))
			fprintf(out, "\\x%02x", *c);
		else
			fputc(*c, out);
	}
}

/* Rows from before --warmup and --limit have neither field, and are the same as rows with 0. */
static bool is_unused_option(struct json_object *row, const char *key)
{
	return (!strcmp(key, "warmup") || !strcmp(key, "limit")) && row_number(row, key) == 0;
}

/* Adds @row's values for the keys of @parameters to @set. Returns whether they are new. */
static bool remember(struct json_object *set, struct json_object *parameters,
		     struct json_object *row)
{
	struct json_object_iter field;
	char *identity = NULL;
	size_t size;
	FILE *out = need_memory(open_memstream(&identity, &size));
	bool known;

	json_object_object_foreachC(parameters, field) {
		if (!is_unused_option(row, field.key))
			put_value(out, json_object_object_get(row, field.key));
		fputc('\n', out);
	}
	need_memory(fclose(out) ? NULL : identity);
	known = json_object_object_get_ex(set, identity, NULL);
	json_object_object_add(set, identity, NULL);
	free(identity);
	return !known;
}

/* A row of cost names no workload, so that of a run would otherwise pass for it. */
static bool has_result(const struct sweep *sweep, struct json_object *row)
{
	return *row_text(row, sweep->plan.kind == JOB_COST ? "total_mj" : "cycles");
}

/* No job matches a row that lacks one of its parameters. */
static void note_older_rows(const struct sweep *sweep)
{
	const char *key = NULL;
	size_t count = 0;

	for (size_t i = 0; i < json_object_array_length(sweep->file.rows); i++) {
		const char *lacked = row_lacks_key(json_object_array_get_idx(sweep->file.rows, i));

		count += !!lacked;
		key = key ?: lacked;
	}
	if (count)
		cli_note(
			"%s: %zu rows have no %s, so an older eadr made them; they are kept, and stand for no job",
			sweep->out, count, key);
}

/* Drops the jobs that the file has a row for, and those that repeat another. */
static void drop_done(struct sweep *sweep)
{
	struct json_object *done = result_new(), *planned = result_new(), *rows = sweep->file.rows;
	struct sweep_plan *plan = &sweep->plan;
	struct json_object *parameters = sweep_job_parameters(plan->jobs);
	size_t earlier = json_object_array_length(rows), left = 0, total;

	for (size_t i = 0; i < earlier; i++)
		if (has_result(sweep, json_object_array_get_idx(rows, i)))
			remember(done, parameters, json_object_array_get_idx(rows, i));
	for (size_t i = 0; i < plan->count; i++) {
		struct json_object *own = sweep_job_parameters(&plan->jobs[i]);

		if (remember(planned, parameters, own) && remember(done, parameters, own))
			plan->jobs[left++] = plan->jobs[i];
		else
			eadr_config_free(plan->jobs[i].config);
		json_object_put(own);
	}
	plan->count = left;
	total = json_object_object_length(planned);
	/* The last cell is a parameter, so a row that is one of the jobs is whole. */
	if (sweep->file.last_row_suspect &&
	    remember(planned, parameters, json_object_array_get_idx(rows, earlier - 1)))
		sweep_file_drop_last(&sweep->file);
	note_older_rows(sweep);
	if (earlier)
		cli_note("%s already has %zu of the %zu jobs, among its %zu rows", sweep->out,
			 total - left, total, json_object_array_length(rows));
	json_object_put(parameters);
	json_object_put(done);
	json_object_put(planned);
}

static int print_jobs(const struct sweep_plan *plan)
{
	for (size_t i = 0; i < plan->count; i++)
		if (strchr(plan->jobs[i].path, '\n'))
			return cli_error(
				"a job must fit on one line, and a trace's name has a newline: %s",
				plan->jobs[i].path);
	for (size_t i = 0; i < plan->count && !ferror(stdout); i++) {
		char *command = sweep_job_command(&plan->jobs[i]);

		puts(command);
		free(command);
	}
	return cli_flush();
}

static int run_job(void *arg, uint64_t index, struct json_object *row)
{
	return sweep_job_run(&((struct sweep *)arg)->plan.jobs[index], row);
}

/* One job's failure does not cost the others their rows. */
static int collect_job(void *arg, uint64_t index, int err, struct json_object *row)
{
	struct sweep *sweep = arg;
	char *command;
	int status;

	if (!err) {
		if (!sweep->out)
			progress_erase();
		return cli_check(sweep_file_add(&sweep->file, row)) ?: cli_flush();
	}
	status = sweep->plan.kind == JOB_WORKLOAD ? workload_status(err) : cli_check(err);
	command = sweep_job_command(&sweep->plan.jobs[index]);
	cli_note("this job failed: %s", command);
	free(command);
	sweep->failed++;
	sweep->worst = worse_status(sweep->worst, status);
	return STATUS_OK;
}

static int run_jobs(struct sweep *sweep)
{
	const struct jobs jobs = {
		.unit = "jobs",
		.count = sweep->plan.count,
		.workers = sweep->workers,
		.in_order =
			!sweep->out, /* a file takes each row at once, in case of an interruption */
		.arg = sweep,
		.run = run_job,
		.collect = collect_job,
	};
	int status = cli_status(jobs_run(&jobs));

	if (sweep->failed)
		cli_note("%zu of %zu jobs failed, and have no row", sweep->failed,
			 sweep->plan.count);
	return status ?: sweep->worst;
}

static int run_plan(struct sweep *sweep)
{
	enum rows_format format = sweep->csv ? ROWS_CSV : rows_format_of(sweep->out ?: "");
	int status, err;

	if (sweep->out && !strcmp(sweep->out, "-"))
		sweep->out = NULL;
	status = cli_check(
		sweep_file_open(&sweep->file, sweep->out, stdout, format, !sweep->print_jobs));
	if (!status) {
		drop_done(sweep);
		status = sweep->print_jobs ? print_jobs(&sweep->plan) : run_jobs(sweep);
	}
	err = sweep_file_close(&sweep->file);
	return status == STATUS_REFUSED ? status : worse_status(status, cli_check(err));
}

static int run_sweep(int argc, char **argv)
{
	struct sweep sweep = {};
	const struct option_group groups[] = {
		{ sweep.plan.specs, sweep.plan.given },
		{ sweep_specs, &sweep },
		{ jobs_option, &sweep.workers },
		{},
	};
	struct operands operands;
	int status;

	sweep_plan_init(&sweep.plan);
	status = options_parse(&sweep_command, groups, argc, argv, &operands);
	status = status ?: sweep_plan_make(&sweep.plan, &operands);
	status = status ?: run_plan(&sweep);
	sweep_plan_free(&sweep.plan);
	return status;
}

const struct command sweep_command = {
	.name = "sweep",
	.summary = "Run every combination of some lists of options",
	.usage = "{WORKLOAD... | TRACE... | cost} [OPTION]...",
	.details =
		"The options of run, replay and cost each take a list here, such as 64,256 or 1..8,\n"
		"and so does each key of --set. Every job gives one row, which is what that command\n"
		"prints with --json. To resume a sweep, repeat it with the same --out.\n",
	.example =
		"eadr sweep array,btree --scheme none,bbe --set aes.latency=24,80 --out rows.csv\n"
		"eadr sweep hash --seed 1..8 --print-jobs | parallel >rows.jsonl\n",
	.min_operands = 1,
	.max_operands = -1,
	.run = run_sweep,
};
