// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * races FILE CASE: threads that act on each other's stores before those are durable. With MENDED in
 * the environment they do not. "check" judges the file of any case.
 */
#include <pthread.h>
#include <semaphore.h>
#include <stdbool.h>

#include "mapped.h"

#define ROUNDS 20
#define PUSHERS 3
#define NODES 6 /* that each pushes */
#define LINE _Alignas(64)
#define PERSIST(word) __asm__ volatile("clwb %0; sfence" : "+m"(word)::"memory")

static volatile struct {
	LINE long source;
	LINE long copy; /* is never ahead of @source */
	LINE long head; /* a list of nodes, which count from 1 */
	struct {
		LINE long next;
		LINE long pushed; /* only once the list has it */
	} nodes[1 + PUSHERS * NODES];
} * pm;

static bool mended;
static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static volatile int spin;
static enum {
	MUTEX,
	SPIN_LOCK,
	NO_LOCK
} guard;

/* The spin has no pause instruction, and the unlock is a plain store. */
static void lock(void)
{
	if (guard == MUTEX)
		pthread_mutex_lock(&mutex);
	while (guard == SPIN_LOCK && __sync_lock_test_and_set(&spin, 1))
		while (spin)
			;
}

static void unlock(void)
{
	if (guard == MUTEX)
		pthread_mutex_unlock(&mutex);
	spin = 0;
}

static void *publish(void *unused)
{
	for (long i = 1; i <= ROUNDS; i++) {
		lock();
		pm->source = i;
		if (mended && guard != NO_LOCK)
			PERSIST(pm->source);
		unlock();
		PERSIST(pm->source);
	}
	return NULL;
}

static void *copy(void *unused)
{
	for (int i = 0; i < ROUNDS; i++) {
		long seen;

		lock();
		seen = pm->source;
		unlock();
		if (mended && guard == NO_LOCK)
			PERSIST(pm->source);
		pm->copy = seen;
		PERSIST(pm->copy);
	}
	return NULL;
}

/* A node is appended at the tail, which may hang from a link that is not yet durable. */
static void *append(void *first)
{
	for (long node = (long)first; node < (long)first + NODES; node++) {
		volatile long *link = &pm->head;

		while (*link || !__sync_bool_compare_and_swap(link, 0, node)) {
			if (mended)
				PERSIST(*link);
			link = &pm->nodes[*link].next;
		}
		PERSIST(*link);
		pm->nodes[node].pushed = 1;
		PERSIST(pm->nodes[node].pushed);
	}
	return NULL;
}

static void locked(void)
{
	pthread_t threads[2];

	must(!pthread_create(&threads[0], NULL, publish, NULL));
	must(!pthread_create(&threads[1], NULL, copy, NULL));
	must(!pthread_join(threads[0], NULL) && !pthread_join(threads[1], NULL));
}

static void spinning(void)
{
	guard = SPIN_LOCK;
	locked();
}

static void lock_free(void)
{
	guard = NO_LOCK;
	locked();
}

static void list(void)
{
	pthread_t threads[PUSHERS];

	for (long i = 0; i < PUSHERS; i++)
		must(!pthread_create(&threads[i], NULL, append, (void *)(1 + i * NODES)));
	for (int i = 0; i < PUSHERS; i++)
		must(!pthread_join(threads[i], NULL));
}

static sem_t posted;
static int ends[2];

static void *block(void *unused)
{
	char byte;

	must(!sem_wait(&posted) && read(ends[0], &byte, 1) == 1);
	publish(NULL);
	spin = 1;
	for (;;)
		must(!sem_wait(&posted));
	return NULL;
}

/* Each way in which a thread can wait for another, and an exit while one still does. */
static void waits(void)
{
	pthread_t thread;

	guard = NO_LOCK;
	must(!pipe(ends) && !sem_init(&posted, 0, 0) &&
	     !pthread_create(&thread, NULL, block, NULL));
	must(!usleep(1000) && !sem_post(&posted) && !sched_yield() && write(ends[1], "", 1) == 1);
	while (!spin)
		;
}

static void check(void)
{
	bool listed[1 + PUSHERS * NODES] = {};

	if (pm->copy > pm->source)
		errx(1, "the copy is ahead of its source");
	for (long node = pm->head; node; node = pm->nodes[node].next)
		listed[node] = true;
	for (int node = 1; node <= PUSHERS * NODES; node++)
		if (pm->nodes[node].pushed && !listed[node])
			errx(1, "a node that was pushed is not in the list");
}

int main(int argc, char **argv)
{
	static const struct scenario scenarios[] = {
		SCENARIO(locked),
		SCENARIO(spinning),
		SCENARIO(lock_free),
		SCENARIO(list),
		SCENARIO(waits),
		SCENARIO(check),
		{},
	};
	const struct scenario *scenario = choose(scenarios, argc, argv);

	mended = getenv("MENDED");
	pm = (void *)map_shared(open_sized(path, 4096), 4096, 0);
	scenario->run();
	return 0;
}
