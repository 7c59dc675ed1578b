// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "findings.h"
#include "user/common/process/notify.h"

#define WORD_DIGITS 16

/* Bytes in hex may have no decimal digit. */
static bool is_number(const char *word, size_t length)
{
	if (strspn(word, "abcdef") == length && (length == 2 || length == WORD_DIGITS))
		return true;
	return strcspn(word, "0123456789") < length;
}

static char *without_numbers(const char *text)
{
	char *id = need_memory(strdup(text)), *out = id;

	while (*text) {
		size_t length = 0;

		while (isalnum((unsigned char)text[length]))
			length++;
		if (length && is_number(text, length))
			*out++ = 'N';
		else
			out = mempcpy(out, text, length ?: 1);
		text += length ?: 1;
	}
	*out = '\0';
	return id;
}

static void add_fault(struct findings *findings, const struct subject *subject,
		      const struct eadr_crash_state *state)
{
	char *id = without_numbers(state->fault);
	struct finding *finding;

	for (size_t i = 0; i < findings->count; i++) {
		if (!strcmp(findings->list[i].id, id)) {
			findings->list[i].states++;
			free(id);
			return;
		}
	}
	findings->list =
		need_memory(reallocarray(findings->list, findings->count + 1, sizeof(*finding)));
	finding = &findings->list[findings->count++];
	*finding = (struct finding){
		.id = id, .point = state->point, .state = state->id, .states = 1
	};
	if (asprintf(&finding->message, "%s: %s", state->how, state->fault) < 0)
		need_memory(NULL);
	subject->locate(subject, finding->place, sizeof(finding->place));
}

static void on_state(const struct eadr_crash_state *state, void *arg)
{
	const struct subject *subject = arg;
	struct findings *findings = subject->findings;

	if (!findings->started)
		progress_start("points", state->points_chosen);
	findings->started = true;
	progress_update(findings->report.points_tried);
	if (state->fault)
		add_fault(findings, subject, state);
}

int findings_collect(struct findings *findings, struct eadr_region *region,
		     struct eadr_crashtest test)
{
	struct subject *subject = test.arg;
	int err;

	subject->findings = findings;
	test.checked = on_state;
	err = eadr_explore(region, &test, &findings->report, &findings->coverage, false);
	progress_end();
	subject->findings = NULL;
	return err;
}

void findings_free(struct findings *findings)
{
	for (size_t i = 0; i < findings->count; i++) {
		free(findings->list[i].id);
		free(findings->list[i].message);
	}
	free(findings->list);
}
