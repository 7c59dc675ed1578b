// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <stdbool.h>
#include <sys/param.h>
#include <Zydis/Zydis.h>

#include "dependences.h"

/* Captures store these numbers. A register has one, whatever part of it is used. */
enum {
	FIRST_GENERAL = 1,
	STACK_POINTER = FIRST_GENERAL + 4,
	FLAGS = FIRST_GENERAL + 16,
	X87, /* its whole stack */
	FIRST_MMX,
	FIRST_VECTOR = FIRST_MMX + 8,
};

#define STATUS_FLAGS                                                                 \
	(ZYDIS_CPUFLAG_CF | ZYDIS_CPUFLAG_PF | ZYDIS_CPUFLAG_AF | ZYDIS_CPUFLAG_ZF | \
	 ZYDIS_CPUFLAG_SF | ZYDIS_CPUFLAG_OF)

struct decoded {
	ZydisDecodedInstruction instruction;
	ZydisDecodedOperand operands[ZYDIS_MAX_OPERAND_COUNT];
};

/* 0 for a register that is not followed. The flags are found another way. */
static uint8_t number_of(ZydisRegister reg)
{
	switch (ZydisRegisterGetClass(reg)) {
	case ZYDIS_REGCLASS_GPR8:
	case ZYDIS_REGCLASS_GPR16:
	case ZYDIS_REGCLASS_GPR32:
	case ZYDIS_REGCLASS_GPR64:
		reg = ZydisRegisterGetLargestEnclosing(ZYDIS_MACHINE_MODE_LONG_64, reg);
		return FIRST_GENERAL + ZydisRegisterGetId(reg);
	case ZYDIS_REGCLASS_X87:
		return X87;
	case ZYDIS_REGCLASS_MMX:
		return FIRST_MMX + ZydisRegisterGetId(reg);
	case ZYDIS_REGCLASS_XMM:
	case ZYDIS_REGCLASS_YMM:
	case ZYDIS_REGCLASS_ZMM:
		return FIRST_VECTOR + ZydisRegisterGetId(reg);
	default:
		return 0;
	}
}

/* A full set stays as it is. */
static void add(uint8_t set[EADR_OPERANDS], uint8_t number)
{
	for (int i = 0; i < EADR_OPERANDS; i++) {
		if (!set[i] || set[i] == number) {
			set[i] = number;
			return;
		}
	}
}

/* As in "xor %eax,%eax": the result is the same whatever the register holds. */
static bool breaks_dependence(const struct decoded *d)
{
	const ZydisDecodedOperand *last;

	switch (d->instruction.mnemonic) {
	case ZYDIS_MNEMONIC_XOR:
	case ZYDIS_MNEMONIC_SUB:
	case ZYDIS_MNEMONIC_PXOR:
	case ZYDIS_MNEMONIC_VPXOR:
	case ZYDIS_MNEMONIC_XORPD ... ZYDIS_MNEMONIC_XORPS:
	case ZYDIS_MNEMONIC_VXORPD ... ZYDIS_MNEMONIC_VXORPS:
	case ZYDIS_MNEMONIC_PSUBB ... ZYDIS_MNEMONIC_PSUBW:
	case ZYDIS_MNEMONIC_VPSUBB ... ZYDIS_MNEMONIC_VPSUBW:
	case ZYDIS_MNEMONIC_PCMPEQB ... ZYDIS_MNEMONIC_PCMPEQW:
	case ZYDIS_MNEMONIC_VPCMPEQB ... ZYDIS_MNEMONIC_VPCMPEQW:
	case ZYDIS_MNEMONIC_PCMPGTB ... ZYDIS_MNEMONIC_PCMPGTW:
	case ZYDIS_MNEMONIC_VPCMPGTB ... ZYDIS_MNEMONIC_VPCMPGTW:
		last = &d->operands[d->instruction.operand_count_visible - 1];
		return last[0].type == ZYDIS_OPERAND_TYPE_REGISTER &&
		       last[-1].type == ZYDIS_OPERAND_TYPE_REGISTER &&
		       last[0].reg.value == last[-1].reg.value;
	default:
		return false;
	}
}

/* Whether its write of the stack pointer, by @operand, only adds a constant. */
static bool adds_constant(const struct decoded *d, const ZydisDecodedOperand *operand)
{
	const ZydisDecodedOperand *source = &d->operands[1];

	switch (d->instruction.mnemonic) {
	case ZYDIS_MNEMONIC_ADD:
	case ZYDIS_MNEMONIC_SUB:
		return source->type == ZYDIS_OPERAND_TYPE_IMMEDIATE;
	case ZYDIS_MNEMONIC_LEA:
		return source->mem.base == ZYDIS_REGISTER_RSP && !source->mem.index;
	case ZYDIS_MNEMONIC_LEAVE:
		return false;
	default:
		return operand->visibility == ZYDIS_OPERAND_VISIBILITY_HIDDEN;
	}
}

/* The old value stays, in the rest of the register or if a condition fails. */
static bool merges(const ZydisDecodedOperand *operand)
{
	ZydisRegisterClass class = ZydisRegisterGetClass(operand->reg.value);

	if (operand->actions & ZYDIS_OPERAND_ACTION_CONDWRITE)
		return true;
	if (class == ZYDIS_REGCLASS_XMM)
		return operand->size < 128 && (operand->actions & ZYDIS_OPERAND_ACTION_WRITE);
	return class == ZYDIS_REGCLASS_GPR8 || class == ZYDIS_REGCLASS_GPR16;
}

static void add_registers(const struct decoded *d, struct eadr_instruction *result)
{
	const ZydisDecodedOperand *operand, *end = d->operands + d->instruction.operand_count;
	const ZydisAccessedFlags *flags = d->instruction.cpu_flags;
	bool reads = !breaks_dependence(d);

	for (operand = d->operands; operand < end; operand++) {
		if (operand->type == ZYDIS_OPERAND_TYPE_MEMORY) {
			add(result->sources, number_of(operand->mem.base));
			add(result->sources, number_of(operand->mem.index));
		}
	}
	while (result->address_sources < EADR_OPERANDS && result->sources[result->address_sources])
		result->address_sources++;
	if (flags && (flags->tested & STATUS_FLAGS))
		add(result->sources, FLAGS);
	for (operand = d->operands; operand < end; operand++) {
		uint8_t number;

		if (operand->type != ZYDIS_OPERAND_TYPE_REGISTER)
			continue;
		number = number_of(operand->reg.value);
		if ((reads && (operand->actions & ZYDIS_OPERAND_ACTION_MASK_READ)) ||
		    merges(operand))
			add(result->sources, number);
		if ((operand->actions & ZYDIS_OPERAND_ACTION_MASK_WRITE) &&
		    !(number == STACK_POINTER && adds_constant(d, operand)))
			add(result->destinations, number);
	}
	if (flags &&
	    ((flags->modified | flags->set_0 | flags->set_1 | flags->undefined) & STATUS_FLAGS))
		add(result->destinations, FLAGS);
}

static enum eadr_instruction_kind kind_of(const struct decoded *d)
{
	if (d->instruction.attributes & ZYDIS_ATTRIB_HAS_LOCK)
		return EADR_LOCKED;
	switch (d->instruction.mnemonic) {
	case ZYDIS_MNEMONIC_XCHG:
		return d->operands[0].type == ZYDIS_OPERAND_TYPE_MEMORY ? EADR_LOCKED : EADR_PLAIN;
	case ZYDIS_MNEMONIC_MFENCE:
	case ZYDIS_MNEMONIC_LFENCE:
	case ZYDIS_MNEMONIC_SYSCALL:
	case ZYDIS_MNEMONIC_CPUID:
		return EADR_BARRIER;
	case ZYDIS_MNEMONIC_RET:
		return EADR_JUMP;
	case ZYDIS_MNEMONIC_JMP:
	case ZYDIS_MNEMONIC_CALL:
		return d->operands[0].type == ZYDIS_OPERAND_TYPE_IMMEDIATE ? EADR_JUMP :
									     EADR_INDIRECT;
	default:
		return d->instruction.meta.category == ZYDIS_CATEGORY_COND_BR ? EADR_BRANCH :
										EADR_PLAIN;
	}
}

struct eadr_instruction dependences_of(const struct ring_instruction *instruction)
{
	struct eadr_instruction result = { .address = instruction->address, .length = 1 };
	ZydisDecoder decoder;
	struct decoded d;

	ZydisDecoderInit(&decoder, ZYDIS_MACHINE_MODE_LONG_64, ZYDIS_STACK_WIDTH_64);
	if (ZYAN_FAILED(ZydisDecoderDecodeFull(&decoder, instruction->bytes,
					       MIN(instruction->length, sizeof(instruction->bytes)),
					       &d.instruction, d.operands)))
		return result;
	result.length = d.instruction.length;
	result.kind = kind_of(&d);
	if (d.instruction.mnemonic != ZYDIS_MNEMONIC_NOP)
		add_registers(&d, &result);
	return result;
}
