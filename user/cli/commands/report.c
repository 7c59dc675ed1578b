// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "user/cli/options.h"
#include "user/results/report/report.h"

struct request {
	struct report_request report;
	struct string_list y;
};

#define FIELD(member) .offset = offsetof(struct request, member)

static const struct option_spec report_options[] = {
	{ "relative-to", "SCHEME",
	  "add and plot the slowdown against SCHEME, with its geometric mean", option_string,
	  FIELD(report.baseline) },
	{ "y", "FIELD", "plot this, and not cycles and nvm_writes; may be repeated", option_list,
	  FIELD(y) },
	{ "x", "FIELD", "along the axis (default: the parameter with the most values)",
	  option_string, FIELD(report.x) },
	{ "by", "FIELD", "one series for each of its values (default: scheme)", option_string,
	  FIELD(report.by) },
	{},
};

static int run_report(int argc, char **argv)
{
	struct request request = {};
	struct report_request *report = &request.report;
	const struct option_group groups[] = { { out_option, &report->dir },
					       { report_options, &request },
					       {} };
	struct operands files;
	int failed_tests, status = options_parse(&report_command, groups, argc, argv, &files);

	if (status)
		return status;
	if (!report->dir)
		return usage_error(&report_command, "--out is missing");
	report->files = files.items;
	report->y = request.y.items;
	report->y_count = request.y.count;
	failed_tests = report_write(report);
	if (failed_tests < 0)
		return cli_check(failed_tests);
	printf("%s/index.html\n", report->dir);
	return failed_tests ? STATUS_FAULT : STATUS_OK;
}

const struct command report_command = {
	.name = "report",
	.summary = "Merge result rows, and plot them",
	.usage = "FILE... --out DIR [OPTION]...",
	.details =
		"Each FILE, or '-', has JSON lines or CSV from sweep, or from the --json of run, replay,\n"
		"cost or crashtest. DIR gets the merged rows and one self-contained page, index.html.\n"
		"The shards of a crash test are added up; a fault or a missing shard gives status 1.\n",
	.example = "eadr sweep hash --scheme none,bbe --tx-size 64,256,1024 >rows.jsonl\n"
		   "eadr report rows.jsonl --relative-to none --out report\n",
	.min_operands = 1,
	.max_operands = -1,
	.run = run_report,
};
