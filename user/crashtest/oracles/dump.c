// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#include "dump.h"

#define SHOWN_LINES 3
#define SHOWN_BYTES 200
#define FAILED 1 /* in place of a digest; 0 is one that is not known yet */

struct dump_digests {
	uint64_t first;
	bool varied;
	uint64_t at_bound[];
};

struct lines {
	char **items;
	size_t count, room;
};

static void free_lines(struct lines *lines)
{
	while (lines->count)
		free(lines->items[--lines->count]);
	free(lines->items);
}

/* Each process's copy has a folder of its own, so that is left out. @lines may be NULL. */
static int read_dump(const struct checker *checker, uint64_t *digest, struct lines *lines)
{
	FILE *file = fopen(checker->stdout_path, "re");
	size_t room = 0;
	char *line = NULL;
	ssize_t length;

	if (!file)
		return eadr_fail_errno("cannot read what the command of --dump printed");
	*digest = 0;
	while ((length = getline(&line, &room, file)) > 0) {
		length = drop_folder(line, length, checker->copy.folder);
		for (ssize_t i = 0; i < length; i++)
			*digest = eadr_scramble(*digest + (unsigned char)line[i]);
		if (!lines)
			continue;
		reserve(&lines->items, &lines->room, lines->count + 1, sizeof(line));
		lines->items[lines->count++] = format_text("%.*s", (int)strcspn(line, "\n"), line);
	}
	*digest |= FAILED + 1;
	free(line);
	fclose(file);
	return 0;
}

static int take_dump(struct dump *dump, struct attempt attempt, struct verdict *verdict,
		     uint64_t *digest, struct lines *lines)
{
	int err;

	attempt.command = dump->command;
	attempt.keep_stdout = true;
	err = checker_run(dump->checker, &attempt, verdict);
	*digest = FAILED;
	if (!err && !verdict->message)
		err = read_dump(dump->checker, digest, lines);
	if (!err && dump->digests && *digest != dump->digests->first)
		__atomic_store_n(&dump->digests->varied, true, __ATOMIC_RELAXED);
	return err;
}

static int dump_at(struct dump *dump, uint32_t point, uint64_t *digest, struct lines *lines)
{
	struct verdict verdict;
	int err = take_dump(dump,
			    (struct attempt){ .state = &(struct state){ point }, .patient = true },
			    &verdict, digest, lines);

	free(verdict.message);
	return err;
}

int dump_try(struct dump *dump, struct verdict *verdict)
{
	const struct state final = { dump->checker->trace->last_point };
	int err = checker_try(dump->checker, "--dump",
			      &(struct attempt){ dump->command, &final, .keep_stdout = true },
			      verdict);
	uint64_t once, again;

	err = err ?: dump_at(dump, final.point, &once, NULL);
	err = err ?: dump_at(dump, final.point, &again, NULL);
	if (!err && once != again)
		return eadr_fail(
			-EINVAL,
			"the command of --dump prints two different things for one state; leave out times, addresses and the like, and sort what has no order");
	return err;
}

static size_t digests_size(const struct dump *dump)
{
	return sizeof(*dump->digests) + dump->bound_count * sizeof(uint64_t);
}

/* Two processes may both take it, and then store the same. */
static int digest_at_bound(struct dump *dump, size_t bound, uint64_t *digest)
{
	int err = 0;

	*digest = __atomic_load_n(&dump->digests->at_bound[bound], __ATOMIC_RELAXED);
	if (!*digest)
		err = dump_at(dump, dump->bounds[bound], digest, NULL);
	if (!err)
		__atomic_store_n(&dump->digests->at_bound[bound], *digest, __ATOMIC_RELAXED);
	return err;
}

int dump_start(struct dump *dump, uint32_t origin)
{
	const struct trace *trace = dump->checker->trace;
	uint64_t final, first;
	size_t room = 0;
	void *shared;
	int err = dump_at(dump, trace->last_point, &final, NULL);

	for (uint32_t i = origin < trace->last_point ? origin : 0; i <= trace->last_point; i++) {
		if (dump->bound_count && trace->points[i].kind != POINT_OUTPUT &&
		    i != trace->last_point)
			continue;
		reserve(&dump->bounds, &room, dump->bound_count + 1, sizeof(i));
		dump->bounds[dump->bound_count++] = i;
	}
	shared = mmap(NULL, digests_size(dump), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS,
		      -1, 0);
	dump->digests = need_memory(shared == MAP_FAILED ? NULL : shared);
	dump->digests->first = final;
	dump->digests->at_bound[dump->bound_count - 1] = final;
	return err ?: digest_at_bound(dump, 0, &first);
}

/* The bound at which the operation of @point starts. */
static size_t operation_of(const struct dump *dump, uint32_t point)
{
	size_t low = 0, high = dump->bound_count - 1;

	while (high - low > 1) {
		size_t middle = (low + high) / 2;

		*(dump->bounds[middle] <= point ? &low : &high) = middle;
	}
	return low;
}

static int by_text(const void *a, const void *b)
{
	return strcmp(*(char *const *)a, *(char *const *)b);
}

/* Shows the first few lines that @of has and @other lacks. Both are sorted. Returns how many. */
static size_t put_missing(FILE *out, char sign, const struct lines *of, const struct lines *other)
{
	size_t count = 0;

	for (size_t i = 0, j = 0; i < of->count; i++) {
		while (j < other->count && strcmp(other->items[j], of->items[i]) < 0)
			j++;
		if (j < other->count && !strcmp(other->items[j], of->items[i]))
			j++;
		else if (count++ < SHOWN_LINES)
			fprintf(out, "%c%.*s\n", sign, SHOWN_BYTES, of->items[i]);
	}
	if (count > SHOWN_LINES)
		fprintf(out, "%c(and %zu more)\n", sign, count - SHOWN_LINES);
	return count;
}

static void sort_lines(struct lines *lines)
{
	if (lines->count)
		qsort(lines->items, lines->count, sizeof(*lines->items), by_text);
}

static int put_differences(FILE *out, struct dump *dump, size_t bound, struct lines *seen)
{
	int err = 0;

	sort_lines(seen);
	for (size_t after = 0; !err && after < 2; after++) {
		struct lines expected = {};
		uint64_t digest;
		size_t count;

		err = dump_at(dump, dump->bounds[bound + after], &digest, &expected);
		sort_lines(&expected);
		fprintf(out, "against the dump %s operation %zu:\n", after ? "after" : "before",
			bound + 1);
		count = put_missing(out, '-', &expected, seen);
		if (!(count + put_missing(out, '+', seen, &expected)))
			fputs(digest == FAILED ? "the command fails there\n" :
						 "the same lines, in another order\n",
			      out);
		free_lines(&expected);
	}
	return err;
}

static int reject(struct dump *dump, size_t bound, struct lines *seen, struct verdict *verdict)
{
	size_t size;
	FILE *out = need_memory(open_memstream(&verdict->message, &size));
	int err = seen ? put_differences(out, dump, bound, seen) : 0;

	fputs("the dump is neither the one before the operation nor the one after it", out);
	need_memory(fclose(out) ? NULL : verdict->message);
	verdict->shape = FAILED;
	return err;
}

int dump_run(struct dump *dump, const struct attempt *attempt, struct verdict *verdict)
{
	struct lines lines = {}, *seen = attempt->patient ? &lines : NULL;
	uint64_t digest, expected = 0;
	int err = take_dump(dump, *attempt, verdict, &digest, seen);

	if (!err && !verdict->message && dump->digests) {
		size_t bound = operation_of(dump, attempt->state->point);

		/* What is known costs nothing, so it comes first. */
		expected = __atomic_load_n(&dump->digests->at_bound[bound + 1], __ATOMIC_RELAXED);
		for (size_t i = bound; !err && digest != expected && i <= bound + 1; i++)
			err = digest_at_bound(dump, i, &expected);
		if (!err && digest != expected)
			err = reject(dump, bound, seen, verdict);
	}
	free_lines(&lines);
	return err;
}

int dump_finish(const struct dump *dump)
{
	if (!dump->digests || dump->digests->varied)
		return 0;
	return eadr_fail(
		-EINVAL,
		"the command of --dump printed the same for every crash state, so it tested nothing; it must print what $EADR_PMEM holds");
}

void dump_free(struct dump *dump)
{
	if (dump->digests)
		munmap(dump->digests, digests_size(dump));
	free(dump->bounds);
}
