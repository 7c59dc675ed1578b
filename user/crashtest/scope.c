// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>

#include "scope.h"

struct sentence {
	FILE *out;
	unsigned int gaps;
};

static EADR_FORMAT(2, 3) void add_gap(struct sentence *sentence, const char *format, ...)
{
	va_list args;

	fputs(sentence->gaps++ ? "; " : "; it does not cover ", sentence->out);
	va_start(args, format);
	vfprintf(sentence->out, format, args);
	va_end(args);
}

static void add_thread_gaps(struct sentence *sentence, const struct crashtest *test)
{
	if (test->options->schedules)
		add_gap(sentence,
			"other orders of the threads (more --schedules, or another --seed, try some), or of processes");
	else if (test->trace.threads > 1)
		add_gap(sentence,
			"other orders of the %" PRIu64
			" threads or processes that stored (--schedules N tries some, for threads)",
			test->trace.threads);
}

static void add_model_gaps(struct sentence *sentence, const struct trace *trace)
{
	bool renamed = trace->renames || trace->moved_in;

	if (!trace->model.adr)
		add_gap(sentence,
			"flushes and fsync, which were not tested %s(--model adr does that)",
			trace->model.fs == FS_INSTANT ? "" : "for data ");
	if (trace->model.fs == FS_INSTANT && trace->change_count)
		add_gap(sentence,
			"the loss of names and sizes, though the program %s files (%s--fs ext4 does that)",
			renamed ? "renamed" : "made, resized or removed",
			renamed ? "--pmem DIR with " : "");
	else if (trace->moved_in)
		add_gap(sentence,
			"what was written to files before they were renamed in (--pmem with their directory does that)");
	if (trace->model.fs == FS_EXT4)
		add_gap(sentence,
			"file systems that keep less order than ext4 (--fs posix does that)");
}

static void add_search_gaps(struct sentence *sentence, const struct crashtest *test)
{
	const struct plan_options *plan = &test->options->plan;
	const struct trace *trace = &test->trace;
	uint64_t skipped = 0, lenient = 0;

	for (uint32_t i = 1; i <= trace->last_point; i++) {
		skipped += trace->points[i].use == POINT_SKIPPED;
		lenient += trace->points[i].use == POINT_LENIENT;
	}
	if (plan->at) {
		add_gap(sentence, "any other point (leave out --at)");
		return;
	}
	if (test->init.points + lenient)
		add_gap(sentence, "%" PRIu64 " points of initialization (--init none does that)",
			test->options->earlier.setup_points + test->init.points + lenient);
	if (skipped)
		add_gap(sentence, "%" PRIu64 " points between the program's own marks", skipped);
	if (!test->complete)
		add_gap(sentence, "the states that were left when the test was stopped");
	else if (plan->shards > 1)
		add_gap(sentence, "the other shards");
	else if (test->points_tried + test->init.points + skipped < trace->last_point)
		add_gap(sentence, "the other points (--points all does that)");
}

char *crashtest_scope(const struct crashtest *test)
{
	const struct trace *trace = &test->trace;
	struct coverage covered = crashtest_coverage(test);
	char *text = NULL;
	size_t size;
	struct sentence sentence = { need_memory(open_memstream(&text, &size)) };

	fprintf(sentence.out,
		"This verdict covers %" PRIu64 " crash states, at %" PRIu64 " of the %" PRIu64
		" crash points of ",
		covered.states, covered.points_tried, covered.points);
	if (test->options->schedules)
		fprintf(sentence.out, "%" PRIu64 " schedule%s", covered.runs,
			covered.runs > 1 ? "s" : "");
	else
		fputs("one run", sentence.out);
	fprintf(sentence.out, ", under %s", trace->model.adr ? "ADR" : "eADR");
	if (test->runner.dump.bound_count && !trace->points[trace->last_point].output)
		fputs(", as one operation, since the program printed nothing", sentence.out);
	else if (test->runner.dump.bound_count)
		fprintf(sentence.out, ", as %zu operations", test->runner.dump.bound_count - 1);
	add_model_gaps(&sentence, trace);
	add_thread_gaps(&sentence, test);
	add_search_gaps(&sentence, test);
	fputc('.', sentence.out);
	return need_memory(fclose(sentence.out) ? NULL : text);
}
