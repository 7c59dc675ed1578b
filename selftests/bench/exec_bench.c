// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* eadr exec on libpmemobj transactions, against the same program run natively. */
#include <err.h>
#include <json-c/json.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "lib/bench.h"

#define ROUNDS 3
#define SHORT 100000
#define LONG (10 * SHORT)
#define NATIVE "PMEM_IS_PMEM_FORCE=1 exec"
#define EXEC "exec >result eadr exec --json --pmem pool --"
#define EXEC_OOO "exec >result eadr exec --json --pmem pool --memory all --set core.model=ooo --"

/* The median time, and the last peak of memory. */
static struct bench_usage measure(const char *how, int transactions)
{
	struct bench_usage usage = {};
	double seconds[ROUNDS];
	char command[256];

	snprintf(command, sizeof(command),
		 "%s \"$EADR_BUILD\"/selftests/subjects/transactions pool 1 %d", how, transactions);
	for (int i = 0; i < ROUNDS; i++) {
		usage = bench_command((char *[]){ "sh", "-c", command, NULL });
		seconds[i] = usage.seconds;
	}
	usage.seconds = bench_median(seconds, ROUNDS);
	return usage;
}

static double captured_events(void)
{
	static const char *const fields[] = { "loads", "stores", "flushes", "fences" };
	struct json_object *result = json_object_from_file("result");
	double sum = 0;

	for (size_t i = 0; i < sizeof(fields) / sizeof(*fields); i++)
		sum += json_object_get_double(json_object_object_get(result, fields[i]));
	json_object_put(result);
	return sum;
}

int main(void)
{
	struct bench_usage native, none, brief, full, ooo_brief, ooo;

	if (chdir(getenv("TMPDIR") ?: "/tmp"))
		err(1, "cannot enter the temporary folder");
	native = measure(NATIVE, LONG);
	none = measure(EXEC, 0);
	brief = measure(EXEC, SHORT);
	full = measure(EXEC, LONG);
	printf("%-44s %9.3f s   against %9.3f s    ratio %6.2f, target 15\n",
	       "exec of a million transactions, and native", full.seconds, native.seconds,
	       full.seconds / native.seconds);
	printf("%-44s %9.1f million, target at least 5\n",
	       "Loads, stores, flushes and fences a second",
	       captured_events() / full.seconds / 1e6);
	printf("%-44s %9.3f s, target 0.6\n", "Start, open the pool, close it and end",
	       none.seconds);
	printf("%-44s %9.1f MiB against %9.1f MiB  ratio %6.2f, target 1.1\n",
	       "Memory, for ten times the transactions", full.mib, brief.mib, full.mib / brief.mib);
	native = measure(NATIVE, 2 * SHORT);
	ooo_brief = measure(EXEC_OOO, SHORT / 5);
	ooo = measure(EXEC_OOO, 2 * SHORT);
	printf("%-44s %9.3f s   against %9.3f s    ratio %6.2f, target 100\n",
	       "200,000 out of order with all memory, native", ooo.seconds, native.seconds,
	       ooo.seconds / native.seconds);
	printf("%-44s %9.1f MiB against %9.1f MiB  ratio %6.2f, target 1.1\n",
	       "Its memory, for ten times the transactions", ooo.mib, ooo_brief.mib,
	       ooo.mib / ooo_brief.mib);
	unlink("pool");
	unlink("result");
	return 0;
}
