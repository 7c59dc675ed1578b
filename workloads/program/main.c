// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The five workloads as an ordinary program: plain loads and stores on a mapped file, with no
 * flush, as under eADR. It uses no part of libeadr, and is meant to run under "eadr exec".
 */
#include <ctype.h>
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>
#include <eadr_marks.h>

#include "workloads/steps.h"

#define REFUSED 2

static const char usage[] =
	"usage: eadr-workload WORKLOAD FILE [--ops N] [--items N] [--tx-size N] [--seed N]";

static uint64_t number(const char *option, const char *text)
{
	uint64_t value;
	char *end;

	errno = 0;
	value = strtoull(text, &end, 10);
	if (!isdigit((unsigned char)*text) || *end || errno)
		errx(REFUSED, "--%s: '%s' is not a decimal number of at most 64 bits", option,
		     text);
	return value;
}

/* Returns the file's name. */
static const char *parse(int argc, char **argv, struct workload_options *options)
{
	static const struct option known[] = {
		{ "ops", required_argument },	    { "items", required_argument },
		{ "tx-size", required_argument },   { "seed", required_argument },
		{ "help", no_argument, NULL, 'h' }, {},
	};
	uint64_t *values[] = { &options->ops, &options->items, &options->tx_size, &options->seed };
	int found, index;

	while (!(found = getopt_long(argc, argv, "h", known, &index)))
		*values[index] = number(known[index].name, optarg);
	if (found == 'h')
		exit(puts(usage) < 0 ? REFUSED : 0);
	if (found != -1 || argc - optind != 2)
		errx(REFUSED, "%s", usage);
	options->name = argv[optind];
	return argv[optind + 1];
}

/* Gives what the file starts with in @header. */
static char *map(const char *path, uint64_t size, struct header *header)
{
	static const uint64_t building = HEADER_BUILDING;
	int fd = open(path, O_RDWR | O_CREAT, 0666);
	ssize_t length = fd < 0 ? -1 : pread(fd, header, sizeof(*header), 0);
	char *memory;

	if (length < 0)
		err(REFUSED, "%s", path);
	if (length && header->state != HEADER_BEGUN && header->state != HEADER_BUILDING &&
	    header->state != HEADER_BUILT)
		errx(REFUSED, "%s holds something other than a workload; give a new or empty file",
		     path);
	/* So that a file whose initialization was interrupted is recognised. */
	if (!length && pwrite(fd, &building, sizeof(building), 0) < 0)
		err(REFUSED, "%s", path);
	errno = posix_fallocate(fd, 0, size);
	memory = errno ? MAP_FAILED : mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
	if (memory == MAP_FAILED)
		err(REFUSED, "%s", path);
	close(fd);
	return memory;
}

/* A no-op, at which a capture starts its statistics again. */
static void mark_end_of_setup(void)
{
#ifdef __x86_64__
	EADR_INIT_DONE();
#endif
}

/* "eadr paper" hands over a file that holds a warm start. */
static void set_up(struct tx *tx, const struct header *found)
{
	struct header begun;

	layout_begun_header(&tx->workload->options, &begun);
	step_withdraw(tx);
	if (memcmp(found, &begun, sizeof(begun)))
		step_build(tx);
	else
		step_resume(tx);
	step_publish(tx);
}

int main(int argc, char **argv)
{
	static struct workload workload = { .options = WORKLOAD_DEFAULTS };
	static struct tx tx = { .workload = &workload, .message = workload.message };
	const char *path = parse(argc, argv, &workload.options);
	struct header found = {};

	if (layout_structure(&workload.options, &tx.structure, workload.message))
		errx(REFUSED, "%s", workload.message);
	layout_instance(tx.structure, &workload.options, 0, &tx.at);
	tx.memory = map(path, layout_region_size(tx.structure, &workload.options), &found);
	if (_setjmp(tx.abort))
		errx(1, "%s: %s", path, workload.message);
	set_up(&tx, &found);
	mark_end_of_setup();
	step_transact(&tx);
	return 0;
}
