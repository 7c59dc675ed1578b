// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* misuse FILE CASE: each kind of lint's findings, and the nearest thing that is none. */
#include <pthread.h>
#include <valgrind/valgrind.h>

#include "mapped.h"

#define FLUSH(how, word) __asm__ volatile(how " %0" : "+m"(word)::"memory")
#define FENCE(how) __asm__ volatile(how ::: "memory")
#define STREAM(word) __asm__ volatile("movnti %1, %0" : "=m"(word) : "r"(1L))
#define PERSIST(word) __asm__ volatile("clwb %0; sfence" : "+m"(word)::"memory")
#define ANNOTATE(number, a, b, c) \
	VALGRIND_DO_CLIENT_REQUEST_STMT(VG_USERREQ_TOOL_BASE('P', 'C') + (number), a, b, c, 0, 0)

enum {
	REMOVE_MAPPING = 2,
	DO_FLUSH = 5,
	DO_FENCE,
	SET_CLEAN = 17,
	START_TX,
	START_TX_N,
	END_TX,
	END_TX_N,
	ADD_TO_TX,
	ADD_TO_TX_N,
	REMOVE_FROM_TX,
	IGNORE_IN_TX = 28,
};

static volatile long *w;
static int fd;

static void persisted(void)
{
	w[0] = 1;
	PERSIST(w[0]);
	w[8] = 1;
	FLUSH("clflush", w[8]);
	STREAM(w[16]);
	FENCE("sfence");
	w[24] = 1;
	FLUSH("clflushopt", w[24]);
	__sync_fetch_and_add(&fd, 0);
	w[32] = 1;
	must(!msync((void *)w, 4096, MS_SYNC));
	must(pwrite(fd, "x", 1, 320) == 1 && !fdatasync(fd));
}

static void unflushed(void)
{
	for (int i = 1; i <= 3; i++)
		w[8 * i] = 1; /* reported */
	FENCE("mfence");
}

/* Both stores are made by one instruction, at one depth of the stack. */
static void two_callers(void)
{
	void *(*volatile fill)(void *bytes, int value, size_t size) = memset;

	fill((void *)(w + 8), 1, 1);
	fill((void *)(w + 16), 1, 1);
	FENCE("mfence");
}

static void unfenced(void)
{
	w[8] = 1;
	FLUSH("clwb", w[8]);
}

static void after_flush(void)
{
	w[8] = 1;
	FLUSH("clwb", w[8]);
	w[9] = 1;
	FENCE("sfence");
}

static void streamed(void)
{
	STREAM(w[8]);
}

static void written(void)
{
	must(pwrite(fd, (char[100]){ 1 }, 100, 64) == 100);
}

static void failed_swap(void)
{
	must(!__sync_bool_compare_and_swap(w, 5, 6));
	must(__sync_bool_compare_and_swap(w + 8, 0, 6));
}

static void removed(void)
{
	w[8] = 1;
	must(!unlink(path));
}

static void cut_off(void)
{
	w[7] = 1;
	w[8] = 1;
	must(!ftruncate(fd, 64));
}

static void wasteful(void)
{
	w[0] = 1;
	FLUSH("clwb", w[0]);
	FLUSH("clwb", w[0]);
	FLUSH("clwb", w[8]);
	FENCE("sfence");
	FENCE("sfence");
}

static void other_fences(void)
{
	static long ordinary;

	persisted();
	FENCE("mfence");
	STREAM(ordinary);
	FENCE("sfence");
}

static void annotated(void)
{
	ANNOTATE(REMOVE_MAPPING, w, 8, 0);
	w[0] = 1;
	w[8] = 1;
	w[9] = 1;
	ANNOTATE(SET_CLEAN, w + 8, 8, 0);
	w[16] = 1;
	ANNOTATE(DO_FLUSH, w + 16, 8, 0);
	ANNOTATE(DO_FENCE, 0, 0, 0);
}

static void mapped_again(void)
{
	ANNOTATE(REMOVE_MAPPING, w, 4096, 0);
	must(mmap((void *)w, 4096, PROT_WRITE, MAP_SHARED | MAP_FIXED, fd, 0) == w);
	w[8] = 1;
}

static void transaction(void)
{
	ANNOTATE(IGNORE_IN_TX, w + 4, 8, 0);
	ANNOTATE(START_TX, 0, 0, 0);
	ANNOTATE(START_TX, 0, 0, 0);
	ANNOTATE(START_TX_N, 7, 0, 0);
	ANNOTATE(ADD_TO_TX, w, 24, 0);
	ANNOTATE(ADD_TO_TX_N, 7, w + 3, 8);
	ANNOTATE(REMOVE_FROM_TX, w + 1, 8, 0);
	ANNOTATE(END_TX, 0, 0, 0);
	for (int i = 0; i < 6; i++)
		w[i] = 1;
	ANNOTATE(END_TX_N, 7, 0, 0);
	ANNOTATE(END_TX, 0, 0, 0);
	w[6] = 1;
	PERSIST(w[0]);
}

static void *copy(void *helps)
{
	long seen = w[0];

	if (helps)
		PERSIST(w[0]);
	w[8] = seen;
	PERSIST(w[8]);
	return NULL;
}

static void with_reader(void *helps)
{
	pthread_t reader;

	w[0] = 1;
	must(!pthread_create(&reader, NULL, copy, helps) && !pthread_join(reader, NULL));
	if (!helps)
		PERSIST(w[0]);
}

static void dirty_read(void)
{
	with_reader(NULL);
}

static void helped(void)
{
	with_reader(&fd);
}

static void on_valgrind(void)
{
	w[0] = 1;
	PERSIST(w[0]);
	exit(!!RUNNING_ON_VALGRIND);
}

int main(int argc, char **argv)
{
	static const struct scenario scenarios[] = {
		SCENARIO(persisted),
		SCENARIO(unflushed),
		SCENARIO(unfenced),
		SCENARIO(after_flush),
		SCENARIO(streamed),
		SCENARIO(written),
		SCENARIO(failed_swap),
		SCENARIO(removed),
		SCENARIO(cut_off),
		SCENARIO(wasteful),
		SCENARIO(other_fences),
		SCENARIO(annotated),
		SCENARIO(mapped_again),
		SCENARIO(transaction),
		SCENARIO(dirty_read),
		SCENARIO(helped),
		SCENARIO(on_valgrind),
		SCENARIO(two_callers),
		{},
	};
	const struct scenario *scenario = choose(scenarios, argc, argv);

	fd = open_sized(path, 4096);
	w = (long *)map_shared(fd, 4096, 0);
	scenario->run();
	return 0;
}
