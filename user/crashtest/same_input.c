// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* A pipe is not read to its end first, since a program that needs no input may be given no end. */
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "same_input.h"
#include "user/common/process/alloc.h"
#include "user/common/process/subreaper.h"

#define STOP_SIGNAL SIGUSR1

static bool write_all(int fd, const char *bytes, ssize_t size)
{
	for (ssize_t done; size; bytes += done, size -= done) {
		done = write(fd, bytes, size);
		if (done < 0)
			return false;
	}
	return true;
}

static void allow_stop(int how)
{
	sigset_t stop;

	sigemptyset(&stop);
	sigaddset(&stop, STOP_SIGNAL);
	sigprocmask(how, &stop, NULL);
}

/*
 * It can be stopped at any time but between reading bytes and keeping them. Its status says
 * whether it kept them all. If we die, it ends when the pipe has no reader.
 */
static int feed(const struct same_input *input, int out)
{
	struct pollfd ends[] = { { input->source, POLLIN }, { out } };
	static char bytes[64 << 10];
	ssize_t size;

	signal(STOP_SIGNAL, SIG_DFL);
	allow_stop(SIG_UNBLOCK);
	lseek(input->seen, 0, SEEK_SET);
	while ((size = read(input->seen, bytes, sizeof(bytes))) > 0)
		if (!write_all(out, bytes, size))
			return 0;
	while (size >= 0 && poll(ends, 2, -1) > 0 && !ends[1].revents) {
		allow_stop(SIG_BLOCK);
		size = read(input->source, bytes, sizeof(bytes));
		if (size < 0 || !write_all(input->seen, bytes, size))
			return 1;
		allow_stop(SIG_UNBLOCK);
		if (!size || !write_all(out, bytes, size))
			break;
	}
	return size < 0;
}

static int start_feeder(struct same_input *input)
{
	sigset_t all;
	int ends[2], err;
	pid_t pid;

	if (pipe2(ends, O_CLOEXEC))
		return eadr_fail_errno("cannot make a pipe");
	pid = fork();
	if (!pid) {
		sigfillset(&all);
		sigprocmask(SIG_SETMASK, &all, NULL);
		close_other_fds((const int[]){ input->source, input->seen, ends[1] }, 3);
		_exit(feed(input, ends[1]));
	}
	err = pid < 0 ? eadr_fail_errno("cannot pass on standard input") : 0;
	if (!err) {
		input->feeder = pid;
		dup2(ends[0], STDIN_FILENO);
	}
	close(ends[0]);
	close(ends[1]);
	return err;
}

static int stop_feeder(struct same_input *input)
{
	int how = 0;

	dup2(input->source, STDIN_FILENO);
	kill(input->feeder, STOP_SIGNAL);
	while (waitpid(input->feeder, &how, 0) < 0 && errno == EINTR)
		;
	input->feeder = 0;
	if (how && !(WIFSIGNALED(how) && WTERMSIG(how) == STOP_SIGNAL))
		return eadr_fail(-EIO, "cannot keep standard input for the next schedule");
	return 0;
}

int same_input_open(struct same_input *input, const char *folder)
{
	struct stat st;
	char *path;

	input->start = lseek(STDIN_FILENO, 0, SEEK_CUR);
	input->seeks = input->start >= 0;
	if (fstat(STDIN_FILENO, &st) || (!S_ISFIFO(st.st_mode) && !S_ISSOCK(st.st_mode)))
		return 0;
	path = format_text("%s/input", folder);
	input->seen = open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0600);
	free(path);
	input->source = fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
	if (input->seen < 0 || input->source < 0)
		return eadr_fail_errno("cannot keep standard input in %s", folder);
	return start_feeder(input);
}

int same_input_rewind(struct same_input *input)
{
	if (input->feeder)
		return stop_feeder(input) ?: start_feeder(input);
	if (input->seeks && lseek(STDIN_FILENO, input->start, SEEK_SET) < 0)
		return eadr_fail_errno("cannot read standard input again");
	return 0;
}

void same_input_close(struct same_input *input)
{
	if (input->feeder)
		stop_feeder(input);
	if (input->source > 0)
		close(input->source);
	if (input->seen > 0)
		close(input->seen);
}
