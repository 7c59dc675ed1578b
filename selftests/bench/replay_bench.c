// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* eadr replay, against the valgrind that wrote the trace and against a longer trace. */
#include <err.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "lib/bench.h"

#define ROUNDS 3
#define TEXT_BYTES 35000

struct samples {
	double seconds[ROUNDS];
	double mib[ROUNDS];
};

static void measure(char *const *argv, struct samples *samples, int round)
{
	double start = bench_now_ns();
	struct rusage usage;
	pid_t child = fork();
	int status;

	if (!child) {
		int null = open("/dev/null", O_WRONLY);

		dup2(null, STDOUT_FILENO);
		dup2(null, STDERR_FILENO);
		execvp(argv[0], argv);
		_exit(127);
	}
	if (child < 0 || wait4(child, &status, 0, &usage) < 0 || status)
		errx(1, "%s failed", argv[0]);
	samples->seconds[round] = (bench_now_ns() - start) / 1e9;
	samples->mib[round] = usage.ru_maxrss / 1024.0;
}

static void print_row(const char *name, double *ours, double *baseline, const char *unit,
		      double target)
{
	double a = bench_median(ours, ROUNDS), b = bench_median(baseline, ROUNDS);

	printf("%-46s %9.3f %-3s against %9.3f %-3s  ratio %6.3f, target %g\n", name, a, unit, b,
	       unit, a / b, target);
}

static void write_text(void)
{
	static char text[TEXT_BYTES];
	uint64_t seed = 1;

	for (size_t i = 0; i < sizeof(text); i++)
		text[i] = "etaoinshrdlu\n  "[test_random(&seed) % 15];
	if (test_write_file("text", text, sizeof(text)))
		errx(1, "cannot write the text");
}

int main(void)
{
	char *const record[] = { "valgrind",
				 "--tool=lackey",
				 "--trace-mem=yes",
				 "--log-file=trace",
				 "gzip",
				 "-9",
				 "-c",
				 "text",
				 NULL };
	char *const repeat[] = { "sh", "-c", "yes trace | head -n 10 | xargs cat >long", NULL };
	char *const replay[] = { "eadr", "replay", "trace", NULL };
	char *const replay_long[] = { "eadr", "replay", "long", NULL };
	struct samples valgrind, once, tenfold, unused;
	char dir[PATH_MAX];

	if (test_dir_create(dir) || chdir(dir))
		errx(1, "cannot make a folder");
	write_text();
	for (int round = 0; round < ROUNDS; round++) {
		measure(record, &valgrind, round);
		if (!round)
			measure(repeat, &unused, 0);
		measure(replay, &once, round);
		measure(replay_long, &tenfold, round);
	}
	print_row("Replay of gzip -9, against lackey writing it", once.seconds, valgrind.seconds,
		  "s", 0.2);
	print_row("A trace ten times as long: time", tenfold.seconds, once.seconds, "s", 11);
	print_row("A trace ten times as long: peak memory", tenfold.mib, once.mib, "MiB", 1);
	return !!test_dir_remove(dir);
}
