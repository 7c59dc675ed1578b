// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Usage: generations write|check DEVICE LOG
 *
 * "write" overwrites the start of DEVICE for ever, each word with its place and the round,
 * and keeps the last round that it synced in LOG, a file on DAX. "check" fails unless
 * every line is one that the device really held, from that round or the next two.
 */
#include <err.h>
#include <fcntl.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#define WORDS 8192
#define LINE_WORDS 8

static uint64_t words[WORDS];

static void write_for_ever(int device, int log)
{
	for (uint64_t round = 1;; round++) {
		for (uint64_t i = 0; i < WORDS; i++)
			words[i] = round << 32 | i;
		if (pwrite(device, words, sizeof(words), 0) != sizeof(words))
			err(1, "write");
		if (round % 2 == 0)
			continue;
		if (fsync(device) || pwrite(log, &round, sizeof(round), 0) != sizeof(round))
			err(1, "sync");
		if (round == 1 && (fsync(log) || puts("started") < 0 || fflush(stdout)))
			err(1, "log");
	}
}

static void check(int device, int log)
{
	uint64_t synced;

	if (read(log, &synced, sizeof(synced)) != sizeof(synced) ||
	    read(device, words, sizeof(words)) != sizeof(words))
		err(1, "read");
	for (uint64_t i = 0; i < WORDS; i++) {
		uint64_t round = words[i] >> 32;

		if ((uint32_t)words[i] != i || round < synced || round > synced + 2 ||
		    (i % LINE_WORDS && round > words[i - 1] >> 32))
			errx(1, "word %ju is %#jx, after round %ju", i, words[i], synced);
	}
}

int main(int argc, char **argv)
{
	int device, log;

	if (argc != 4)
		errx(2, "usage: generations write|check DEVICE LOG");
	device = open(argv[2], O_RDWR);
	log = open(argv[3], O_RDWR | O_CREAT, 0600);
	if (device < 0 || log < 0)
		err(1, "open");
	(strcmp(argv[1], "write") == 0 ? write_for_ever : check)(device, log);
	close(log);
	close(device);
	return 0;
}
