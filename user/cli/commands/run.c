// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "user/common/process/notify.h"
#include "user/cli/runs/target.h"
#include "user/cli/runs/run_options.h"

struct request {
	struct workload_options workload;
	struct machine_options machine;
	struct target_options target;
	uint64_t size;
	bool json;
};

static const struct option_spec size_option[] = {
	{ "size", "N", "the size of the temporary region (default 16G)", option_number, .min = 1 },
	{},
};

static int open_temporary(struct request *request, struct target *target)
{
	struct eadr_config *config = NULL;
	int status = cli_check(workload_temporary_size(&request->workload, &request->size));

	status = status ?: machine_config(&request->machine, &config);
	status = status ?: target_open_temporary(target, request->size, config, &request->target);
	eadr_config_free(config);
	return status;
}

/* Opening an image recovers it, so whatever can be refused is refused first. */
static int open_named(const struct request *request, const char *path, struct target *target)
{
	struct workload workload = { .options = request->workload };
	struct eadr_info info;
	uint64_t need;

	if (request->size)
		return cli_error("--size is for a temporary region; %s has its own size", path);
	if (cli_check(workload_need(&request->workload, &need)) ||
	    target_chip(&request->target, path) || cli_check(eadr_inspect(path, &info, NULL)))
		return STATUS_REFUSED;
	if (workload_fits(&workload, &info))
		return cli_error("%s: %s", path, workload.message);
	return target_open(target, path, &request->target, &request->machine);
}

static int run_run(int argc, char **argv)
{
	struct request request = { .workload = WORKLOAD_DEFAULTS };
	const struct option_group groups[] = {
		{ workload_option_specs, &request.workload },
		{ machine_option_specs, &request.machine },
		{ size_option, &request.size },
		{ key_file_option, &request.target },
		{ bus_log_option, &request.target },
		{ json_option, &request.json },
		{},
	};
	struct json_object *result;
	struct target target = {};
	struct operands operands;
	int status = options_parse(&run_command, groups, argc, argv, &operands);

	if (status)
		return status;
	request.workload.name = workload_word(operands.items[0]);
	status = operands.items[1] ? open_named(&request, operands.items[1], &target) :
				     open_temporary(&request, &target);
	if (status)
		return status;

	result = result_new();
	progress_start("transactions", request.workload.ops * request.workload.threads);
	if (operands.items[1] || request.target.bus_log)
		status = workload_status(workload_run_in(&request.workload, target.region, result));
	else
		status = workload_status(
			workload_run_scratch(&request.workload, target.region, result));
	progress_end();
	if (!status && request.json)
		status = cli_check(result_add_machine(result, target.region));
	status = target_close(&target, status);
	if (status != STATUS_REFUSED)
		return worse_status(status, result_print(result, request.json));
	json_object_put(result);
	return status;
}

const struct command run_command = {
	.name = "run",
	.summary = "Run a workload and print its statistics",
	.usage = "WORKLOAD [TARGET] [OPTION]...",
	.details =
		"WORKLOAD is " WORKLOAD_NAMES ". It is built afresh at the start of\n"
		"TARGET, over whatever is there, or in a temporary region. Building it is warm-up,\n"
		"outside the statistics.\n",
	.example = "eadr run btree --scheme bbe --tx-size 256 --threads 4\n",
	.min_operands = 1,
	.max_operands = 2,
	.run = run_run,
};
