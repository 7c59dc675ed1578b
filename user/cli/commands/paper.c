// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <stdio.h>

#include "user/cli/options.h"
#include "user/cli/runs/run_options.h"
#include "user/study/paper.h"

static const struct option_spec paper_options[] = {
	{ "quick", NULL, "run a scale model: a sixteenth of the caches, items and transactions",
	  option_flag, .offset = offsetof(struct paper_request, quick) },
	{ "seed", "N", "decides every random choice (default 1)", option_number,
	  .offset = offsetof(struct paper_request, seed) },
	{},
};

static int run_paper(int argc, char **argv)
{
	struct paper_request request = { .seed = 1 };
	const struct option_group groups[] = { { out_option, &request.dir },
					       { paper_options, &request },
					       { jobs_option, &request.workers },
					       {} };
	struct operands operands;
	int status = options_parse(&paper_command, groups, argc, argv, &operands);

	if (status)
		return status;
	if (!request.dir)
		return usage_error(&paper_command, "--out is missing");
	status = workload_status(paper_run(&request));
	if (!status)
		printf("%s/index.html\n", request.dir);
	return status;
}

const struct command paper_command = {
	.name = "paper",
	.summary = "Run the paper's whole evaluation, and report it beside the published figures",
	.usage = "--out DIR [OPTION]...",
	.details =
		"It writes one self-contained page, DIR/index.html, with its figures as SVG and gnuplot\n"
		"scripts and its rows as CSV and JSON lines, over any earlier report. It needs gnuplot,\n"
		"and Valgrind for the figures of the real programs.\n",
	.example = "eadr paper --out report\n",
	.run = run_paper,
};
