// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * words FILE CASE: sets some of the 16 words in a file's first two lines, in one way each.
 * The case "show" prints a 1 or a dot for each word.
 */
#include <stdio.h>
#include <sys/sendfile.h>

#include "mapped.h"

#define WORDS 16
#define SECOND_LINE 8

static const long ones[WORDS] = { [0 ... WORDS - 1] = 1 };
static volatile long *words;
static int fd;

static void show(void)
{
	for (int i = 0; i < WORDS; i++)
		putchar(words[i] ? '1' : '.');
	putchar('\n');
}

static void copy_string(volatile long *to, size_t count)
{
	const long *from = ones;

	count *= sizeof(long);
	asm volatile("rep movsb" : "+D"(to), "+S"(from), "+c"(count)::"memory");
}

static void short_string(void)
{
	copy_string(words, 4);
}

static void string_across_lines(void)
{
	copy_string(words + 4, 8);
}

static void string_of_two_lines(void)
{
	copy_string(words, 12);
}

static void written(void)
{
	must(pwrite(fd, ones, sizeof(ones), 0) == sizeof(ones));
}

static void vector(void)
{
	asm volatile("movdqu %1, %%xmm0; movdqu %%xmm0, %0"
		     : "=m"(*words)
		     : "m"(ones)
		     : "xmm0", "memory");
}

static void streamed_then_clflush(void)
{
	asm volatile("movnti %1, %0; clflush %0" : "+m"(*words) : "r"(1L) : "memory");
	words[SECOND_LINE] = 1;
}

static void unlocked_exchange(void)
{
	static __int128 pair;
	long low = 0, high = 0;

	words[0] = 1;
	asm volatile("clwb %0" : "+m"(*words));
	asm volatile("cmpxchg16b %0"
		     : "+m"(pair), "+a"(low), "+d"(high)
		     : "b"(1L), "c"(1L)
		     : "memory");
	words[SECOND_LINE] = 1;
}

static void sync_between(int on)
{
	words[0] = 1;
	must(!syncfs(on));
	words[SECOND_LINE] = 1;
}

static void own_syncfs(void)
{
	sync_between(fd);
}

static void other_syncfs(void)
{
	sync_between(open("/proc", O_RDONLY));
}

static int source(void)
{
	int from = open_sized("source", 0);

	must(pwrite(from, ones, sizeof(long), 0) == sizeof(long));
	return from;
}

static void synced_sendfile(void)
{
	must(sendfile(open(path, O_WRONLY | O_SYNC), source(), NULL, sizeof(long)) > 0);
	words[SECOND_LINE] = 1;
}

static void synced_copy(void)
{
	must(copy_file_range(source(), NULL, open(path, O_WRONLY | O_DSYNC), NULL, sizeof(long),
			     0) > 0);
	words[SECOND_LINE] = 1;
}

static void evictions(void)
{
	for (long i = 1; i <= 500; i++) {
		words[0] = i;
		asm volatile("clflush %0" : "+m"(*words));
		words[SECOND_LINE] = i;
		asm volatile("clflushopt %0; sfence" : "+m"(words[SECOND_LINE]));
	}
}

static const struct scenario scenarios[] = {
	SCENARIO(show),
	SCENARIO(short_string),
	SCENARIO(string_across_lines),
	SCENARIO(string_of_two_lines),
	SCENARIO(written),
	SCENARIO(vector),
	SCENARIO(streamed_then_clflush),
	SCENARIO(unlocked_exchange),
	SCENARIO(own_syncfs),
	SCENARIO(other_syncfs),
	SCENARIO(synced_sendfile),
	SCENARIO(synced_copy),
	SCENARIO(evictions),
	{},
};

int main(int argc, char **argv)
{
	const struct scenario *scenario = choose(scenarios, argc, argv);

	fd = open_sized(path, 4096);
	words = (long *)map_shared(fd, 4096, 0);
	scenario->run();
	return 0;
}
