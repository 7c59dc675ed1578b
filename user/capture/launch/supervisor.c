// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <errno.h>
#include <fcntl.h>
#include <linux/futex.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/signalfd.h>
#include <sys/syscall.h>
#include <sys/timerfd.h>
#include <sys/wait.h>
#include <unistd.h>

#include "supervisor.h"
#include "user/common/error.h"
#include "user/common/process/subreaper.h"

enum {
	STOP,
	GRACE,
	CHILDREN,
	OUTPUT,
	WATCHES
};

struct supervisor {
	const struct supervisor_job *job;
	struct supervisor_report *report;
	pid_t program;
	struct pollfd watches[WATCHES];
};

static int spawn(struct supervisor *self, const sigset_t *mask)
{
	const struct supervisor_job *job = self->job;
	posix_spawn_file_actions_t actions;
	posix_spawnattr_t attributes;
	sigset_t ignored_here;
	int err = 0;

	sigemptyset(&ignored_here);
	sigaddset(&ignored_here, SIGPIPE);
	sigaddset(&ignored_here, SIGXFSZ);
	posix_spawnattr_init(&attributes);
	posix_spawnattr_setsigdefault(&attributes, &ignored_here);
	posix_spawnattr_setsigmask(&attributes, mask);
	posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGDEF | POSIX_SPAWN_SETSIGMASK);
	posix_spawn_file_actions_init(&actions);
	if (job->output_pipe[1] >= 0)
		err = posix_spawn_file_actions_adddup2(&actions, job->output_pipe[1],
						       STDOUT_FILENO);
	return err   ?:
		       posix_spawn(&self->program, job->argv[0], &actions, &attributes, job->argv,
				   environ);
}

/* False when there was nothing to read. */
static bool relay_output(struct supervisor *self)
{
	static char buffer[64 << 10];
	ssize_t size = read(self->watches[OUTPUT].fd, buffer, sizeof(buffer)), written;

	/* A terminal gives an error in place of its end. */
	if (!size || (size < 0 && errno == EIO))
		self->watches[OUTPUT].fd = -1;
	for (ssize_t done = 0; done < size && !self->report->output_errno; done += written) {
		written = write(self->job->output, buffer + done, size - done);
		if (written < 0)
			self->report->output_errno = errno;
	}
	return size > 0;
}

/* False when no child is left. */
static bool reap(struct supervisor *self, int options)
{
	const struct itimerspec grace = { .it_value.tv_sec = SUPERVISOR_GRACE_SECONDS };
	pid_t pid;
	int how;

	for (; (pid = waitpid(-1, &how, options | __WALL)) > 0; options = WNOHANG) {
		if (pid != self->program)
			continue;
		self->report->status = WIFSIGNALED(how) ? 128 + WTERMSIG(how) : WEXITSTATUS(how);
		self->program = 0;
		timerfd_settime(self->watches[GRACE].fd, 0, &grace, NULL);
	}
	return !pid;
}

/* The program's name is the first of the tool's arguments that is not an option. */
static void note_straggler(pid_t pid, void *arg)
{
	struct supervisor_report *report = arg;
	char words[4096];
	const char *word = words,
		   *end = words + read_proc_file(pid, "cmdline", words, sizeof(words));

	if (report->stragglers++ || word == end)
		return;
	do
		word += strlen(word) + 1;
	while (word < end && *word == '-');
	if (word < end)
		snprintf(report->straggler, sizeof(report->straggler), "%.63s", basename(word));
}

static void supervise(struct supervisor *self)
{
	const struct pollfd *watches = self->watches;
	struct signalfd_siginfo child;
	bool count;

	while (!watches[STOP].revents && !watches[GRACE].revents) {
		if (poll(self->watches, WATCHES, -1) < 0)
			continue;
		if (watches[OUTPUT].revents)
			relay_output(self);
		if (watches[CHILDREN].revents &&
		    read(watches[CHILDREN].fd, &child, sizeof(child)) > 0 && !reap(self, WNOHANG))
			return;
	}
	for (count = watches[GRACE].revents; reap(self, WNOHANG); count = false) {
		kill_children(count ? note_straggler : NULL, self->report);
		reap(self, 0);
	}
}

static void run_supervisor(const struct supervisor_job *job, struct supervisor_report *report,
			   int stop_fd, const sigset_t *mask)
{
	struct supervisor self = { .job = job, .report = report };
	sigset_t children;

	signal(SIGCHLD, SIG_DFL);
	sigemptyset(&children);
	sigaddset(&children, SIGCHLD);
	self.watches[STOP] = (struct pollfd){ stop_fd, POLLIN };
	self.watches[GRACE] =
		(struct pollfd){ timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC), POLLIN };
	self.watches[CHILDREN] = (struct pollfd){ signalfd(-1, &children, SFD_CLOEXEC), POLLIN };
	self.watches[OUTPUT] = (struct pollfd){ job->output_pipe[0], POLLIN };
	if (self.watches[GRACE].fd < 0 || self.watches[CHILDREN].fd < 0 ||
	    prctl(PR_SET_CHILD_SUBREAPER, 1))
		report->start_errno = errno;
	else
		report->start_errno = spawn(&self, mask);
	/* An image's lock, or what stops another supervisor, must not be held from here. */
	close_other_fds((const int[]){ stop_fd, self.watches[GRACE].fd, self.watches[CHILDREN].fd,
				       job->output_pipe[0], job->output },
			WATCHES + 1);
	if (!report->start_errno)
		supervise(&self);
	fcntl(job->output_pipe[0], F_SETFL, O_NONBLOCK);
	while (relay_output(&self))
		;
	__atomic_store_n(&report->ended, true, __ATOMIC_SEQ_CST);
	__atomic_add_fetch(job->bell, 1, __ATOMIC_SEQ_CST);
	syscall(SYS_futex, job->bell, FUTEX_WAKE, 1, NULL, NULL, 0);
	_exit(0);
}

int supervisor_start(struct supervisor_handle *supervisor, const struct supervisor_job *job)
{
	void *report = mmap(NULL, sizeof(*supervisor->report), PROT_READ | PROT_WRITE,
			    MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	sigset_t all, mask;
	int stop_fd[2], err;
	pid_t pid;

	if (report != MAP_FAILED)
		supervisor->report = report;
	if (report == MAP_FAILED || pipe2(stop_fd, O_CLOEXEC))
		return eadr_fail_errno("cannot start the program");
	/* Ctrl-C reaches the supervisor too, which has to outlive it. */
	sigfillset(&all);
	sigprocmask(SIG_SETMASK, &all, &mask);
	pid = fork();
	if (!pid)
		run_supervisor(job, report, stop_fd[0], &mask);
	err = pid < 0 ? eadr_fail_errno("cannot start the program") : 0;
	sigprocmask(SIG_SETMASK, &mask, NULL);
	close(stop_fd[0]);
	supervisor->stop_fd = stop_fd[1];
	supervisor->pid = err ? 0 : pid;
	if (err)
		close(stop_fd[1]);
	return err;
}

static bool has_ended(const struct supervisor_handle *supervisor)
{
	return __atomic_load_n(&supervisor->report->ended, __ATOMIC_SEQ_CST);
}

int supervisor_ended(struct supervisor_handle *supervisor, bool probe)
{
	siginfo_t info = {};

	if (probe &&
	    (waitid(P_PID, supervisor->pid, &info, WEXITED | WNOHANG | WNOWAIT) || info.si_pid) &&
	    !has_ended(supervisor))
		return eadr_fail(-ECHILD, "the process that watches over the program was killed");
	return has_ended(supervisor);
}

void supervisor_stop(struct supervisor_handle *supervisor)
{
	ssize_t ignored;

	if (!supervisor->pid)
		return;
	/* A child that we have forked since may have the stop_fd open too. */
	ignored = write(supervisor->stop_fd, "", 1);
	(void)ignored;
	close(supervisor->stop_fd);
	while (waitpid(supervisor->pid, NULL, 0) < 0 && errno == EINTR)
		;
	supervisor->pid = 0;
}

void supervisor_free(struct supervisor_handle *supervisor)
{
	supervisor_stop(supervisor);
	if (supervisor->report)
		munmap(supervisor->report, sizeof(*supervisor->report));
}
