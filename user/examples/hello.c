// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Stores a string, cuts the power with no flush, and reads the string back.
 *
 *   cc hello.c $(pkg-config --cflags --libs libeadr) -o hello
 *   eadr create pm.img --size 1M && ./hello pm.img
 */
#include <stdio.h>
#include <stdlib.h>
#include <libeadr.h>

static void check(int result)
{
	if (result < 0) {
		fprintf(stderr, "hello: %s\n", eadr_errmsg());
		exit(1);
	}
}

int main(int argc, char **argv)
{
	static const char text[] = "still here";
	struct eadr_region *region;
	char seen[sizeof(text)];

	check(eadr_open(argc > 1 ? argv[1] : "pm.img", NULL, 0, &region));
	check(eadr_store(region, 0, text, sizeof(text)));
	check(eadr_power_fail(region));
	check(eadr_recover(region));
	check(eadr_load(region, 0, seen, sizeof(seen)));
	check(eadr_close(region));
	puts(seen);
	return 0;
}
