// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * loops: runs each loop below for 2000 rounds of 8 instructions, and then exits at once. So a
 * test can find any of them by counting back from the end. It prints them first, one to a line.
 */
#include <stdio.h>

/* RSI, and RAX at first, point to a word that points to itself. RCX is 0. */
#define LOOPS(X)                                                                   \
	X(chase, "mov (%rax),%rax; nop; nop; nop; nop; nop")                       \
	X(loads, "mov (%rsi),%rax; nop; nop; nop; nop; nop")                       \
	X(sum, "add (%rsi),%rdx; nop; nop; nop; nop; nop")                         \
	X(additions, "inc %rdx; inc %rdx; inc %rdx; inc %rdx; inc %rdx; inc %rdx") \
	X(zeroed, "mov (%rax),%rax; xor %eax,%eax; add %rsi,%rax; nop; nop; nop")  \
	X(flags, "cmp %rcx,(%rax); mov %rsi,%rax; adc %rcx,%rax; nop; nop; nop")   \
	X(vector, "movq (%rax),%xmm1; movq %xmm1,%rax; nop; nop; nop; nop")        \
	X(spilled, "mov (%rax),%rdx; push %rdx; pop %rax; nop; nop; nop")          \
	X(locked, "lock incq 8(%rsi); nop; nop; nop; nop; nop")                    \
	X(unlocked, "mov (%rsi),%rax; mov %rax,8(%rsi); nop; nop; nop; nop")       \
	X(fenced, "mov (%rsi),%rax; lfence; nop; nop; nop; nop")                   \
	X(copied, "mov %rax,%rsi; lea 16(%rbx),%rdi; inc %ecx; rep movsq; mov 16(%rbx),%rax; nop")

#define NAME(name, body) #name ": " body "\n"
#define CODE(name, body) "mov $2000,%r8d; " #name ": " body "; dec %r8d; jnz " #name ";"

void *cell[8] __attribute__((aligned(64))) = { cell };

int main(void)
{
	puts(LOOPS(NAME));
	fflush(stdout);
	__asm__("lea cell(%rip),%rbx; mov %rbx,%rsi; mov %rbx,%rax; xor %ecx,%ecx");
	__asm__(LOOPS(CODE));
	__asm__("mov $231,%eax; xor %edi,%edi; syscall"); /* exit_group(0) */
}
