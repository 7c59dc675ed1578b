// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <elf.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <termios.h>
#include <unistd.h>

#include "launch.h"
#include "libexec.h"
#include "user/common/macros.h"
#include "user/common/process/notify.h"
#include "user/common/process/outfile.h"
#include "user/common/process/paths.h"

#define LAUNCHER "eadr-capture"
#define TOOL LAUNCHER "-amd64-linux"

const char *capture_missing(void)
{
#ifdef __x86_64__
	char path[PATH_MAX];

	if (!libexec_path(TOOL, path) && !libexec_path(LAUNCHER, path))
		return NULL;
	return "running a program needs eadr's Valgrind tool, libexec/eadr/" TOOL
	       ", which is missing; install valgrind, and build and install eadr again";
#else
	return "running a program needs an x86-64 computer, for eadr's Valgrind tool; a capture that was recorded on one works here";
#endif
}

/* Valgrind loads the program itself, so it must be able to read it. */
static int try_program(const char *path)
{
	struct stat st;

	if (stat(path, &st) || access(path, R_OK | X_OK))
		return errno;
	return S_ISREG(st.st_mode) ? 0 : S_ISDIR(st.st_mode) ? EISDIR : EACCES;
}

static int find_program(const char *name, char path[PATH_MAX])
{
	const char *folder = getenv("PATH") ?: "";
	size_t length;

	if (strchr(name, '/')) {
		snprintf(path, PATH_MAX, "%s", name);
		errno = try_program(name);
		return errno ? eadr_fail_errno("could not run %s", name) : 0;
	}
	for (; *folder; folder += length + !!folder[length]) {
		length = strcspn(folder, ":");
		snprintf(path, PATH_MAX, "%.*s%s%s", (int)length, folder, length ? "/" : "", name);
		if (!try_program(path))
			return 0;
	}
	return eadr_fail(-ENOENT, "could not run %s: it is not found on the PATH%s", name,
			 try_program(name) ? "" : "; for the one in this folder, put ./ before it");
}

/* Valgrind would hand any other ELF file to the shell, as a script. */
static int check_program(const char *name)
{
	Elf64_Ehdr header = {};
	char path[PATH_MAX];
	int fd, err = find_program(name, path);

	if (err)
		return err;
	fd = open(path, O_RDONLY | O_CLOEXEC);
	if (fd < 0 || read(fd, &header, sizeof(header)) < 0)
		err = eadr_fail_errno("could not run %s", name);
	else if (!memcmp(header.e_ident, ELFMAG, SELFMAG) &&
		 (header.e_ident[EI_CLASS] != ELFCLASS64 || header.e_machine != EM_X86_64))
		err = eadr_fail(-ENOEXEC, "could not run %s: it is not an x86-64 program", name);
	if (fd >= 0)
		close(fd);
	return err;
}

void capture_protect(const struct capture_request *request)
{
	for (size_t i = 0; i < request->path_count; i++)
		outfile_protect(request->paths[i], "the persistent memory");
	for (size_t i = 0; request->argv[i]; i++)
		outfile_protect(request->argv[i], "one of the program's arguments");
	outfile_protect("-", "the program's input");
}

static int make_ring(struct launch *launch)
{
	const struct capture_request *request = launch->request;
	struct capture_ring *ring = MAP_FAILED;
	int fd = memfd_create("eadr-capture", MFD_CLOEXEC);

	if (fd >= 0 && !ftruncate(fd, sizeof(*ring)))
		ring = mmap(NULL, sizeof(*ring), PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
	if (ring == MAP_FAILED) {
		int err = eadr_fail_errno("cannot share memory with the program");

		if (fd >= 0)
			close(fd);
		return err;
	}
	launch->ring = ring;
	launch->ring_fd = fd;
	ring->version = RING_VERSION;
	ring->reader = getpid();
	ring->schedule = request->schedule;
	ring->path_count = request->path_count;
	ring->flags = (request->stacks || request->record ? RING_STACKS : 0) |
		      (request->no_loads && !request->record ? RING_NO_LOADS : 0) |
		      (request->no_lone_loads && !request->record ? RING_NO_LONE_LOADS : 0) |
		      (request->annotations ? RING_ANNOTATIONS : 0) |
		      (request->all_memory || !request->path_count ? RING_ALL_MEMORY : 0) |
		      (request->dependences ? RING_DEPENDENCES : 0) |
		      (request->untimed || request->schedule ? 0 : RING_TIMED) |
		      (request->lockstep ? RING_LOCKSTEP : 0);
	return 0;
}

int capture_check_outside(const struct capture_request *request, const char *path)
{
	char *real = path && strcmp(path, "-") ? path_real(path) : NULL;
	int err = 0;

	for (size_t i = 0; real && !err && i < request->path_count; i++) {
		char *top = path_real(request->paths[i]);
		const char *rest = path_under(real, top);

		if (rest && *rest)
			err = eadr_fail(
				-EINVAL,
				"%s lies inside %s, which --pmem names whole; use a path outside it",
				path, request->paths[i]);
		free(top);
	}
	free(real);
	return err;
}

int launch_prepare(struct launch *launch, const struct capture_request *request)
{
	int err = capture_missing() ? eadr_fail(-ENOTSUP, "%s", capture_missing()) :
				      check_program(request->argv[0]);

	for (size_t i = 0; !err && i < request->path_count; i++)
		err = capture_check_outside(request, request->paths[i]);
	err = err ?: capture_check_outside(request, request->record);
	err = err ?: capture_check_outside(request, request->output);
	if (err)
		return err;
	launch->request = request;
	capture_protect(request);
	if (!request->keep_output)
		err = outfile_open(request->output ?: "/dev/null", "w", &launch->output);
	if (!err && request->output)
		outfile_protect(request->output, "the program's output");
	return err ?: make_ring(launch);
}

/* The tool knows standard output by its file, so that it can follow dup(). */
static void describe_output(struct capture_ring *ring, int fd, bool ours)
{
	struct stat out, errors;

	if (fstat(fd, &out) || fstat(STDERR_FILENO, &errors))
		return;
	ring->output_device = out.st_dev;
	ring->output_inode = out.st_ino;
	if ((!ours && S_ISCHR(out.st_mode)) ||
	    (out.st_dev == errors.st_dev && out.st_ino == errors.st_ino))
		ring->flags |= RING_OUTPUT_SHARED;
}

static int start_supervisor(struct launch *launch, struct supervisor_job *job)
{
	char launcher[PATH_MAX], ring[64];
	char *const start[] = {
		launcher,
		"--tool=eadr",
		"--command-line-only=yes",
		"--quiet",
		"--vgdb=no",
		"--trace-children=yes",
		"--fair-sched=yes",
		"--max-threads=1024",
		ring,
		"--thread=0000000000",
		"--",
	};
	char *const *argv = launch->request->argv;
	int err = libexec_path(LAUNCHER, launcher);
	size_t count = 0;
	char **command;

	snprintf(ring, sizeof(ring), "--ring=/proc/%d/fd/%d", getpid(), launch->ring_fd);
	while (argv[count])
		count++;
	command = need_memory(calloc(ARRAY_SIZE(start) + count + 1, sizeof(*command)));
	memcpy(command, start, sizeof(start));
	memcpy(command + ARRAY_SIZE(start), argv, count * sizeof(*argv));
	job->argv = command;
	err = err ?: supervisor_start(&launch->supervisor, job);
	job->argv = NULL;
	free(command);
	return err;
}

/* It stands in for a pipe, so it leaves the bytes as they are. */
static int open_terminal(int ends[2])
{
	struct termios modes;
	int err;

	ends[0] = posix_openpt(O_RDWR | O_NOCTTY | O_CLOEXEC);
	if (ends[0] >= 0 && !unlockpt(ends[0]))
		ends[1] = open(ptsname(ends[0]) ?: "", O_WRONLY | O_NOCTTY | O_CLOEXEC);
	if (ends[1] >= 0 && !tcgetattr(ends[1], &modes)) {
		cfmakeraw(&modes);
		if (!tcsetattr(ends[1], TCSANOW, &modes))
			return 0;
	}
	err = eadr_fail_errno("cannot make a terminal for the program's output");
	for (int i = 0; i < 2; i++)
		if (ends[i] >= 0)
			close(ends[i]);
	return err;
}

int launch_program(struct launch *launch)
{
	struct supervisor_job job = { .output_pipe = { -1, -1 },
				      .output = launch->output ? fileno(launch->output) : -1,
				      .bell = &launch->ring->bell };
	int err = 0;

	if (launch->output && launch->request->terminal)
		err = open_terminal(job.output_pipe);
	else if (launch->output && pipe2(job.output_pipe, O_CLOEXEC))
		err = eadr_fail_errno("cannot make a pipe");
	if (err)
		return err;
	describe_output(launch->ring, launch->output ? job.output_pipe[1] : STDOUT_FILENO,
			launch->output);
	err = start_supervisor(launch, &job);
	if (launch->output) {
		close(job.output_pipe[0]);
		close(job.output_pipe[1]);
	}
	return err;
}

int launch_check(const struct launch *launch)
{
	const struct supervisor_report *report = launch->supervisor.report;
	const struct capture_request *request = launch->request;

	errno = report->start_errno;
	if (errno)
		return eadr_fail_errno("cannot run the capture tool");
	if (!launch->ring->started)
		return eadr_fail(-ENOEXEC,
				 "valgrind could not run %s: its own message, above, says why",
				 request->argv[0]);
	errno = report->output_errno;
	return errno ? eadr_fail_errno("cannot write to %s", request->output) : 0;
}

void launch_free(struct launch *launch)
{
	supervisor_free(&launch->supervisor);
	if (launch->output)
		fclose(launch->output);
	if (launch->ring) {
		munmap(launch->ring, sizeof(*launch->ring));
		close(launch->ring_fd);
	}
}
