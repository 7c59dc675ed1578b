// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * survival CASE FILE [COUNT]: publishes records in FILE, rightly or wrongly, in one way for each
 * rule of what can survive a power failure. The case "each" does one record in each way.
 *
 * The case "check" judges a FILE: a record whose flag is set must have its data, and one that
 * was announced in $EADR_OUTPUT must have its flag. "blame" names the ways of the bad records.
 */
#include <err.h>
#include <fcntl.h>
#include <pthread.h>
#include <sched.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>
#include <eadr_marks.h>

#define PAGE 4096
#define RECORDS 64
#define DATA 0x1122334455667788ULL
#define MAGIC 0x636967616dULL

/* The flags near the data are for the cases about one line. */
struct record {
	volatile uint64_t flag_before, data, flag_after;
	char rest_of_line[40];
	volatile uint64_t flag;
	char rest_of_flag_line[56];
	char other[60];
	char across_lines[8];
	char rest_of_fourth_line[60];
	char text[64];
};

struct file {
	volatile uint64_t magic, size;
	char rest_of_page[PAGE - 16];
	struct record records[RECORDS];
};

static struct file *file;
static int fd;
static volatile int turn;

#define clwb(place) asm volatile("clwb %0" : "+m"(place))
#define clflushopt(place) asm volatile("clflushopt %0" : "+m"(place))
#define clflush(place) asm volatile("clflush %0" : "+m"(place))
#define sfence() asm volatile("sfence" ::: "memory")
#define movnti(place, value) asm volatile("movnti %1, %0" : "=m"(place) : "r"((uint64_t)(value)))

static void persist(volatile uint64_t *place)
{
	clwb(*place);
	sfence();
}

/* Through write(), since stdio may take a lock, which is a fence. */
static void announce(const struct record *r)
{
	char name = '0' + (r - file->records);

	if (write(STDOUT_FILENO, &name, 1) != 1)
		err(2, "write");
}

static void flushed(struct record *r)
{
	r->data = DATA;
	persist(&r->data);
	r->flag = 1;
}

static void flushed_by_clflushopt(struct record *r)
{
	r->data = DATA;
	clflushopt(r->data);
	sfence();
	r->flag = 1;
}

static void not_flushed(struct record *r)
{
	r->data = DATA;
	sfence();
	r->flag = 1;
	persist(&r->flag);
}

static void not_fenced(struct record *r)
{
	r->data = DATA;
	clwb(r->data);
	r->flag = 1;
	persist(&r->flag);
}

static void evicted_early(struct record *r)
{
	r->data = DATA;
	r->flag = 1;
	persist(&r->data);
	persist(&r->flag);
}

static void flushed_too_soon(struct record *r)
{
	r->data = 1;
	clwb(r->data);
	r->data = DATA;
	sfence();
	r->flag = 1;
}

/* No flush or fence lies between the two stores. */
static void flag_first(struct record *r)
{
	r->flag = 1;
	r->data = DATA;
	persist(&r->data);
}

static void one_line(struct record *r)
{
	r->data = DATA;
	r->flag_before = 1;
	r->flag_after = 1;
}

static void one_line_flag_first(struct record *r)
{
	r->flag_after = 1;
	r->data = DATA;
}

static void across_lines(struct record *r)
{
	asm volatile("movq %1, %0" : "=m"(r->across_lines) : "r"(DATA));
}

static void by_clflush(struct record *r)
{
	r->data = DATA;
	clflush(r->data);
	r->flag = 1;
}

static void clflush_elsewhere(struct record *r)
{
	r->data = DATA;
	clwb(r->data);
	r->other[0] = 1;
	clflush(r->other[0]);
	r->flag = 1;
}

static void by_lfence(struct record *r)
{
	r->data = DATA;
	clwb(r->data);
	asm volatile("lfence" ::: "memory");
	r->flag = 1;
}

static void by_locked_instruction(struct record *r)
{
	r->data = DATA;
	clwb(r->data);
	__atomic_add_fetch(&turn, 1, __ATOMIC_SEQ_CST);
	r->flag = 1;
}

static void await_turn(int wanted)
{
	while (turn != wanted)
		sched_yield();
}

static void *help(void *to_flush)
{
	await_turn(1);
	if (to_flush)
		clwb(*(char *)to_flush);
	sfence();
	turn = 2;
	return NULL;
}

/* The helper fences between @store and the flag. */
static void with_helper(struct record *r, void (*store)(struct record *r), void *to_flush)
{
	pthread_t helper;

	turn = 0;
	if (pthread_create(&helper, NULL, help, to_flush))
		errx(2, "no thread");
	sched_yield();
	store(r);
	turn = 1;
	await_turn(2);
	r->flag = 1;
	pthread_join(helper, NULL);
}

static void store_only(struct record *r)
{
	r->data = DATA;
}

static void store_and_flush(struct record *r)
{
	r->data = DATA;
	clwb(r->data);
}

static void store_non_temporal(struct record *r)
{
	movnti(r->data, DATA);
}

static void another_thread_fences(struct record *r)
{
	with_helper(r, store_and_flush, NULL);
}

static void another_thread_persists(struct record *r)
{
	with_helper(r, store_only, r);
}

static void nt_another_thread_fences(struct record *r)
{
	with_helper(r, store_non_temporal, NULL);
}

static void nt_fenced(struct record *r)
{
	movnti(r->data, DATA);
	sfence();
	r->flag = 1;
}

static void nt_not_fenced(struct record *r)
{
	movnti(r->data, DATA);
	r->flag = 1;
	sfence();
}

static void nt_one_line(struct record *r)
{
	movnti(r->data, DATA);
	movnti(r->flag_after, 1);
	sfence();
}

/* One instruction stores the flag and the data. */
static void nt_wide(struct record *r)
{
	_Alignas(16) const uint64_t words[2] = { 1, DATA };

	asm volatile("movdqu %1, %%xmm0; movntdq %%xmm0, %0; sfence"
		     : "=m"(r->flag_before)
		     : "m"(words)
		     : "xmm0", "memory");
}

static void nt_overwritten(struct record *r)
{
	movnti(r->data, 1);
	r->data = DATA;
	clflush(r->data);
	r->flag = 1;
	sfence();
}

static void sync_page(volatile void *place)
{
	if (msync((void *)((uintptr_t)place & -PAGE), PAGE, MS_SYNC))
		err(2, "msync");
}

static void by_msync(struct record *r)
{
	r->data = DATA;
	sync_page(&r->data);
	r->flag = 1;
}

static void msync_elsewhere(struct record *r)
{
	r->data = DATA;
	sync_page(file);
	r->flag = 1;
}

static void msync_as_fence(struct record *r)
{
	movnti(r->data, DATA);
	sync_page(file);
	r->flag = 1;
}

static void write_data(struct record *r)
{
	uint64_t data = DATA;

	if (pwrite(fd, &data, 8, (char *)&r->data - (char *)file) != 8)
		err(2, "pwrite");
}

static void by_fsync(struct record *r)
{
	write_data(r);
	if (fsync(fd))
		err(2, "fsync");
	r->flag = 1;
}

static void written_only(struct record *r)
{
	write_data(r);
	r->flag = 1;
}

static void announced(struct record *r)
{
	flushed(r);
	persist(&r->flag);
	announce(r);
}

static void announced_unflushed(struct record *r)
{
	flushed(r);
	announce(r);
}

static void announced_first(struct record *r)
{
	announce(r);
	flushed(r);
	persist(&r->flag);
}

static void string_store(struct record *r)
{
	size_t count = sizeof(r->text);
	char *to = r->text;

	asm volatile("rep stosb" : "+D"(to), "+c"(count) : "a"('x') : "memory");
}

static void not_flushed_long_ago(struct record *r)
{
	volatile char *counter = r->other;

	r->data = DATA;
	for (int i = 1; i < 6000; i++)
		*counter = i;
	r->flag = 1;
}

static void not_flushed_among_others(struct record *r)
{
	r->data = DATA;
	*(volatile char *)r->other = 1;
	*(volatile char *)r->rest_of_fourth_line = 1;
	r->flag = 1;
}

static void flag_first_in_skipped_stretch(struct record *r)
{
	EADR_SKIP_BEGIN();
	flag_first(r);
	EADR_SKIP_END();
}

static void announced_by_stdio(struct record *r)
{
	flushed(r);
	printf("%td\n", r - file->records);
}

static void two_bugs(struct record *r)
{
	if ((r - file->records) % 2)
		flag_first(r);
	else
		not_flushed(r);
}

static void two_missing_flushes(struct record *r)
{
	if ((r - file->records) % 2)
		flushed_too_soon(r);
	else
		not_flushed(r);
}

#define CASE(name)          \
	{                   \
#name, name \
	}

static const struct {
	const char *name;
	void (*publish)(struct record *r);
} cases[] = {
	CASE(flushed),
	CASE(flushed_by_clflushopt),
	CASE(not_flushed),
	CASE(not_fenced),
	CASE(evicted_early),
	CASE(flushed_too_soon),
	CASE(flag_first),
	CASE(one_line),
	CASE(one_line_flag_first),
	CASE(across_lines),
	CASE(by_clflush),
	CASE(clflush_elsewhere),
	CASE(by_lfence),
	CASE(by_locked_instruction),
	CASE(another_thread_fences),
	CASE(another_thread_persists),
	CASE(nt_another_thread_fences),
	CASE(nt_fenced),
	CASE(nt_not_fenced),
	CASE(nt_one_line),
	CASE(nt_wide),
	CASE(nt_overwritten),
	CASE(by_msync),
	CASE(msync_elsewhere),
	CASE(msync_as_fence),
	CASE(by_fsync),
	CASE(written_only),
	CASE(announced),
	CASE(announced_unflushed),
	CASE(announced_first),
	CASE(string_store),
	CASE(not_flushed_long_ago),
	CASE(not_flushed_among_others),
	CASE(flag_first_in_skipped_stretch),
	CASE(announced_by_stdio),
	CASE(two_bugs),
	CASE(two_missing_flushes),
};

#define CASES (sizeof(cases) / sizeof(*cases))
#define SINGLE_CASES (CASES - 6)

static const char *fault_of(const struct record *r, const char *output)
{
	if ((r->flag || r->flag_before || r->flag_after) && r->data != DATA)
		return "has a flag and no data";
	if (strchr(output, '0' + (r - file->records)) && !r->flag)
		return "was announced and is missing";
	if (!r->across_lines[0] != !r->across_lines[7] || r->text[0] != r->text[63])
		return "is torn";
	return NULL;
}

static void check(int blame)
{
	int from = open(getenv("EADR_OUTPUT") ?: "/dev/null", O_RDONLY);
	char output[RECORDS + 1] = "";

	if (read(from, output, RECORDS) < 0)
		err(2, "EADR_OUTPUT");
	close(from);
	if (file->magic != MAGIC || file->size != sizeof(*file))
		errx(1, "the file has no header");
	for (size_t i = 0; i < RECORDS; i++) {
		const char *fault = fault_of(&file->records[i], output);

		if (fault && !blame)
			errx(1, "record %zu %s", i, fault);
		if (fault && i < CASES)
			puts(cases[i].name);
	}
}

static void publish(const char *name, int count)
{
	size_t way = 0;

	file->magic = MAGIC;
	file->size = sizeof(*file);
	persist(&file->magic);
	if (!strcmp(name, "each")) {
		for (; way < SINGLE_CASES; way++) {
			cases[way].publish(&file->records[way]);
			if (fsync(fd))
				err(2, "fsync");
		}
		return;
	}
	while (strcmp(name, cases[way].name))
		if (++way == CASES)
			errx(2, "no case %s", name);
	for (int i = 0; i < count; i++)
		cases[way].publish(&file->records[i]);
}

int main(int argc, char **argv)
{
	int count = argc > 3 ? atoi(argv[3]) : 1, blame, judges;

	if (argc < 3 || count > RECORDS)
		errx(2, "usage: survival CASE FILE [COUNT]");
	blame = !strcmp(argv[1], "blame");
	judges = blame || !strcmp(argv[1], "check");
	fd = open(argv[2], judges ? O_RDWR : O_RDWR | O_CREAT, 0600);
	if (fd < 0 || ftruncate(fd, sizeof(*file)))
		err(2, "%s", argv[2]);
	file = mmap(NULL, sizeof(*file), PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
	if (file == MAP_FAILED)
		err(2, "mmap");
	if (judges)
		check(blame);
	else
		publish(argv[1], count);
	return 0;
}
