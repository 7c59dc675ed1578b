// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * A crash test finds a bug in an append-only list, and passes its fix.
 *
 *   cc append.c $(pkg-config --cflags --libs libeadr) -o append
 *   ./append          # names the point where the list breaks
 *   ./append fixed
 */
#include <stdio.h>
#include <string.h>
#include <libeadr.h>

#define RECORDS 8
#define COUNT_AT 0
#define RECORD_AT(n) (64 + 64 * (n))

static void make_record(char record[64], uint64_t n)
{
	memset(record, 'a' + n, 64);
}

/* The bug: eADR needs no flush, but the count still goes up before its record is whole. */
static int append_buggy(struct eadr_region *region, uint64_t n, const char record[64])
{
	uint64_t count = n + 1;
	int err = eadr_store(region, COUNT_AT, &count, sizeof(count));

	return err ? err : eadr_store(region, RECORD_AT(n), record, 64);
}

/* The fix: one aligned word, stored last, publishes the record. */
static int append_fixed(struct eadr_region *region, uint64_t n, const char record[64])
{
	uint64_t count = n + 1;
	int err = eadr_store(region, RECORD_AT(n), record, 64);

	return err ? err : eadr_store(region, COUNT_AT, &count, sizeof(count));
}

static int setup(struct eadr_region *region, void *arg)
{
	uint64_t count = 0;

	return eadr_store(region, COUNT_AT, &count, sizeof(count));
}

static int run(struct eadr_region *region, void *arg)
{
	const int *fixed = arg;
	char record[64];
	int err = 0;

	for (uint64_t n = 0; !err && n < RECORDS; n++) {
		make_record(record, n);
		err = (*fixed ? append_fixed : append_buggy)(region, n, record);
	}
	return err;
}

static const char *check(struct eadr_region *region, void *arg)
{
	char record[64], expected[64];
	uint64_t count;

	if (eadr_load(region, COUNT_AT, &count, sizeof(count)))
		return eadr_errmsg();
	for (uint64_t n = 0; n < count; n++) {
		if (eadr_load(region, RECORD_AT(n), record, sizeof(record)))
			return eadr_errmsg();
		make_record(expected, n);
		if (memcmp(record, expected, sizeof(record)) != 0)
			return "the count includes a record that is not whole";
	}
	return NULL;
}

int main(int argc, char **argv)
{
	int fixed = argc > 1 && !strcmp(argv[1], "fixed");
	struct eadr_crashtest test = { .setup = setup, .run = run, .check = check, .arg = &fixed };
	struct eadr_region *region = NULL;
	struct eadr_crash_report report;
	int err = eadr_open_temporary(4096, NULL, &region);

	if (!err)
		err = eadr_crashtest(region, &test, &report);
	if (err)
		printf("%s\n", eadr_errmsg());
	else
		printf("%llu crash states, and no fault\n", (unsigned long long)report.states);
	eadr_close(region);
	return !!err;
}
