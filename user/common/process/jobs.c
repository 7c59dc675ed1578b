// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * A worker reads a job's index from its socket, and answers with one line: a JSON
 * array of its status, its row and its error message.
 */
#include <errno.h>
#include <inttypes.h>
#include <poll.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>
#include <libeadr.h>

#include "jobs.h"
#include "signals.h"
#include "notify.h"

#define POLL_MS 500

struct worker {
	pid_t pid;
	FILE *answers;
	uint64_t index;
};

/* A job that has ended and waits for its turn. */
struct answer {
	struct answer *next;
	uint64_t index;
	struct json_object *reply;
};

struct worker_pool {
	const struct jobs *jobs;
	struct worker *workers;
	struct pollfd *busy; /* a negative descriptor for an idle worker */
	size_t size;
	uint64_t started, ended, collected;
	struct answer *waiting; /* sorted by index */
};

static uint64_t usable_cores(void)
{
	long online = sysconf(_SC_NPROCESSORS_ONLN);
	cpu_set_t set;

	if (!sched_getaffinity(0, sizeof(set), &set))
		return CPU_COUNT(&set);
	return online > 0 ? online : 1;
}

static _Noreturn void work(const struct jobs *jobs, int fd, pid_t parent)
{
	uint64_t index;

	if (prctl(PR_SET_PDEATHSIG, SIGKILL) || getppid() != parent)
		_exit(EXIT_FAILURE);
	while (recv(fd, &index, sizeof(index), MSG_WAITALL) == sizeof(index)) {
		struct json_object *row = need_memory(json_object_new_object());
		struct json_object *reply = need_memory(json_object_new_array());
		int status = jobs->run(jobs->arg, index, row);

		json_object_array_add(reply, json_object_new_int(status));
		json_object_array_add(reply, row);
		json_object_array_add(reply,
				      json_object_new_string(status < 0 ? eadr_errmsg() : ""));
		if (dprintf(fd, "%s\n", json_object_to_json_string(reply)) < 0)
			break;
		json_object_put(reply);
	}
	_exit(EXIT_SUCCESS);
}

static int start_worker(struct worker_pool *pool)
{
	struct worker *worker = &pool->workers[pool->size];
	pid_t parent = getpid();
	int ends[2];

	if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends))
		return eadr_fail_errno("cannot start a worker");
	worker->answers = need_memory(fdopen(ends[0], "r"));
	pool->size++;
	/* A worker that calls exit() must not write the caller's buffers a second time. */
	fflush(NULL);
	worker->pid = fork();
	if (!worker->pid)
		work(pool->jobs, ends[1], parent);
	close(ends[1]);
	return worker->pid < 0 ? eadr_fail_errno("cannot start a worker") : 0;
}

/* If the worker has died, receive() finds that out. */
static void assign(struct worker_pool *pool, size_t i)
{
	struct worker *worker = &pool->workers[i];

	pool->busy[i] = (struct pollfd){ .fd = -1, .events = POLLIN };
	if (pool->started == pool->jobs->count)
		return;
	worker->index = pool->started++;
	pool->busy[i].fd = fileno(worker->answers);
	send(pool->busy[i].fd, &worker->index, sizeof(worker->index), MSG_NOSIGNAL);
}

/* Returns its wait status. */
static int stop_worker(struct worker *worker)
{
	int how = 0;

	if (worker->pid > 0) {
		kill(worker->pid, SIGKILL);
		waitpid(worker->pid, &how, 0);
	}
	worker->pid = 0;
	return how;
}

static int report_death(struct worker *worker)
{
	int how = stop_worker(worker);

	return eadr_fail(-ECHILD, "job %" PRIu64 " ended without a result%s%s", worker->index + 1,
			 WIFSIGNALED(how) ? ": " : "",
			 WIFSIGNALED(how) ? strsignal(WTERMSIG(how)) : "");
}

static int receive(struct worker_pool *pool, struct worker *worker)
{
	struct answer answer = { .index = worker->index }, **link = &pool->waiting;
	size_t room = 0;
	char *line = NULL;

	if (getline(&line, &room, worker->answers) > 0)
		answer.reply = json_tokener_parse(line);
	free(line);
	if (!answer.reply)
		return report_death(worker);
	while (*link && (*link)->index < answer.index)
		link = &(*link)->next;
	answer.next = *link;
	*link = need_memory(malloc(sizeof(answer)));
	**link = answer;
	pool->ended++;
	return 0;
}

static void drop_first_answer(struct worker_pool *pool)
{
	struct answer *answer = pool->waiting;

	pool->waiting = answer->next;
	json_object_put(answer->reply);
	free(answer);
}

static int collect(struct worker_pool *pool)
{
	const struct jobs *jobs = pool->jobs;
	int status = 0;

	while (!status && pool->waiting &&
	       (!jobs->in_order || pool->waiting->index == pool->collected)) {
		const struct answer *answer = pool->waiting;
		struct json_object *reply = answer->reply;

		status = json_object_get_int(json_object_array_get_idx(reply, 0));
		if (status < 0)
			eadr_fail(status, "%s",
				  json_object_get_string(json_object_array_get_idx(reply, 2)));
		status = jobs->collect(jobs->arg, answer->index, status,
				       json_object_array_get_idx(reply, 1));
		pool->collected++;
		drop_first_answer(pool);
	}
	return status;
}

static int supervise(struct worker_pool *pool)
{
	int status = 0;

	for (size_t i = 0; i < pool->size; i++)
		assign(pool, i);
	while (!status && pool->collected < pool->jobs->count) {
		if (eadr_interrupted())
			return eadr_fail_interrupted();
		if (poll(pool->busy, pool->size, POLL_MS) < 0) {
			status = errno == EINTR ? 0 : eadr_fail_errno("cannot wait for a worker");
			continue;
		}
		for (size_t i = 0; !status && i < pool->size; i++) {
			if (!pool->busy[i].revents)
				continue;
			status = receive(pool, &pool->workers[i]) ?: collect(pool);
			if (!status)
				assign(pool, i);
		}
		progress_update(pool->ended);
	}
	return status;
}

int jobs_run(const struct jobs *jobs)
{
	uint64_t wanted = jobs->workers ?: usable_cores();
	struct worker_pool pool = { .jobs = jobs };
	int status = 0;

	pool.workers = need_memory(calloc(wanted, sizeof(*pool.workers)));
	pool.busy = need_memory(calloc(wanted, sizeof(*pool.busy)));
	while (!status && pool.size < wanted && pool.size < jobs->count)
		status = start_worker(&pool);
	/* Only now, so that the workers show no progress of their own. */
	progress_start(jobs->unit, jobs->count);
	status = status ?: supervise(&pool);
	progress_end();

	for (size_t i = 0; i < pool.size; i++) {
		stop_worker(&pool.workers[i]);
		fclose(pool.workers[i].answers);
	}
	while (pool.waiting)
		drop_first_answer(&pool);
	free(pool.workers);
	free(pool.busy);
	return status;
}
