// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <errno.h>
#include <inttypes.h>
#include <string.h>

#include "user/cli/runs/target.h"
#include "user/cli/runs/run_options.h"

static int print_json(const char *name, const struct workload_verdict *verdict, const char *fault)
{
	struct json_object *result = result_new();

	result_add_string(result, "workload", name);
	result_add_bool(result, "ok", !fault);
	result_add_string(result, "fault", fault ?: "");
	result_add_bool(result, "built", verdict->built);
	result_add_u64(result, "threads", verdict->options.threads);
	result_add_u64(result, "items", verdict->items);
	result_add_u64(result, "transactions", verdict->transactions);
	result_add_u64(result, "rolled_back", verdict->rolled_back);
	return result_print(result, true);
}

static int print_text(const char *name, const struct workload_verdict *verdict, const char *fault)
{
	if (fault)
		printf("%s: FAULT: %s\n", name, fault);
	else if (!verdict->built)
		printf("%s: its initialization was interrupted, so there is nothing to check\n",
		       name);
	else
		printf("%s: ok, %" PRIu64 " items after %" PRIu64 " transactions, %" PRIu64
		       " rolled back\n",
		       name, verdict->items, verdict->transactions, verdict->rolled_back);
	return STATUS_OK;
}

static int verify(struct target *target, const char *name, struct workload_verdict *verdict)
{
	int err;

	if (cli_check(target_recover(target)))
		return STATUS_REFUSED;
	err = workload_verify(target->region, name, verdict);
	/* The header may be among the lost lines. */
	if (err == -EBADMSG || (err == -ENOENT && target->lost_lines))
		return STATUS_FAULT;
	if (err)
		return cli_error("%s: %s", target->name, verdict->message);
	if (!target->lost_lines)
		return STATUS_OK;
	snprintf(verdict->message, sizeof(verdict->message),
		 "the structure is sound, but the last drain lost lines");
	return STATUS_FAULT;
}

static int run_verify(int argc, char **argv)
{
	struct workload_options workload = WORKLOAD_DEFAULTS;
	struct target_options options = {};
	bool json = false;
	const struct option_group groups[] = { { key_file_option, &options },
					       { json_option, &json },
					       {} };
	struct workload_verdict verdict = {};
	struct operands operands;
	struct target target;
	const char *fault;
	uint64_t need;
	int status = options_parse(&verify_command, groups, argc, argv, &operands);

	if (status)
		return status;
	workload.name = workload_word(operands.items[0]);
	if (cli_check(workload_need(&workload, &need)) ||
	    target_open(&target, operands.items[1], &options, NULL))
		return STATUS_REFUSED;
	status = target_close(&target, verify(&target, workload.name, &verdict));
	if (status == STATUS_REFUSED)
		return status;
	fault = status ? verdict.message : NULL;
	return worse_status(status, json ? print_json(workload.name, &verdict, fault) :
					   print_text(workload.name, &verdict, fault));
}

const struct command verify_command = {
	.name = "verify",
	.summary = "Recover and check what a workload left",
	.usage = "WORKLOAD TARGET [OPTION]...",
	.details =
		"It turns the power on, rolls back unfinished transactions, and checks the structure\n"
		"and every byte of every item. The workload's options are read from the region.\n",
	.example = "eadr run btree pm.img\n"
		   "eadr verify btree pm.img\n",
	.min_operands = 2,
	.max_operands = 2,
	.run = run_verify,
};
