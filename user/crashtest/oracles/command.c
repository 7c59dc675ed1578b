// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <fcntl.h>
#include <math.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/param.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "command.h"
#include "user/common/process/signals.h"

#define FINAL_SECONDS 60.0
#define LEAST_SECONDS 10.0
#define LEAST_SHORT_SECONDS 0.5
#define SLOWDOWN 30 /* how much longer than on the final state a command may take */
#define FULL_WAITS 2

static uint64_t copy_bytes(const struct trace *trace)
{
	uint64_t bytes = trace->points[trace->last_point].output + PAGE_BYTES;

	for (size_t i = 0; i < trace->info->file_count; i++)
		bytes += trace->info->files[i].size + PAGE_BYTES;
	return bytes;
}

int checker_open(struct checker *checker, struct trace *trace, uint64_t jobs, double limit)
{
	struct rlimit core;

	*checker = (struct checker){ trace, .limit = limit, .short_limit = limit,
				     .limit_is_given = limit, .alive = { -1, -1 } };
	checker->timeouts = mmap(NULL, sizeof(*checker->timeouts), PROT_READ | PROT_WRITE,
				 MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	if (checker->timeouts == MAP_FAILED)
		need_memory(NULL);
	/* A checker that crashes does so in many states. */
	if (!getrlimit(RLIMIT_CORE, &core))
		setrlimit(RLIMIT_CORE, &(struct rlimit){ 0, core.rlim_max });
	/* The copies need not be durable. PMDK is much quicker without msync, and may insist on DAX. */
	setenv("PMEM_IS_PMEM_FORCE", "1", 0);
	setenv("PMEM2_FORCE_GRANULARITY", "BYTE", 0);
	/* The shell of a worker that was killed is then ours to wait for. */
	if (prctl(PR_SET_CHILD_SUBREAPER, 1) || pipe2(checker->alive, O_CLOEXEC))
		return eadr_fail_errno("cannot start the checker");
	jobs = jobs ?: (uint64_t)sysconf(_SC_NPROCESSORS_ONLN);
	return temp_folder_make(&checker->folder, "check", copy_bytes(trace) * (jobs + 1));
}

static void give_up_copy(struct checker *checker)
{
	shell_close(&checker->shell, checker->owner == getpid());
	copy_free(&checker->copy);
	free(checker->stdout_path);
	checker->stdout_path = NULL;
	checker->owner = 0;
}

static int take_copy(struct checker *checker, enum copy_watching watching)
{
	char *folder = format_text("%s/XXXXXX", checker->folder.path), *pmem, *output;
	int err;

	give_up_copy(checker);
	if (!mkdtemp(folder)) {
		free(folder);
		return eadr_fail_errno("cannot make a folder in %s", checker->folder.path);
	}
	checker->owner = getpid();
	pmem = format_text("%s/pmem", folder);
	output = format_text("%s/output", folder);
	checker->stdout_path = format_text("%s/stdout", folder);
	copy_init(&checker->copy, checker->trace, pmem, output, watching);
	err = shell_open(&checker->shell, &(struct shell_setup){ folder, checker->copy.first,
								 output, checker->alive[1] });
	free(folder);
	free(pmem);
	free(output);
	return err;
}

static int execute(struct checker *checker, const struct attempt *attempt, double limit,
		   struct command_result *result)
{
	int err = checker->owner == getpid() ? 0 : take_copy(checker, WATCH_CHANGES);

	if (!err && attempt->state)
		err = copy_update(&checker->copy, attempt->state, attempt->image);
	if (!err)
		err = shell_run(&checker->shell,
				&(struct shell_job){
					attempt->command,
					attempt->keep_stdout ? checker->stdout_path : NULL, limit },
				result);
	/* An answer may still come, and must not be taken for the next one's. */
	if (err)
		give_up_copy(checker);
	return err;
}

int checker_run(struct checker *checker, const struct attempt *attempt, struct verdict *verdict)
{
	bool in_full = attempt->patient ||
		       __atomic_load_n(checker->timeouts, __ATOMIC_RELAXED) < FULL_WAITS;
	struct command_result result;
	int err =
		execute(checker, attempt, in_full ? checker->limit : checker->short_limit, &result);

	*verdict = (struct verdict){};
	if (err)
		return err;
	if (result.timeout)
		__atomic_add_fetch(checker->timeouts, 1, __ATOMIC_RELAXED);
	*verdict = verdict_of(&result, checker->copy.folder);
	verdict->waited_in_full = result.timeout == checker->limit;
	return 0;
}

static bool is_empty(const struct copy *copy)
{
	for (size_t i = 0; i < copy->trace->info->path_count; i++)
		if (copy->present[i] != NO_INODE)
			return false;
	return true;
}

/*
 * A test of names needs to open nothing, and a file that the program removed cannot be opened.
 * A command is then taken to use its copy if it fails without one, or if there is none.
 */
static int uses_copy(struct checker *checker, const struct attempt *attempt, bool *uses)
{
	struct attempt without = *attempt;
	struct command_result result = {};
	struct stat st;
	int err;

	copy_watch_read(&checker->copy.watch, false);
	if (checker->copy.watch.blind)
		notify_warning(
			"inotify is not to be had, so it is not known whether the checker opens its copy");
	*uses = checker->copy.watch.opened || checker->copy.watch.blind || is_empty(&checker->copy);
	if (*uses || lstat(checker->copy.first, &st) || !S_ISDIR(st.st_mode))
		return 0;
	remove_tree(AT_FDCWD, checker->copy.first);
	without.state = NULL;
	err = execute(checker, &without, checker->limit, &result);
	*uses = result.wait_status;
	return err;
}

int checker_try(struct checker *checker, const char *option, const struct attempt *attempt,
		struct verdict *verdict)
{
	struct command_result result;
	int err = take_copy(checker, WATCH_OPENS);
	bool uses;

	*verdict = (struct verdict){};
	err = err   ?:
		      execute(checker, attempt,
			      checker->limit_is_given ? checker->limit : FINAL_SECONDS, &result);
	if (err)
		return err;
	*verdict = verdict_of(&result, checker->copy.folder);
	if (verdict->message)
		return eadr_fail(
			-EINVAL,
			"the command of %s fails on the final state, with no crash, so it cannot check one; it must exit with 0 there%s:",
			option, result.timeout ? ", and --timeout gives it longer" : "");
	if (!checker->limit_is_given) {
		checker->limit =
			fmax(checker->limit, fmax(ceil(SLOWDOWN * result.seconds), LEAST_SECONDS));
		checker->short_limit =
			fmax(checker->short_limit,
			     fmax(ceil(SLOWDOWN * result.seconds * 10) / 10, LEAST_SHORT_SECONDS));
	}
	err = uses_copy(checker, attempt, &uses);
	give_up_copy(checker);
	if (!err && !uses)
		return eadr_fail(
			-EINVAL,
			"the command of %s never opened $EADR_PMEM, so it would pass every crash state; is that in single quotes?",
			option);
	return err;
}

static void wait_for_shells(int alive)
{
	ssize_t size;
	pid_t pid;

	while ((size = read(alive, &pid, sizeof(pid))) > 0 || (size < 0 && errno == EINTR))
		while (size > 0 && waitpid(pid, NULL, 0) < 0 && errno == EINTR)
			;
}

void checker_close(struct checker *checker)
{
	if (!checker->trace)
		return;
	give_up_copy(checker);
	if (checker->alive[0] >= 0) {
		close(checker->alive[1]);
		wait_for_shells(checker->alive[0]);
		close(checker->alive[0]);
	}
	temp_folder_close(&checker->folder, false);
	munmap(checker->timeouts, sizeof(*checker->timeouts));
}
