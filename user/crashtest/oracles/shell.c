// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The process is a subreaper in a session of its own, with every signal blocked. So it adopts
 * whatever a command leaves running, outlives any death of its owner, and learns of that from
 * its socket.
 */
#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <sys/param.h>
#include <sys/prctl.h>
#include <sys/signalfd.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "shell.h"
#include "user/common/macros.h"
#include "user/common/process/notify.h"
#include "user/common/process/signals.h"
#include "user/common/process/subreaper.h"
#include "user/common/process/temp_folder.h"

#define LONGEST_POLL_MS 60000

struct reply {
	int start_errno;
	struct command_result result;
};

enum {
	OWNER,
	CHILDREN,
	PRINTED,
	WATCHES
};

static int spawn(const struct shell_job *job, int printed, pid_t *pid)
{
	char *const argv[] = { "sh", "-c", (char *)job->command, NULL };
	posix_spawn_file_actions_t actions;
	posix_spawnattr_t attributes;
	sigset_t none, all;
	int err;

	sigemptyset(&none);
	sigfillset(&all);
	posix_spawnattr_init(&attributes);
	posix_spawnattr_setsigmask(&attributes, &none);
	posix_spawnattr_setsigdefault(&attributes, &all);
	posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP | POSIX_SPAWN_SETSIGMASK |
						      POSIX_SPAWN_SETSIGDEF);
	posix_spawn_file_actions_init(&actions);
	err = posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
	err = err ?: posix_spawn_file_actions_adddup2(&actions, printed, STDERR_FILENO);
	if (!err && job->stdout_path)
		err = posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, job->stdout_path,
						       O_WRONLY | O_CREAT | O_TRUNC, 0600);
	else if (!err)
		err = posix_spawn_file_actions_adddup2(&actions, printed, STDOUT_FILENO);
	err = err ?: posix_spawn(pid, "/bin/sh", &actions, &attributes, argv, environ);
	posix_spawn_file_actions_destroy(&actions);
	posix_spawnattr_destroy(&attributes);
	return err;
}

/* It stays a zombie, so that its number cannot come to mean another group. */
static bool has_ended(pid_t pid)
{
	siginfo_t info = {};

	return waitid(P_PID, pid, &info, WEXITED | WNOHANG | WNOWAIT) || info.si_pid;
}

static bool read_printed(int fd, struct check_output *printed)
{
	char bytes[65536];
	ssize_t length = read(fd, bytes, sizeof(bytes));

	if (length > 0)
		check_output_add(printed, bytes, length);
	return length > 0;
}

static void await(struct pollfd *watches, pid_t pid, double limit, struct command_result *result)
{
	struct signalfd_siginfo signal;
	double start = seconds_now();

	while (!has_ended(pid) && !watches[OWNER].revents) {
		double left = start + limit - seconds_now();

		if (left <= 0) {
			result->timeout = limit;
			break;
		}
		if (poll(watches, WATCHES, MIN(ceil(left * 1000), LONGEST_POLL_MS)) <= 0)
			continue;
		if (watches[PRINTED].revents &&
		    !read_printed(watches[PRINTED].fd, &result->printed))
			watches[PRINTED].fd = -1;
		while (watches[CHILDREN].revents &&
		       read(watches[CHILDREN].fd, &signal, sizeof(signal)) > 0)
			;
	}
	result->seconds = seconds_now() - start;
}

static void end_all(pid_t pid, int *wait_status)
{
	pid_t other;

	kill(-pid, SIGKILL);
	kill(pid, SIGKILL);
	waitpid(pid, wait_status, 0);
	while ((other = waitpid(-1, NULL, WNOHANG | __WALL)) >= 0) {
		if (other)
			continue;
		kill_children(NULL, NULL);
		waitpid(-1, NULL, __WALL);
	}
}

/* Returns an errno. */
static int run(const struct shell_job *job, int socket, int children, struct command_result *result)
{
	struct pollfd watches[WATCHES] = { { socket, POLLIN },
					   { children, POLLIN },
					   { -1, POLLIN } };
	int ends[2], err;
	pid_t pid;

	if (pipe2(ends, O_CLOEXEC))
		return errno;
	err = spawn(job, ends[1], &pid);
	close(ends[1]);
	if (!err) {
		watches[PRINTED].fd = ends[0];
		await(watches, pid, job->limit, result);
		end_all(pid, &result->wait_status);
		fcntl(ends[0], F_SETFL, O_NONBLOCK);
		read_printed(ends[0], &result->printed);
	}
	close(ends[0]);
	return err;
}

static _Noreturn void serve(const struct shell_setup *setup, int socket)
{
	const int kept[] = { socket, setup->alive };
	struct shell_job job;
	sigset_t child;
	int children, err = 0;
	pid_t self = getpid();

	setsid();
	close_other_fds(kept, ARRAY_SIZE(kept));
	signal(SIGCHLD, SIG_DFL);
	sigemptyset(&child);
	sigaddset(&child, SIGCHLD);
	children = signalfd(-1, &child, SFD_CLOEXEC | SFD_NONBLOCK);
	if (write(setup->alive, &self, sizeof(self)) < 0 || children < 0 ||
	    prctl(PR_SET_CHILD_SUBREAPER, 1) || setenv("EADR_PMEM", setup->pmem, 1) ||
	    setenv("EADR_OUTPUT", setup->output, 1))
		err = errno;
	while (recv(socket, &job, sizeof(job), 0) == sizeof(job)) {
		struct reply reply = {};

		reply.start_errno = err ?: run(&job, socket, children, &reply.result);
		send(socket, &reply, sizeof(reply), MSG_NOSIGNAL);
	}
	remove_tree(AT_FDCWD, setup->folder);
	_exit(EXIT_SUCCESS);
}

int shell_open(struct shell *shell, const struct shell_setup *setup)
{
	sigset_t all, before;
	int ends[2], err = 0;
	pid_t pid;

	if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends))
		return eadr_fail_errno("cannot start the checker");
	sigfillset(&all);
	sigprocmask(SIG_SETMASK, &all, &before);
	pid = fork();
	if (!pid)
		serve(setup, ends[1]);
	if (pid < 0) {
		err = eadr_fail_errno("cannot start the checker");
		close(ends[0]);
	} else {
		*shell = (struct shell){ pid, ends[0] };
	}
	sigprocmask(SIG_SETMASK, &before, NULL);
	close(ends[1]);
	return err;
}

int shell_run(struct shell *shell, const struct shell_job *job, struct command_result *result)
{
	struct reply reply;
	ssize_t size = send(shell->socket, job, sizeof(*job), MSG_NOSIGNAL);

	while (size > 0 && !eadr_interrupted()) {
		size = recv(shell->socket, &reply, sizeof(reply), 0);
		if (size == sizeof(reply)) {
			*result = reply.result;
			errno = reply.start_errno;
			return errno ? eadr_fail_errno("cannot start the checker") : 0;
		}
		size = size < 0 && errno == EINTR;
	}
	if (eadr_interrupted())
		return eadr_fail_interrupted();
	return eadr_fail(-ECHILD, "the process that runs the checker was killed");
}

void shell_close(struct shell *shell, bool wait)
{
	if (!shell->pid)
		return;
	/* A fork of ours may have the socket open too. */
	if (wait)
		shutdown(shell->socket, SHUT_RDWR);
	close(shell->socket);
	while (wait && waitpid(shell->pid, NULL, 0) < 0 && errno == EINTR)
		;
	shell->pid = 0;
}
