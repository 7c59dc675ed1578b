// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The registers and the kind that a capture gives each sort of instruction. */
#include "lib/harness.h"
#include "user/capture/launch/dependences.h"

enum {
	RAX = 1,
	RCX,
	RDX,
	RBX,
	RSP,
	RBP,
	RSI,
	RDI,
	FLAGS = 17,
	X87,
	V0 = 27,
	V1,
	V2
};

#define CODE(bytes)                         \
	{                                   \
		0, sizeof(bytes) - 1, bytes \
	}

static const struct {
	const char *text;
	struct ring_instruction code;
	uint8_t sources[EADR_OPERANDS], destinations[EADR_OPERANDS];
	uint8_t address_sources, kind;
} cases[] = {
	{ "add (%rax),%rdx", CODE("\x48\x03\x10"), { RAX, RDX }, { RDX, FLAGS }, 1 },
	{ "mov %edx,(%rax,%rcx)", CODE("\x89\x14\x08"), { RAX, RCX, RDX }, {}, 2 },
	{ "mov 0(%rip),%eax", CODE("\x8b\x05\0\0\0\0"), {}, { RAX } },
	{ "mov %cl,%ah", CODE("\x88\xcc"), { RAX, RCX }, { RAX } },
	{ "mov %cx,%ax", CODE("\x66\x89\xc8"), { RAX, RCX }, { RAX } },
	{ "movzbl %cl,%eax", CODE("\x0f\xb6\xc1"), { RCX }, { RAX } },
	{ "cmove %ecx,%eax", CODE("\x0f\x44\xc1"), { FLAGS, RAX, RCX }, { RAX } },
	{ "inc %eax", CODE("\xff\xc0"), { RAX }, { RAX, FLAGS } },
	{ "div %rcx", CODE("\x48\xf7\xf1"), { RCX, RAX, RDX }, { RAX, RDX, FLAGS } },
	{ "xor %eax,%eax", CODE("\x31\xc0"), {}, { RAX, FLAGS } },
	{ "xor %al,%al", CODE("\x30\xc0"), { RAX }, { RAX, FLAGS } },
	{ "xor %ecx,%eax", CODE("\x31\xc8"), { RAX, RCX }, { RAX, FLAGS } },
	{ "vpxor %xmm1,%xmm1,%xmm0", CODE("\xc5\xf1\xef\xc1"), {}, { V0 } },
	{ "vpaddd %ymm2,%ymm1,%ymm0", CODE("\xc5\xf5\xfe\xc2"), { V1, V2 }, { V0 } },
	{ "movhps (%rax),%xmm0", CODE("\x0f\x16\x00"), { RAX, V0 }, { V0 }, 1 },
	{ "movsd %xmm1,%xmm0", CODE("\xf2\x0f\x10\xc1"), { V0, V1 }, { V0 } },
	{ "movsd (%rax),%xmm0", CODE("\xf2\x0f\x10\x00"), { RAX }, { V0 }, 1 },
	{ "movq %rax,%xmm0", CODE("\x66\x48\x0f\x6e\xc0"), { RAX }, { V0 } },
	{ "cvtsi2sd %eax,%xmm0", CODE("\xf2\x0f\x2a\xc0"), { V0, RAX }, { V0 } },
	{ "faddp", CODE("\xde\xc1"), { X87 }, { X87 } },
	{ "nopl (%rax)", CODE("\x0f\x1f\x00") },
	{ "push %rbx", CODE("\x53"), { RSP, RBX }, {}, 1 },
	{ "pop %rbx", CODE("\x5b"), { RSP }, { RBX }, 1 },
	{ "sub $8,%rsp", CODE("\x48\x83\xec\x08"), { RSP }, { FLAGS } },
	{ "sub %rax,%rsp", CODE("\x48\x29\xc4"), { RSP, RAX }, { RSP, FLAGS } },
	{ "leave", CODE("\xc9"), { RBP, RSP }, { RBP, RSP }, 1 },
	{ "rep movsb", CODE("\xf3\xa4"), { RDI, RSI, RCX }, { RCX, RDI, RSI }, 2 },
	{ "clwb (%rax)", CODE("\x66\x0f\xae\x30"), { RAX }, {}, 1 },
	{ "sfence", CODE("\x0f\xae\xf8") },
	{ "mfence", CODE("\x0f\xae\xf0"), .kind = EADR_BARRIER },
	{ "xchg %ecx,%edx", CODE("\x87\xca"), { RDX, RCX }, { RDX, RCX } },
	{ "xchg %ecx,(%rax)", CODE("\x87\x08"), { RAX, RCX }, { RCX }, 1, EADR_LOCKED },
	{ "lock incl (%rax)", CODE("\xf0\xff\x00"), { RAX }, { FLAGS }, 1, EADR_LOCKED },
	{ "jne", CODE("\x75\x00"), { FLAGS }, .kind = EADR_BRANCH },
	{ "call", CODE("\xe8\0\0\0\0"), { RSP }, {}, 1, EADR_JUMP },
	{ "ret", CODE("\xc3"), { RSP }, {}, 1, EADR_JUMP },
	{ "jmp *%rax", CODE("\xff\xe0"), { RAX }, .kind = EADR_INDIRECT },
	{ "undefined", CODE("\x06") },
};

TEST(each_sort_of_instruction)
{
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct eadr_instruction got = dependences_of(&cases[i].code);

		EXPECT_TRUE(!memcmp(cases[i].sources, got.sources, EADR_OPERANDS) &&
			    !memcmp(cases[i].destinations, got.destinations, EADR_OPERANDS) &&
			    cases[i].address_sources == got.address_sources &&
			    cases[i].kind == got.kind && cases[i].code.length == got.length)
		TH_LOG("%s reads %d %d %d %d, the first %d for its address, and writes %d %d %d %d",
		       cases[i].text, got.sources[0], got.sources[1], got.sources[2],
		       got.sources[3], got.address_sources, got.destinations[0],
		       got.destinations[1], got.destinations[2], got.destinations[3]);
	}
}

TEST_HARNESS_MAIN
