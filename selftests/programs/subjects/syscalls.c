// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* syscalls FILE CASE: changes a file, its size, its name or its mappings through the kernel. */
#include <linux/aio_abi.h>
#include <linux/openat2.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <sys/sendfile.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <sys/wait.h>

#include "mapped.h"

#define PAGE 4096
#define NO_APPEND 0x20 /* RWF_NOAPPEND, of Linux 6.9 */
#define WRITERS 4

static char *filled(int fd, size_t size, char byte)
{
	return memset(map_shared(fd, size, 0), byte, size);
}

static void writes(void)
{
	static char big[3 * PAGE + 5] = { [7] = 1, [3 * PAGE] = 2 };
	const struct iovec parts[] = { { "ab", 2 }, { "", 0 }, { big, sizeof(big) } };
	int fd = open_sized(path, 0), appender = open(path, O_WRONLY | O_APPEND | O_DSYNC);

	must(write(dup(fd), "first", 5) == 5 && writev(fd, parts, 3) > 0);
	must(pwrite(fd, "far", 3, 1 << 20) == 3 && pwritev(fd, parts, 3, 4000) > 0);
	must(write(appender, "end", 3) == 3 && pwrite(appender, "still the end", 13, 0) == 13);
	must(pwritev2(fd, parts, 1, -1, 0) == 2 && !fsync(fd));
	must(pread(fd, big, 100, 0) == 100);
}

static void copies(void)
{
	int fd = open_sized(path, 0), other = open_sized("other", PAGE), ends[2];
	off_t from = 0, to = 10000;

	filled(other, PAGE, 'c');
	must(sendfile(fd, other, NULL, 100) == 100);
	must(copy_file_range(other, &from, fd, &to, 200, 0) == 200);
	must(!pipe(ends) && write(ends[1], "spliced", 7) == 7);
	must(splice(ends[0], NULL, fd, NULL, 7, 0) == 7);
}

static void read_into_mapping(void)
{
	char *pm = map_shared(open_sized(path, 4 * PAGE), 4 * PAGE, 0);

	must(read(open("/dev/urandom", O_RDONLY), pm + 100, 3 * PAGE) == 3 * PAGE);
}

/* What is cut off must come back as zeros. */
static void truncation(void)
{
	int fd = open_sized(path, 8 * PAGE);
	char *pm = filled(fd, 8 * PAGE, 't');

	must(!ftruncate(fd, PAGE + 10) && !truncate(path, 3 * PAGE) &&
	     !fallocate(fd, 0, 0, 8 * PAGE));
	pm[5 * PAGE] = 'u';
}

static void holes(void)
{
	int fd = open_sized(path, 8 * PAGE);
	char *pm = filled(fd, 8 * PAGE, 'h');

	/* Not every file system can. */
	fallocate(fd, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, 100, 2 * PAGE);
	madvise(pm + 5 * PAGE, PAGE, MADV_REMOVE);
}

static void past_the_end(void)
{
	filled(open_sized(path, 100), PAGE, 'e');
}

static void remapping(void)
{
	int fd = open_sized(path, 64 * PAGE);
	char *pm = map_shared(fd, 2 * PAGE, PAGE), *again = map_shared(fd, PAGE, 4 * PAGE);

	pm[0] = 1;
	pm = mremap(pm, 2 * PAGE, 32 * PAGE, MREMAP_MAYMOVE);
	must(pm != MAP_FAILED && !munmap(pm + 2 * PAGE, PAGE));
	must(mmap(pm + 8 * PAGE, PAGE, PROT_READ | PROT_WRITE,
		  MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1, 0) != MAP_FAILED);
	memset(pm + 3 * PAGE, 2, 29 * PAGE);
	again[1] = 3;
}

static void renamed_in(void)
{
	char *old = filled(open_sized(path, 4 * PAGE), 4 * PAGE, 'o');
	char *pm = filled(open_sized("draft", 2 * PAGE), 2 * PAGE, 'd');

	must(!rename("draft", path));
	pm[PAGE + 1] = 'n';
	old[0] = 'x';
}

static void made_again(void)
{
	filled(open_sized(path, 4 * PAGE), 4 * PAGE, 'o');
	must(!unlink(path));
	map_shared(open_sized(path, 4 * PAGE), 4 * PAGE, 0)[PAGE] = 'n';
}

static void removed(void)
{
	int fd = open_sized(path, 0);

	must(!unlink(path) && !chdir("/") && !ftruncate(fd, PAGE));
	filled(fd, PAGE, 'r');
}

static void one_page_synced(void)
{
	char *pm = map_shared(open_sized(path, 2 * PAGE), 2 * PAGE, 0);

	pm[0] = 's';
	pm[PAGE] = 'u';
	must(!msync(pm, 1, MS_SYNC) && !msync(pm + PAGE, 1, MS_ASYNC));
}

static void private(void)
{
	char *pm = mmap(NULL, PAGE, PROT_READ | PROT_WRITE, MAP_PRIVATE, open_sized(path, PAGE), 0);

	must(pm != MAP_FAILED);
	*(volatile char *)pm = 1;
}

static void vast(void)
{
	map_shared(open_sized(path, PAGE), 1ULL << 40, 0);
}

static void asynchronous(void)
{
	int fd = open_sized(path, PAGE);
	struct iocb request = { .aio_lio_opcode = IOCB_CMD_PWRITE,
				.aio_fildes = fd,
				.aio_buf = (unsigned long)"unseen",
				.aio_nbytes = 6 };
	struct iocb *list = &request;
	aio_context_t context = 0;
	struct io_event done;

	map_shared(fd, PAGE, 0);
	must(!syscall(SYS_io_setup, 1, &context) && syscall(SYS_io_submit, context, 1, &list) == 1);
	must(syscall(SYS_io_getevents, context, 1, 1, &done, NULL) == 1);
}

static void *write_records(void *fd)
{
	for (int i = 0; i < 200; i++)
		must(dprintf(*(int *)fd, "%31d %31d\n", gettid(), i) == 64);
	return NULL;
}

/* Threads of two processes all move one offset. */
static void shared_offset(void)
{
	int fd = open_sized(path, 0);
	pthread_t threads[WRITERS];
	pid_t child = fork();

	for (int i = 0; i < WRITERS; i++)
		must(!pthread_create(&threads[i], NULL, write_records, &fd));
	for (int i = 0; i < WRITERS; i++)
		pthread_join(threads[i], NULL);
	must(!child || wait(NULL) == child);
}

static void write_only_mapping(void)
{
	char *pm = mmap(NULL, PAGE, PROT_WRITE, MAP_SHARED | MAP_SYNC, open_sized(path, PAGE), 0);

	must(pm != MAP_FAILED && read(open("/dev/urandom", O_RDONLY), pm + 100, 50) == 50);
}

/* An older kernel refuses the flag. */
static void not_appended(void)
{
	int fd = open_sized(path, PAGE);

	must(write(fd, "first", 5) == 5 && !fcntl(fd, F_SETFL, O_APPEND));
	pwritev2(fd, &(struct iovec){ "second", 6 }, 1, 2, NO_APPEND);
}

static void ignore(int number)
{
}

static void signal_stack(void)
{
	const stack_t stack = { map_shared(open_sized(path, 16 * PAGE), 16 * PAGE, 0),
				.ss_size = 16 * PAGE };

	must(!sigaltstack(&stack, NULL));
	must(!sigaction(SIGUSR1,
			&(struct sigaction){ .sa_handler = ignore, .sa_flags = SA_ONSTACK }, NULL));
	raise(SIGUSR1);
}

static void far_msync(void)
{
	char *pm = map_shared(open_sized(path, 16 << 20), 16 << 20, 0);

	pm[0] = 1;
	must(!msync(pm, 16 << 20, MS_SYNC));
}

static void far_fsync(void)
{
	int fd = open_sized(path, 16 << 20);

	map_shared(fd, 16 << 20, 0)[0] = 1;
	must(!fsync(fd));
}

/* Each call empties the file, and "old" is then put back. */
static void every_truncation(void)
{
	const struct open_how how = { O_WRONLY | O_TRUNC };
	int fd = open(path, O_WRONLY);

	for (int i = 0; i < 6; i++) {
		must(i != 0 || syscall(SYS_open, path, O_WRONLY | O_TRUNC) >= 0);
		must(i != 1 || openat(AT_FDCWD, path, O_WRONLY | O_TRUNC) >= 0);
		must(i != 2 || syscall(SYS_openat2, AT_FDCWD, path, &how, sizeof(how)) >= 0);
		must(i != 3 || syscall(SYS_creat, path, 0600) >= 0);
		must(i != 4 || !truncate(path, 0));
		must(i != 5 || !ftruncate(fd, 0));
		must(pwrite(fd, "old", 3, 0) == 3 && dprintf(STDOUT_FILENO, "%d", i) == 1);
	}
}

static void *sleep_for_ever(void *unused)
{
	pause();
	return NULL;
}

static void many_threads(void)
{
	pthread_attr_t small;
	pthread_t thread;

	filled(open_sized(path, PAGE), PAGE, 't');
	must(!pthread_attr_init(&small) && !pthread_attr_setstacksize(&small, 64 << 10));
	for (int i = 0; i < 1100; i++)
		must(!pthread_create(&thread, &small, sleep_for_ever, NULL));
}

static const struct scenario scenarios[] = {
	SCENARIO(shared_offset),
	SCENARIO(write_only_mapping),
	SCENARIO(not_appended),
	SCENARIO(signal_stack),
	SCENARIO(far_msync),
	SCENARIO(far_fsync),
	SCENARIO(every_truncation),
	SCENARIO(many_threads),
	SCENARIO(writes),
	SCENARIO(copies),
	SCENARIO(read_into_mapping),
	SCENARIO(truncation),
	SCENARIO(holes),
	SCENARIO(past_the_end),
	SCENARIO(remapping),
	SCENARIO(renamed_in),
	SCENARIO(made_again),
	SCENARIO(removed),
	SCENARIO(private),
	SCENARIO(one_page_synced),
	SCENARIO(asynchronous),
	SCENARIO(vast),
	{},
};

int main(int argc, char **argv)
{
	choose(scenarios, argc, argv)->run();
	return 0;
}
