// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <stdlib.h>
#include <string.h>

#include "findings.h"
#include "user/common/process/alloc.h"
#include "user/common/process/outfile.h"
#include "user/results/bug_text.h"

const struct option_spec findings_option_specs[] = {
	{ "known", "FILE", "ids of bugs that do not make the status 1, one on each line",
	  option_string, .offset = offsetof(struct findings, known_path) },
	{ "junit", "FILE", "also write the result as JUnit XML", option_string,
	  .offset = offsetof(struct findings, junit_path) },
	{},
};

int findings_open(struct findings *findings)
{
	if (findings->junit_path && !strcmp(findings->junit_path, "-"))
		return cli_error("standard output is taken, by the result; give --junit a file");
	if (findings->known_path &&
	    cli_check(known_bugs_read(&findings->known, findings->known_path)))
		return STATUS_REFUSED;
	if (!findings->junit_path)
		return STATUS_OK;
	if (cli_check(outfile_open(findings->junit_path, "w", &findings->junit)))
		return STATUS_REFUSED;
	outfile_protect(findings->junit_path, "the JUnit file");
	return STATUS_OK;
}

void findings_write(struct findings *findings, const char *suite, const char *scope,
		    struct json_object *bugs, char *(*describe)(struct json_object *bug))
{
	size_t count = json_object_array_length(bugs);
	struct junit_case *cases;

	if (!findings->junit)
		return;
	cases = need_memory(calloc(count + 1, sizeof(*cases)));
	/* A report with no case at all reads as one of no test. */
	cases[0] = (struct junit_case){ JUNIT_PASSED, format_text("the run"), NULL,
					format_text("%s", scope) };
	for (size_t i = 0; i < count; i++) {
		struct json_object *bug = json_object_array_get_idx(bugs, i);

		cases[i + 1] = (struct junit_case){
			bug_is(bug, "known") ? JUNIT_SKIPPED : JUNIT_FAILED,
			format_text("%s in %s", bug_field(bug, "id"), bug_field(bug, "place")),
			format_text("%s", bug_field(bug, "message")), describe(bug)
		};
	}
	junit_write(findings->junit, suite, cases, count + 1);
	findings->written = true;
	free(cases);
}

int findings_close(struct findings *findings, const char *suite, int status)
{
	known_bugs_free(&findings->known);
	if (!findings->junit)
		return status;
	if (!findings->written)
		junit_write(findings->junit, suite,
			    &(struct junit_case){ JUNIT_ERROR, format_text("the run"),
						  format_text("%s", eadr_errmsg()) },
			    1);
	return worse_status(status,
			    cli_check(outfile_close(findings->junit, findings->junit_path)));
}
