// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The real program with all of its memory in the machine, as in the paper's, which has no DRAM. */
#include "sections.h"

/* That is ten times the accesses, so these runs are few and small. */
#define SHORTEN 4

static const char *const schemes[] = { BBE, SEPENCR, EADR_CME };

static struct point stack_point(const char *scheme)
{
	struct point point = point_at(scheme, DEFAULT_SETTING);

	point.source = PROGRAM;
	point.all_memory = true;
	point.miniature = true;
	point.shorten = SHORTEN;
	return point;
}

void plan_stack(struct study *study)
{
	for (size_t i = 0; !study->no_program && i < ARRAY_SIZE(schemes); i++)
		study_plan(study, stack_point(schemes[i]), SHEET_STACK);
}

void write_stack(struct page *page, const struct study *study)
{
	if (study->no_program)
		return;
	page_paragraph(
		page,
		"The real program's stack is outside the emulated memory, where no scheme slows it, but the paper's machine has no other memory. With the stack inside, on a scale model of %s,",
		settings[DEFAULT_SETTING].label);
	for (size_t i = 0; i < ARRAY_SIZE(schemes); i++)
		page_say(page, "%s %s%s %.2f",
			 i + 1 == ARRAY_SIZE(schemes) ? " and" :
			 i			      ? "," :
							"",
			 scheme_label(schemes[i]), i ? "" : " is at",
			 mean_slowdown(study, stack_point(schemes[i])));
	page_say(page, ".");
}
