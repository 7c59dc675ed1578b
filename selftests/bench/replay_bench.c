// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* eadr replay, against the valgrind that wrote the trace, and against longer traces. */
#include <endian.h>
#include <err.h>
#include <stdio.h>
#include <unistd.h>

#include "lib/bench.h"

#define ROUNDS 3
#define TEXT_BYTES 35000
#define RECORDS 500000
#define MIX 8

struct samples {
	double seconds[ROUNDS];
	double mib[ROUNDS];
};

static void measure(char *const *argv, struct samples *samples, int round)
{
	struct bench_usage usage = bench_command(argv);

	samples->seconds[round] = usage.seconds;
	samples->mib[round] = usage.mib;
}

static void shell(char *command)
{
	bench_command((char *[]){ "sh", "-c", command, NULL });
}

static void print_row(const char *name, double *ours, double *baseline, const char *unit,
		      double target)
{
	double a = bench_median(ours, ROUNDS), b = bench_median(baseline, ROUNDS);

	printf("%-56s %9.3f %-3s against %9.3f %-3s  ratio %6.3f, target %g\n", name, a, unit, b,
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

/* ChampSim's: a load and a store in each instruction, within 4 MiB. */
static void write_records(void)
{
	FILE *file = fopen("records", "w");
	uint64_t seed = 1;

	for (uint64_t i = 0; file && i < RECORDS; i++) {
		uint64_t address = htole64(0x10000000 + test_random(&seed) % 65536 * 64);
		uint64_t record[8] = { htole64(0x400000 + i % 256 * 4), 0, address, 0, address };

		fwrite(record, sizeof(record), 1, file);
	}
	if (!file || fclose(file))
		errx(1, "cannot write the records");
}

/* Replays the file "once", and that ten times over. Returns the times for once. */
static struct samples scale(const char *what)
{
	struct samples once, tenfold;
	char name[96];

	shell("yes once | head -n 10 | xargs cat >long");
	for (int round = 0; round < ROUNDS; round++) {
		measure((char *[]){ "eadr", "replay", "once", NULL }, &once, round);
		measure((char *[]){ "eadr", "replay", "long", NULL }, &tenfold, round);
	}
	snprintf(name, sizeof(name), "Ten times as long, %s: time", what);
	print_row(name, tenfold.seconds, once.seconds, "s", 11);
	snprintf(name, sizeof(name), "Ten times as long, %s: peak memory", what);
	print_row(name, tenfold.mib, once.mib, "MiB", 1);
	return once;
}

/* The file "once" on each of eight cores, against eight replays of it, and against longer traces. */
static void mix(const char *what)
{
	char *argv[2 + MIX + 1] = { "eadr", "replay" }, name[96];
	struct samples mixed, alone, longer;

	shell("yes once | head -n 4 | xargs cat >long");
	for (int round = 0; round < ROUNDS; round++) {
		double seconds = 0;

		for (int i = 0; i < MIX; i++) {
			seconds +=
				bench_command((char *[]){ "eadr", "replay", "once", NULL }).seconds;
			argv[2 + i] = "once";
		}
		alone.seconds[round] = seconds;
		measure(argv, &mixed, round);
		for (int i = 0; i < MIX; i++)
			argv[2 + i] = "long";
		measure(argv, &longer, round);
	}
	snprintf(name, sizeof(name), "A mix of eight, %s, against one after another", what);
	print_row(name, mixed.seconds, alone.seconds, "s", 1.3);
	snprintf(name, sizeof(name), "That mix four times as long, %s: peak memory", what);
	print_row(name, longer.mib, mixed.mib, "MiB", 1);
}

/* Ramulator's, from below the caches: random within 64 MiB, with a write-back in one line of three. */
static void write_requests(void)
{
	FILE *file = fopen("once", "w");
	uint64_t seed = 1;

	for (int i = 0; file && i < RECORDS; i++) {
		uint64_t lines = test_random(&seed);

		fprintf(file, "%d %d", 9 + i % 50, (int)(lines % (1 << 20) + 1) * 64);
		if (i % 3 == 0)
			fprintf(file, " %d", (int)((lines >> 32) % (1 << 20) + 1) * 64);
		fputc('\n', file);
	}
	if (!file || fclose(file))
		errx(1, "cannot write the requests");
}

/* The file "long" has ten times as much after the limit. */
static void limit(void)
{
	struct samples once, tenfold;

	for (int round = 0; round < ROUNDS; round++) {
		measure((char *[]){ "eadr", "replay", "once", "--limit=1000000", NULL }, &once,
			round);
		measure((char *[]){ "eadr", "replay", "long", "--limit=1000000", NULL }, &tenfold,
			round);
	}
	print_row("Ten times as long, the first million instructions", tenfold.seconds,
		  once.seconds, "s", 1);
}

/* ChampSim's, with registers. Two instructions in eight load and one stores, within 64 KiB. */
static void write_instructions(void)
{
	FILE *file = fopen("once", "w");
	uint64_t seed = 1;

	for (uint64_t i = 0; file && i < 4 * RECORDS; i++) {
		uint64_t address = htole64(0x10000000 + test_random(&seed) % 8192 * 8);
		uint64_t registers = (30 + i % 8) << 16 | (30 + i * 5 % 8) << 32;
		uint64_t record[8] = { htole64(0x400000 + i % 256 * 4), htole64(registers),
				       i % 8 == 3 ? address : 0, 0, i % 4 == 0 ? address : 0 };

		fwrite(record, sizeof(record), 1, file);
	}
	if (!file || fclose(file))
		errx(1, "cannot write the instructions");
}

/* The in-order replay is 22 times as fast as ChampSim, and this one must be 10 times. */
static void out_of_order(void)
{
	struct samples ooo, inorder;

	write_instructions();
	for (int round = 0; round < ROUNDS; round++) {
		measure((char *[]){ "eadr", "replay", "once", "--set=core.model=ooo", NULL }, &ooo,
			round);
		measure((char *[]){ "eadr", "replay", "once", NULL }, &inorder, round);
	}
	print_row("The out-of-order core, against the in-order one", ooo.seconds, inorder.seconds,
		  "s", 2.2);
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
	struct samples valgrind, plain;
	char dir[PATH_MAX];

	if (test_dir_create(dir) || chdir(dir))
		errx(1, "cannot make a folder");
	write_text();
	for (int round = 0; round < ROUNDS; round++)
		measure(record, &valgrind, round);
	shell("cp trace once");
	plain = scale("lackey");
	print_row("Replay of gzip -9, against lackey writing it", plain.seconds, valgrind.seconds,
		  "s", 0.2);
	limit();
	shell("head -n 2000000 trace >once");
	mix("lackey");
	shell("zstd <trace >once");
	scale("lackey under zstd");
	shell("head -n 500000 trace | bzip2 >once");
	scale("lackey under bzip2");
	write_records();
	shell("xz -0 <records >once");
	scale("ChampSim under xz");
	mix("ChampSim");
	out_of_order();
	write_requests();
	mix("Ramulator");
	return !!test_dir_remove(dir);
}
