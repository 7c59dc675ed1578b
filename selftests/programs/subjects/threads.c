// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * threads FILE CASE: the same work, shared among $THREADS threads, or processes if $FORKS is set.
 * The first is the main one.
 */
#include <errno.h>
#include <pthread.h>
#include <sched.h>
#include <semaphore.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdint.h>
#include <sys/sendfile.h>
#include <sys/wait.h>
#include <eadr_marks.h>

#include "mapped.h"

#define MAX_THREADS 16
#define UNITS 240 /* of work, in all */
#define LINES 32 /* that one unit misses on */
#define LINE_WORDS 8
#define SIZE (UNITS * LINES * LINE_WORDS * sizeof(uint64_t))

/* Not in the file. */
static struct {
	pthread_mutex_t mutex;
	pthread_rwlock_t rwlock;
	pthread_spinlock_t spinlock;
	pthread_cond_t changed;
	pthread_barrier_t barrier;
	sem_t semaphore;
	atomic_long taken;
	atomic_long tickets;
	atomic_long turn;
} * shared;

static volatile uint64_t *file;
static pthread_t main_thread;
static int threads = 1;
static __thread int self;
static const struct scenario *scenario;

/* Each round has 4 instructions, of which the first two wait for the round before. */
static void compute(long rounds)
{
	__asm__ volatile("1: inc %1; inc %1; dec %0; jnz 1b" : "+r"(rounds), "+r"((long){ 0 }));
}

/* It takes far more cycles than instructions. Each load's address needs the last, which is 0. */
static void miss(int unit)
{
	volatile uint64_t *word = file + unit * LINES * LINE_WORDS;

	for (int i = 0; i < LINES; i++, word += LINE_WORDS) {
		word += *word;
		word[1] = unit + 1;
	}
}

#define for_each_unit(unit) for (int unit = self; unit < UNITS; unit += threads)

/* All the work is inside one lock. */
#define LOCKED(name, lock, unlock)    \
	static void name(void)        \
	{                             \
		for_each_unit(unit) { \
			lock;         \
			miss(unit);   \
			unlock;       \
		}                     \
	}

static void take_by_exchange(void)
{
	while (atomic_exchange(&shared->taken, 1))
		;
}

static void take_by_yielding(void)
{
	while (atomic_exchange(&shared->taken, 1))
		sched_yield();
}

/* With no pause, on a word that no atomic ever touches. */
static void await_turn(long turn)
{
	while (atomic_load(&shared->turn) != turn)
		;
}

#define put(word, value) atomic_store_explicit(&shared->word, value, memory_order_release)

LOCKED(mutex, pthread_mutex_lock(&shared->mutex), pthread_mutex_unlock(&shared->mutex))
LOCKED(writers, pthread_rwlock_wrlock(&shared->rwlock), pthread_rwlock_unlock(&shared->rwlock))
LOCKED(semaphore, sem_wait(&shared->semaphore), sem_post(&shared->semaphore))
LOCKED(spin, pthread_spin_lock(&shared->spinlock), pthread_spin_unlock(&shared->spinlock))
LOCKED(exchange, take_by_exchange(), put(taken, 0))
LOCKED(yield, take_by_yielding(), put(taken, 0))
LOCKED(ticket, await_turn(atomic_fetch_add(&shared->tickets, 1)), put(turn, shared->turn + 1))

/* Each unit needs the one before it, from another thread. */
static void relay(void)
{
	for_each_unit(unit) {
		pthread_mutex_lock(&shared->mutex);
		while (shared->turn != unit)
			pthread_cond_wait(&shared->changed, &shared->mutex);
		pthread_mutex_unlock(&shared->mutex);
		miss(unit);
		pthread_mutex_lock(&shared->mutex);
		shared->turn++;
		pthread_cond_broadcast(&shared->changed);
		pthread_mutex_unlock(&shared->mutex);
	}
}

/* Only one thread has work between two barriers. */
static void phases(void)
{
	for (int unit = 0; unit < UNITS; unit++) {
		if (unit % threads == self)
			miss(unit);
		pthread_barrier_wait(&shared->barrier);
	}
}

static void missing(void)
{
	for_each_unit(unit) {
		miss(unit);
		compute(2000);
	}
}

static void readers(void)
{
	for_each_unit(unit) {
		pthread_rwlock_rdlock(&shared->rwlock);
		compute(2000);
		pthread_rwlock_unlock(&shared->rwlock);
	}
}

/* A twentieth is inside the lock, which is taken several times in each of the capture's turns. */
static void rare(void)
{
	for_each_unit(unit) {
		for (int i = 0; i < 4; i++) {
			compute(475);
			pthread_spin_lock(&shared->spinlock);
			compute(25);
			pthread_spin_unlock(&shared->spinlock);
		}
	}
}

/* Half is inside it, so Amdahl's law allows twice the speed. */
static void half(void)
{
	for_each_unit(unit) {
		compute(1000);
		pthread_mutex_lock(&shared->mutex);
		compute(1000);
		pthread_mutex_unlock(&shared->mutex);
	}
}

/* The first thread has few instructions and the last has many, but they take about as long. */
static void uneven(void)
{
	for (int unit = 0; unit < UNITS; unit++) {
		if (self == 0)
			miss(unit);
		if (self == threads - 1)
			compute(1700);
		pthread_spin_lock(&shared->spinlock);
		pthread_spin_unlock(&shared->spinlock);
	}
}

/* With so little inside the lock, it is the time to hand it over that counts. */
static void counter(void)
{
	for (int i = self; i < 40 * UNITS; i += threads)
		atomic_fetch_add(&shared->tickets, 1);
}

/* With two threads, the second takes each unit on while the first makes the next. */
static void pipeline(void)
{
	for (int unit = 0; unit < UNITS; unit++) {
		if (self == 0) {
			compute(1000);
			sem_post(&shared->semaphore);
		}
		if (self == threads - 1) {
			sem_wait(&shared->semaphore);
			compute(1000);
		}
	}
}

/* The main thread has nothing to wait for but a spin that would cost more than the work. */
static void spinning(void)
{
	if (self == threads - 1) {
		compute(100000);
		put(turn, 1);
	}
	await_turn(1);
}

/* Where a load costs an AES, the first thread is the later in cycles, and the earlier in the capture. */
static void racing(void)
{
	for (int unit = 0; unit < UNITS; unit++) {
		for (int i = 0; !self && i < LINES; i++)
			(void)file[i];
		compute(self ? 100 : 1);
		file[LINES + unit] = self + 1;
	}
}

/* Stores that miss, and that an out-of-order core has retired long before they are done. */
static void stores(void)
{
	for_each_unit(unit) {
		pthread_spin_lock(&shared->spinlock);
		for (int i = 0; i < 8; i++)
			file[(unit * LINES + i) * LINE_WORDS] = 1;
		pthread_spin_unlock(&shared->spinlock);
	}
}

static void interrupt(int signal)
{
}

/* A signal ends the main thread's wait, while another is running. */
static void interrupted(void)
{
	must(!sigaction(SIGUSR1, &(struct sigaction){ .sa_handler = interrupt }, NULL));
	compute(self ? 100000 : 1);
	if (self) {
		pthread_kill(main_thread, SIGUSR1);
		for (int i = 0; i < 5000 && !shared->turn; i++)
			compute(1000);
		sem_post(&shared->semaphore);
		return;
	}
	must(sem_wait(&shared->semaphore) && errno == EINTR);
	put(turn, 1);
}

/* The first process makes a file in "d". All then store at once, when the pipe "go" has ended. */
static void *outlive_main(void *number)
{
	char byte;

	must(!pthread_join(main_thread, NULL));
	while (!access("/proc/self/fd/1", F_OK))
		usleep(1000);
	if (!number) {
		must(sendfile(open_sized("d/new", 0), open(path, O_RDONLY), NULL, 8) == 8);
		must(!read(open("go", O_RDONLY), &byte, 1));
	}
	pthread_barrier_wait(&shared->barrier);
	for (int i = 0; i < 100000; i++)
		file[(intptr_t)number] = i;
	while (wait(NULL) > 0)
		;
	return NULL;
}

static void outlived(void)
{
	pthread_t id;

	must(!pthread_create(&id, NULL, outlive_main, (void *)(intptr_t)self));
	pthread_exit(NULL);
}

static void *run(void *number)
{
	self = (intptr_t)number;
	pthread_barrier_wait(&shared->barrier);
	if (!self)
		EADR_INIT_DONE();
	pthread_barrier_wait(&shared->barrier);
	scenario->run();
	return NULL;
}

static void *miss_tenth(void *tenth)
{
	for (int unit = 0; unit < UNITS / 10; unit++)
		miss((intptr_t)tenth * UNITS / 10 + unit);
	return NULL;
}

static pthread_t start(void *(*body)(void *), intptr_t number)
{
	pthread_t id;

	if (!getenv("FORKS")) {
		must(!pthread_create(&id, NULL, body, (void *)number));
		return id;
	}
	id = fork();
	if (id)
		return id;
	body((void *)number);
	_exit(0);
}

static void join(pthread_t id)
{
	int status;

	if (getenv("FORKS"))
		must(waitpid(id, &status, 0) > 0 && !status);
	else
		must(!pthread_join(id, NULL));
}

/* The main thread does every other tenth, and a new one each of the rest. */
static void joins(void)
{
	for (intptr_t tenth = 0; !self && tenth < 10; tenth++) {
		if (threads > 1 && tenth % 2)
			join(start(miss_tenth, tenth));
		else
			miss_tenth((void *)tenth);
	}
}

static void make_locks(int across)
{
	pthread_barrierattr_t barrier;
	pthread_mutexattr_t mutex;

	shared = mmap(NULL, sizeof(*shared), PROT_READ | PROT_WRITE,
		      MAP_ANONYMOUS | (across ? MAP_SHARED : MAP_PRIVATE), -1, 0);
	must(shared != MAP_FAILED);
	pthread_mutexattr_init(&mutex);
	pthread_mutexattr_setpshared(&mutex, across);
	pthread_mutex_init(&shared->mutex, &mutex);
	pthread_barrierattr_init(&barrier);
	pthread_barrierattr_setpshared(&barrier, across);
	pthread_barrier_init(&shared->barrier, &barrier, threads);
	pthread_spin_init(&shared->spinlock, across);
	sem_init(&shared->semaphore, across, scenario->run == semaphore);
}

int main(int argc, char **argv)
{
	static const struct scenario scenarios[] = {
		SCENARIO(mutex),
		SCENARIO(writers),
		SCENARIO(semaphore),
		SCENARIO(spin),
		SCENARIO(exchange),
		SCENARIO(yield),
		SCENARIO(ticket),
		SCENARIO(relay),
		SCENARIO(phases),
		SCENARIO(joins),
		SCENARIO(missing),
		SCENARIO(readers),
		SCENARIO(rare),
		SCENARIO(half),
		SCENARIO(pipeline),
		SCENARIO(spinning),
		SCENARIO(racing),
		SCENARIO(interrupted),
		SCENARIO(stores),
		SCENARIO(uneven),
		SCENARIO(counter),
		SCENARIO(outlived),
		{},
	};
	pthread_t ids[MAX_THREADS];

	scenario = choose(scenarios, argc, argv);
	if (getenv("THREADS"))
		threads = atoi(getenv("THREADS"));
	must(threads >= 1 && threads <= MAX_THREADS);
	file = (uint64_t *)map_shared(open_sized(path, SIZE), SIZE, 0);
	main_thread = pthread_self();
	make_locks(!!getenv("FORKS"));
	for (int i = 1; i < threads; i++)
		ids[i] = start(run, i);
	run(0);
	for (int i = 1; i < threads; i++)
		join(ids[i]);
	return 0;
}
