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
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>
#include <eadr_marks.h>

#include "workloads/steps.h"

#define REFUSED 2

static const char usage[] =
	"usage: eadr-workload WORKLOAD FILE [--ops N] [--items N] [--tx-size N] [--threads N] [--seed N]";

/* Each has a copy of the workload too, so that no two threads store to one line. */
static struct thread {
	_Alignas(EADR_LINE_SIZE) struct workload workload;
	struct tx tx;
	pthread_t id;
} threads[WORKLOAD_MAX_THREADS];

static const char *path;
static pthread_barrier_t barrier;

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
		{ "ops", required_argument },
		{ "items", required_argument },
		{ "tx-size", required_argument },
		{ "threads", required_argument },
		{ "seed", required_argument },
		{ "help", no_argument, NULL, 'h' },
		{},
	};
	uint64_t *values[] = { &options->ops, &options->items, &options->tx_size, &options->threads,
			       &options->seed };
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

static char *map(uint64_t size)
{
	static const uint64_t building = HEADER_BUILDING;
	uint64_t state = 0;
	int fd = open(path, O_RDWR | O_CREAT, 0666);
	ssize_t length = fd < 0 ? -1 : pread(fd, &state, sizeof(state), 0);
	char *memory;

	if (length < 0)
		err(REFUSED, "%s", path);
	if (length && state != HEADER_BUILDING && state != HEADER_BUILT)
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

static void wait_for_all(const struct tx *tx)
{
	if (tx->workload->options.threads > 1)
		pthread_barrier_wait(&barrier);
}

/* The first thread has the header to look after, as well as its own instance. */
static void *run(void *arg)
{
	struct tx *tx = arg;
	bool is_first = !tx->at.core;

	if (_setjmp(tx->abort))
		errx(1, "%s: %s", path, tx->message);
	if (is_first)
		step_withdraw(tx);
	wait_for_all(tx);
	step_build(tx);
	wait_for_all(tx);
	if (is_first) {
		step_publish(tx);
		mark_end_of_setup();
	}
	wait_for_all(tx);
	step_transact(tx);
	return NULL;
}

int main(int argc, char **argv)
{
	struct workload workload = { .options = WORKLOAD_DEFAULTS };
	const struct workload_options *options = &workload.options;
	const struct structure *structure;
	char *memory;

	path = parse(argc, argv, &workload.options);
	if (layout_structure(options, &structure, workload.message))
		errx(REFUSED, "%s", workload.message);
	memory = map(layout_region_size(structure, options));
	pthread_barrier_init(&barrier, NULL, options->threads);

	for (unsigned int i = 0; i < options->threads; i++) {
		struct thread *thread = &threads[i];

		thread->workload = workload;
		thread->tx.workload = &thread->workload;
		thread->tx.message = thread->workload.message;
		thread->tx.structure = structure;
		thread->tx.memory = memory;
		layout_instance(structure, options, i, &thread->tx.at);
		errno = i ? pthread_create(&thread->id, NULL, run, &thread->tx) : 0;
		if (errno)
			err(REFUSED, "cannot start thread %u", i);
	}
	run(&threads[0].tx);
	for (unsigned int i = 1; i < options->threads; i++)
		pthread_join(threads[i].id, NULL);
	return 0;
}
