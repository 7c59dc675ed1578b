// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * instructions FILE CASE: runs a known sequence of instructions on a mapped file, after the mark
 * that starts the statistics. The bytes of the rarer ones are spelt out for any assembler.
 */
#include <asm/prctl.h>
#include <cpuid.h>
#include <pthread.h>
#include <setjmp.h>
#include <signal.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <ucontext.h>

#include <eadr_marks.h>

#include "mapped.h"

#define SIZE 65536
#define ROUNDS 2000
#define WORKERS 4

static char *pm;
static char dram[64];

static void mark(void)
{
	EADR_INIT_DONE();
}

/* 3 loads that nothing uses, 2 stores, 3 flushes and 2 fences. The rest must not count. */
static void counts(void)
{
	asm volatile("mov (%0), %%rax; mov 8(%0), %%rax; mov 16(%0), %%eax; xor %%eax, %%eax\n"
		     "movq $1, (%0); movb $2, 65(%0)\n"
		     "clwb (%0); clflushopt 65(%0); clflush 128(%0)\n"
		     "sfence; mfence; lfence; prefetcht0 (%0)\n"
		     "movq $3, (%1); clwb (%1); clflush (%1)"
		     :
		     : "r"(pm), "r"(dram)
		     : "rax", "memory");
}

/* Each dirties a line, and flushes it by another form of address. */
static void addressing(void)
{
	static char page[4096] __attribute__((aligned(4096)));
	int fd = open_sized(path, SIZE);
	char *low = mmap(NULL, 4096, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_32BIT, fd, 8192);

	must(low != MAP_FAILED);
	must(mmap(page, 4096, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_FIXED, fd, 4096) == page);
	must(!syscall(SYS_arch_prctl, ARCH_SET_GS, pm));
	asm volatile("movb $1, 64(%0); lea 192(%0), %%r13; clwb -128(%%r13)\n"
		     "movb $2, 192(%0); clflush (%%r13)\n"
		     "movb $3, 320(%0); mov $40, %%r12; clflushopt (%0, %%r12, 8)\n"
		     "movb $4, 2048(%0); lea 0(%0), %%r12; clwb 2048(%%r12)\n"
		     "movb $5, 448(%0); clwb 448(, %%r12, 1)\n"
		     "movb $6, 576(%0); clwb %%gs:576\n"
		     "movb $7, %1; clwb %1\n"
		     "movb $8, (%2); mov %2, %%r12; bts $40, %%r12; clwb (%%r12d)\n"
		     "sfence"
		     :
		     : "r"(pm), "m"(page[128]), "r"(low)
		     : "r12", "r13", "memory");
}

static void non_temporal(void)
{
	asm volatile("pcmpeqb %%xmm0, %%xmm0; mov $7, %%eax\n"
		     "movnti %%rax, (%0); movnti %%eax, 12(%0); movntdq %%xmm0, 64(%0)\n"
		     "movntps %%xmm0, 128(%0); movntpd %%xmm0, 144(%0)\n"
		     "lea 192(%0), %%rdi; maskmovdqu %%xmm0, %%xmm0\n"
		     "movdqa %%xmm0, 256(%0); movntdqa 256(%0), %%xmm0; sfence"
		     :
		     : "r"(pm)
		     : "rax", "rdi", "xmm0", "memory");
}

/* Only a locked instruction on other memory fences the first flush, and nothing the second. */
static void locked(void)
{
	asm volatile("lock addq $1, (%0); mov $2, %%eax; xchg %%rax, 64(%0)\n"
		     "clwb (%0); lock incl (%1); clwb 64(%0); lfence"
		     :
		     : "r"(pm), "r"(dram)
		     : "rax", "memory");
	_exit(0);
}

/* 64 lines of stores, and then 16 each of loads and stores. */
static void strings(void)
{
	asm volatile("mov %0, %%rdi; mov $4096, %%ecx; mov $0x41, %%al; rep stosb\n"
		     "mov %0, %%rsi; mov $128, %%ecx; rep movsq"
		     :
		     : "r"(pm)
		     : "rax", "rcx", "rsi", "rdi", "memory");
}

/* Stores that overlap, run backwards, cross pages and come from x87 and fxsave. */
static void awkward(void)
{
	asm volatile("movq $0x636261, (%0); mov %0, %%rsi; lea 3(%0), %%rdi; mov $999, %%ecx\n"
		     "rep movsb\n"
		     "std; lea 2000(%0), %%rdi; mov $100, %%ecx; mov $9, %%eax; rep stosw; cld\n"
		     "movq $-1, 4093(%0); fldpi; fstpt 8190(%0); fxsave 12288(%0)\n"
		     "xor %%eax, %%eax; xor %%edx, %%edx; mov $5, %%ebx; lock cmpxchg16b 16384(%0)"
		     :
		     : "r"(pm)
		     : "rax", "rbx", "rcx", "rdx", "rsi", "rdi", "memory");
}

/* A million instructions, and the few that it takes to leave. */
static void spin(void)
{
	asm volatile("mov $250000, %%ecx; 1: nop; nop; dec %%ecx; jnz 1b\n"
		     "movb $1, (%0); mov $231, %%eax; xor %%edi, %%edi; syscall"
		     :
		     : "r"(pm)
		     : "rax", "rcx", "rdi", "memory");
}

/* Bytes that one writes, the others write over: only the true order gives the file. */
static void *contend(void *number)
{
	volatile long *words = (long *)pm;

	for (long i = 0; i < ROUNDS; i++) {
		words[1 + i % 500] = i * WORKERS + (long)number;
		__atomic_add_fetch(words, 1, __ATOMIC_SEQ_CST);
		if (i % 50 == 0)
			sched_yield();
	}
	return NULL;
}

static void threads(void)
{
	pthread_t workers[WORKERS];

	for (long i = 0; i < WORKERS; i++)
		must(!pthread_create(&workers[i], NULL, contend, (void *)i));
	for (int i = 0; i < WORKERS; i++)
		pthread_join(workers[i], NULL);
	must(*(long *)pm == WORKERS * ROUNDS);
}

static void processes(void)
{
	for (long i = 0; i < WORKERS; i++)
		if (!fork())
			_exit(contend((void *)i) ? 1 : 0);
	while (wait(NULL) > 0)
		;
	must(*(long *)pm == WORKERS * ROUNDS);
}

/* Each spins, with no system call, until the other has had its turn. */
static void ping_pong(void)
{
	volatile long *turn = (long *)pm;
	pid_t child = fork();

	for (long i = !child; i < 40; i += 2) {
		while (*turn != i)
			;
		*turn = i + 1;
	}
	if (child)
		must(wait(NULL) == child);
}

/* The child dies while it runs, and so while it has the others locked out. */
static void killed_child(void)
{
	volatile long *words = (long *)pm;
	pid_t child = fork();

	if (!child)
		for (words[0] = 1;;)
			;
	while (!words[0])
		;
	must(!kill(child, SIGKILL));
	words[1] = 2;
}

static volatile char variable[4096] __attribute__((aligned(4096)));

static __attribute__((noinline)) void set_variable(char value)
{
	variable[7] = value;
}

/* The code that stores there has run before the file is put there. */
static void mapped_over_a_variable(void)
{
	set_variable(1);
	must(mmap((void *)variable, 4096, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_FIXED,
		  open_sized(path, SIZE), 0) != MAP_FAILED);
	set_variable(2);
}

static void *use_stack(void *unused)
{
	volatile long words[2] = { 1, 2 };

	return (void *)words[1];
}

static ucontext_t outside;

static void coroutine(void)
{
	use_stack(NULL);
}

static void stack_in_the_file(void)
{
	ucontext_t inside;

	coroutine();
	getcontext(&inside);
	inside.uc_stack = (stack_t){ .ss_sp = pm, .ss_size = SIZE };
	inside.uc_link = &outside;
	makecontext(&inside, coroutine, 0);
	swapcontext(&outside, &inside);
}

static void killed(void)
{
	strcpy(pm, "stored just before");
	raise(SIGKILL);
}

static sigjmp_buf recovered;

static void recover(int number)
{
	siglongjmp(recovered, 1);
}

static void fault(void)
{
	signal(SIGSEGV, recover);
	must(!mprotect(pm, 4096, PROT_READ));
	if (!sigsetjmp(recovered, 1))
		*(volatile char *)pm = 1;
	*(volatile char *)(pm + 4096) = 2;
}

/* vpxord zmm0, zmm0, zmm0 */
static void avx512(void)
{
	asm volatile(".byte 0x62, 0xf1, 0x7d, 0x48, 0xef, 0xc0");
}

static void features(void)
{
	unsigned int a, b, c, d;

	must(__get_cpuid_count(7, 0, &a, &b, &c, &d) && (b & bit_CLWB) && (b & bit_CLFLUSHOPT));
	must(mmap(NULL, SIZE, PROT_READ | PROT_WRITE, MAP_SHARED_VALIDATE | MAP_SYNC,
		  open_sized(path, SIZE), 0) != MAP_FAILED);
}

static const struct scenario scenarios[] = {
	SCENARIO(counts),
	SCENARIO(addressing),
	SCENARIO(non_temporal),
	SCENARIO(locked),
	SCENARIO(strings),
	SCENARIO(awkward),
	SCENARIO(spin),
	SCENARIO(threads),
	SCENARIO(processes),
	SCENARIO(ping_pong),
	SCENARIO(killed_child),
	SCENARIO(killed),
	SCENARIO(fault),
	SCENARIO(avx512),
	SCENARIO(features),
	SCENARIO(mapped_over_a_variable),
	SCENARIO(stack_in_the_file),
	{},
};

int main(int argc, char **argv)
{
	const struct scenario *scenario = choose(scenarios, argc, argv);

	pm = map_shared(open_sized(path, SIZE), SIZE, 0);
	mark();
	scenario->run();
	return 0;
}
