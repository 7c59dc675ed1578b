// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <math.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/inotify.h>
#include <sys/mman.h>
#include <sys/param.h>
#include <sys/resource.h>
#include <sys/signalfd.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "command.h"
#include "user/common/process/temp_folder.h"
#include "user/common/process/signals.h"

#define MAX_SLOTS 1025 /* the most jobs, and their parent */
#define FINAL_SECONDS 60.0
#define LEAST_SECONDS 10.0
#define LEAST_SHORT_SECONDS 0.5
#define SLOWDOWN 30 /* how much longer than on the final state a check may take */
#define FULL_WAITS 2
#define POLL_MS 200

/* Each check leads a process group, so that all of it can be ended. Slot 0 is the parent's. */
struct running_checks {
	unsigned int slots, timeouts;
	pid_t groups[MAX_SLOTS];
};

/* One run of the check. */
struct attempt {
	char *copies;
	char *pmem, *output; /* as NAME=PATH */
	double limit, seconds;
	bool watch, opened; /* whether it opens any of the copies */
	struct check_output printed;
	int wait_status;
	bool timed_out;
};

static double seconds_now(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec + now.tv_nsec / 1e9;
}

int checker_open(struct checker *checker, const char *command, struct trace *trace, uint64_t jobs,
		 double limit)
{
	const uint64_t *sizes = trace->sizes + trace->points[trace->last_point].sizes;
	uint64_t bytes = trace->points[trace->last_point].output + PAGE_BYTES;
	void *shared = mmap(NULL, sizeof(*checker->running), PROT_READ | PROT_WRITE,
			    MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	struct rlimit core;

	*checker = (struct checker){ command, trace, .limit = limit, .short_limit = limit };
	checker->running = need_memory(shared == MAP_FAILED ? NULL : shared);
	checker->slot_owner = getpid();
	/* A check that crashes does so in many states. */
	if (!getrlimit(RLIMIT_CORE, &core))
		setrlimit(RLIMIT_CORE, &(struct rlimit){ 0, core.rlim_max });
	/* The copies need not be durable, and PMDK is much quicker without msync. */
	setenv("PMEM_IS_PMEM_FORCE", "1", 0);
	signal(SIGCHLD, SIG_DFL);
	for (size_t i = 0; i < trace->info->file_count; i++)
		bytes += sizes[i] == ABSENT ? 0 : sizes[i];
	return temp_folder_make("eadr-check",
				bytes * (jobs ?: (uint64_t)sysconf(_SC_NPROCESSORS_ONLN)),
				&checker->folder);
}

static int spawn(const char *command, struct attempt *attempt, int output, pid_t *pid)
{
	char *const argv[] = { "sh", "-c", (char *)command, NULL };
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
	err = err ?: posix_spawn_file_actions_adddup2(&actions, output, STDOUT_FILENO);
	err = err ?: posix_spawn_file_actions_adddup2(&actions, output, STDERR_FILENO);
	if (!err && (putenv(attempt->pmem) || putenv(attempt->output)))
		err = errno;
	err = err ?: posix_spawn(pid, "/bin/sh", &actions, &attributes, argv, environ);
	unsetenv("EADR_PMEM");
	unsetenv("EADR_OUTPUT");
	posix_spawn_file_actions_destroy(&actions);
	posix_spawnattr_destroy(&attributes);
	errno = err;
	return err ? eadr_fail_errno("cannot start the check") : 0;
}

/* It stays a zombie, so that its number cannot come to mean another group. */
static bool has_ended(pid_t pid)
{
	siginfo_t info = {};

	return waitid(P_PID, pid, &info, WEXITED | WNOHANG | WNOWAIT) || info.si_pid;
}

static ssize_t listen_once(int fd, struct check_output *printed)
{
	char bytes[65536];
	ssize_t length = read(fd, bytes, sizeof(bytes));

	if (length > 0)
		check_output_add(printed, bytes, length);
	return length;
}

static void await(struct attempt *attempt, pid_t pid, int output, int signals)
{
	struct pollfd fds[] = { { output, POLLIN }, { signals, POLLIN } };
	struct signalfd_siginfo signal;
	double start = seconds_now();

	while (!has_ended(pid) && !eadr_interrupted()) {
		double left = start + attempt->limit - seconds_now();

		attempt->timed_out = left <= 0;
		if (attempt->timed_out)
			break;
		if (poll(fds, ARRAY_SIZE(fds), MIN(ceil(left * 1000), POLL_MS)) <= 0)
			continue;
		if (fds[0].revents && !listen_once(output, &attempt->printed))
			fds[0].fd = -1;
		if (fds[1].revents && read(signals, &signal, sizeof(signal)) < 0)
			continue;
	}
	attempt->seconds = seconds_now() - start;
	kill(-pid, SIGKILL);
	while (waitpid(pid, &attempt->wait_status, 0) < 0 && errno == EINTR)
		;
	if (poll(fds, 1, 0) > 0)
		listen_once(output, &attempt->printed);
}

static pid_t *own_slot(struct checker *checker)
{
	if (checker->slot_owner != getpid()) {
		checker->slot_owner = getpid();
		checker->slot = __atomic_add_fetch(&checker->running->slots, 1, __ATOMIC_RELAXED);
	}
	return &checker->running->groups[checker->slot % MAX_SLOTS];
}

static int execute(struct checker *checker, struct attempt *attempt)
{
	pid_t *slot = own_slot(checker);
	int ends[2], signals, status;
	sigset_t child, before;

	if (pipe2(ends, O_CLOEXEC))
		return eadr_fail_errno("cannot start the check");
	sigemptyset(&child);
	sigaddset(&child, SIGCHLD);
	sigprocmask(SIG_BLOCK, &child, &before);
	signals = signalfd(-1, &child, SFD_CLOEXEC | SFD_NONBLOCK);
	status = signals < 0 ? eadr_fail_errno("cannot start the check") :
			       spawn(checker->command, attempt, ends[1], slot);
	close(ends[1]);
	if (!status)
		await(attempt, *slot, ends[0], signals);
	*slot = 0;
	close(ends[0]);
	if (signals >= 0)
		close(signals);
	sigprocmask(SIG_SETMASK, &before, NULL);
	return status ?: eadr_interrupted() ? eadr_fail_interrupted() : 0;
}

static int execute_watched(struct checker *checker, struct attempt *attempt)
{
	struct pollfd watch = { inotify_init1(IN_CLOEXEC), POLLIN };
	bool watching = watch.fd >= 0 && inotify_add_watch(watch.fd, attempt->copies, IN_OPEN) >= 0;
	int status = execute(checker, attempt);

	attempt->opened = !watching || poll(&watch, 1, 0);
	if (watch.fd >= 0)
		close(watch.fd);
	return status;
}

static int run_attempt(struct checker *checker, const struct state *state, const uint8_t *image,
		       struct attempt *attempt, struct verdict *verdict)
{
	char *folder = format_text("%s/%d.%" PRIu64, checker->folder, getpid(), checker->count++);
	int status;

	attempt->copies = format_text("%s/pmem", folder);
	attempt->pmem =
		format_text("EADR_PMEM=%s/%s", attempt->copies, copy_name(checker->trace, 0));
	attempt->output = format_text("EADR_OUTPUT=%s/output", folder);
	if (mkdir(folder, 0700) || mkdir(attempt->copies, 0700))
		status = eadr_fail_errno("cannot make the folder %s", attempt->copies);
	else
		status = state_write(state, checker->trace, image, attempt->copies,
				     strchr(attempt->output, '=') + 1);
	status = status ?: (attempt->watch ? execute_watched : execute)(checker, attempt);
	*verdict = (struct verdict){};
	if (!status)
		*verdict = verdict_of(&attempt->printed, attempt->wait_status,
				      attempt->timed_out ? attempt->limit : 0, attempt->copies);
	temp_folder_remove(folder);
	free(folder);
	free(attempt->copies);
	free(attempt->pmem);
	free(attempt->output);
	return status;
}

int checker_run(struct checker *checker, const struct state *state, const uint8_t *image,
		bool patient, struct verdict *verdict)
{
	unsigned int *timeouts = &checker->running->timeouts;
	bool in_full = patient || __atomic_load_n(timeouts, __ATOMIC_RELAXED) < FULL_WAITS;
	struct attempt attempt = { .limit = in_full ? checker->limit : checker->short_limit };
	int status = run_attempt(checker, state, image, &attempt, verdict);

	if (attempt.timed_out)
		__atomic_add_fetch(timeouts, 1, __ATOMIC_RELAXED);
	verdict->waited_in_full = attempt.timed_out && attempt.limit == checker->limit;
	return status;
}

int checker_try_final(struct checker *checker)
{
	const struct state final = { checker->trace->last_point };
	struct attempt attempt = { .limit = checker->limit ?: FINAL_SECONDS, .watch = true };
	struct verdict verdict;
	int status = run_attempt(checker, &final, NULL, &attempt, &verdict);

	if (verdict.message)
		status = eadr_fail(
			-EINVAL,
			"the check fails on the final state, with no crash, so it cannot judge one; it must exit with 0 there%s:\n%s",
			attempt.timed_out ? ", and --timeout gives it longer" : "",
			verdict.message);
	free(verdict.message);
	if (!status && !attempt.opened)
		notify_warning("the check never opened $EADR_PMEM; is that in single quotes?");
	if (!checker->limit) {
		checker->limit = MAX(ceil(SLOWDOWN * attempt.seconds), LEAST_SECONDS);
		checker->short_limit =
			MAX(ceil(SLOWDOWN * attempt.seconds * 10) / 10, LEAST_SHORT_SECONDS);
	}
	return status;
}

void checker_sweep(struct checker *checker)
{
	struct running_checks *running = checker->running;

	for (size_t i = 0; i < MAX_SLOTS; i++) {
		if (running->groups[i] > 0)
			kill(-running->groups[i], SIGKILL);
		running->groups[i] = 0;
	}
	running->slots = 0;
}

void checker_close(struct checker *checker)
{
	if (checker->folder)
		temp_folder_remove(checker->folder);
	free(checker->folder);
	if (checker->running)
		munmap(checker->running, sizeof(*checker->running));
}
