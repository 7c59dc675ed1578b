// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <stdlib.h>
#include <string.h>

#include "junit.h"
#include "user/common/process/result.h"

/* XML has no way to write most control characters, or U+FFFE and U+FFFF. */
static void put_text(FILE *out, const char *text, bool attribute)
{
	char *safe = printable(text ?: "", true);

	for (const char *at = safe; *at; at++) {
		if (!strncmp(at, "\xef\xbf\xbe", 3) || !strncmp(at, "\xef\xbf\xbf", 3)) {
			fputs("&#xfffd;", out);
			at += 2;
		} else if (strchr(attribute ? "&<>\"\n\t" : "&<>", *at)) {
			fprintf(out, "&#%d;", *at);
		} else {
			fputc(*at, out);
		}
	}
	free(safe);
}

static void put_attribute(FILE *out, const char *name, const char *value)
{
	fprintf(out, " %s=\"", name);
	put_text(out, value, true);
	fputc('"', out);
}

static void put_case(FILE *out, const char *suite, const struct junit_case *test)
{
	static const char *const elements[] = { "system-out", "failure", "skipped", "error" };

	fputs("    <testcase", out);
	put_attribute(out, "classname", suite);
	put_attribute(out, "name", test->name);
	fprintf(out, ">\n      <%s", elements[test->outcome]);
	if (test->outcome != JUNIT_PASSED)
		put_attribute(out, "message", test->message);
	fputc('>', out);
	put_text(out, test->details, false);
	fprintf(out, "</%s>\n    </testcase>\n", elements[test->outcome]);
}

void junit_write(FILE *out, const char *suite, struct junit_case *cases, size_t count)
{
	size_t counts[JUNIT_ERROR + 1] = {};

	for (size_t i = 0; i < count; i++)
		counts[cases[i].outcome]++;
	fputs("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites>\n  <testsuite", out);
	put_attribute(out, "name", suite);
	fprintf(out, " tests=\"%zu\" failures=\"%zu\" errors=\"%zu\" skipped=\"%zu\">\n", count,
		counts[JUNIT_FAILED], counts[JUNIT_ERROR], counts[JUNIT_SKIPPED]);
	for (size_t i = 0; i < count; i++) {
		put_case(out, suite, &cases[i]);
		free(cases[i].name);
		free(cases[i].message);
		free(cases[i].details);
	}
	fputs("  </testsuite>\n</testsuites>\n", out);
}
