// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <inttypes.h>
#include <stdio.h>

#include "lint.h"
#include "user/common/process/notify.h"

char *lint_scope(const struct lint *lint)
{
	const struct persistence *state = &lint->persistence;
	const struct capture_info *info = capture_info(lint->capture);
	char *text = NULL;
	size_t size;
	FILE *out = need_memory(open_memstream(&text, &size));

	fprintf(out,
		"This covers the %" PRIu64 " stores, %" PRIu64 " flushes, %" PRIu64
		" fences and %" PRIu64 " annotated transactions of one run, under %s",
		state->stores, state->flushes, state->fences, lint->transactions.begun,
		state->adr ? "ADR" : "eADR");
	if (state->declared)
		fprintf(out, ", and takes %" PRIu64 " flushes and fences on the program's word",
			state->declared);
	fputs("; it does not cover the order in which stores become durable, or the files' names and sizes (eadr crashtest does that)",
	      out);
	if (!state->adr)
		fputs("; missing flushes and fsync (--model adr does that)", out);
	if (state->thread_count > 1)
		fprintf(out, "; other orders of its %zu threads or processes", state->thread_count);
	if (!state->annotated)
		fputs("; annotations, which the capture lacks (eadr lint --record keeps them)",
		      out);
	if (state->unjudged)
		fprintf(out, "; %" PRIu64 " stores by PMDK", state->unjudged);
	if (state->unlisted)
		fprintf(out, "; %" PRIu64 " redundant flushes and fences in PMDK's own work",
			state->unlisted);
	if (info->version == 1)
		fputs("; redundant fences, in a capture of version 1", out);
	if (info->program_status)
		fputs("; what the program would have done, had it not failed", out);
	fputc('.', out);
	return need_memory(fclose(out) ? NULL : text);
}
