// SPDX-License-Identifier: GPL-2.0-or-later
#include "decode.h"

#define REX_B 0x1
#define REX_X 0x2

struct prefixes {
	Bool operand_size, repeat;
	UChar rex;
};

static const UChar *skip_prefixes(const UChar *p, struct prefixes *prefixes,
				  struct instruction *instruction)
{
	for (;; p++) {
		if ((*p & 0xf0) == 0x40) {
			prefixes->rex = *p;
			continue;
		}
		switch (*p) {
		case 0x66:
			prefixes->operand_size = True;
			break;
		case 0x67:
			instruction->short_address = True;
			break;
		case 0xf0:
			instruction->locked = True;
			break;
		case 0xf2:
		case 0xf3:
			prefixes->repeat = True;
			break;
		case PREFIX_FS:
		case PREFIX_GS:
			instruction->segment = *p;
			break;
		case 0x26:
		case 0x2e:
		case 0x36:
		case 0x3e:
			break;
		default:
			return p;
		}
		/* REX counts only just before the opcode. */
		prefixes->rex = 0;
	}
}

/* @p is at the ModRM byte, and @start at the instruction's first. */
static void decode_operand(const UChar *start, const UChar *p, UChar rex, Addr address,
			   struct instruction *instruction)
{
	UInt mod = *p >> 6, base = *p & 7;
	Bool has_sib = base == 4, has_base;
	Int wide;

	p++;
	instruction->index = NO_REGISTER;
	if (has_sib) {
		UInt index = (*p >> 3 & 7) | (rex & REX_X ? 8 : 0);

		if (index != 4)
			instruction->index = index;
		instruction->shift = *p >> 6;
		base = *p++ & 7;
	}
	has_base = mod || base != 5;
	instruction->base = has_base ? (Int)(base | (rex & REX_B ? 8 : 0)) : NO_REGISTER;
	if (mod == 1) {
		instruction->displacement = (Char)*p++;
	} else if (mod == 2 || !has_base) {
		VG_(memcpy)(&wide, p, sizeof(wide));
		instruction->displacement = wide;
		p += sizeof(wide);
	}
	instruction->length = p - start;
	if (!has_base && !has_sib)
		instruction->displacement += address + instruction->length;
}

/* Opcode 0F AE. Other prefixes make other instructions of it. */
static enum instruction_class classify_group_15(UChar modrm, const struct prefixes *prefixes,
						struct instruction *instruction)
{
	UInt operation = modrm >> 3 & 7;

	if (prefixes->repeat || operation < 6)
		return INSTRUCTION_OTHER;
	instruction->orders_loads = operation == 6;
	if (modrm >= 0xc0)
		return prefixes->operand_size ? INSTRUCTION_OTHER : INSTRUCTION_FENCE;
	if (prefixes->operand_size)
		instruction->kind = operation == 6 ? CAPTURE_CLWB : CAPTURE_CLFLUSHOPT;
	else if (operation == 7)
		instruction->kind = CAPTURE_CLFLUSH;
	return instruction->kind ? INSTRUCTION_FLUSH : INSTRUCTION_OTHER;
}

/* movntps and movntpd; movnti; movntq and movntdq; maskmovq and maskmovdqu. */
static Bool is_non_temporal(UChar opcode)
{
	return opcode == 0x2b || opcode == 0xc3 || opcode == 0xe7 || opcode == 0xf7;
}

/* The no-ops of <eadr_marks.h>: nopl, with four letters for its displacement. */
static enum instruction_class classify_mark(const UChar *p, struct instruction *instruction)
{
	static const UChar start[] = { 0x0f, 0x1f, 0x80, 'E', 'A', 'D' };
	UChar last = p[sizeof(start)];

	if (VG_(memcmp)(p, start, sizeof(start)) || (last != 'R' && last != '(' && last != ')'))
		return INSTRUCTION_OTHER;
	instruction->kind = last == 'R' ? CAPTURE_MARK : CAPTURE_SKIP;
	instruction->begins = last == '(';
	return INSTRUCTION_MARK;
}

static enum instruction_class classify(const UChar *p, const struct prefixes *prefixes,
				       struct instruction *instruction)
{
	/* xchg is locked with no prefix. */
	instruction->locked |= (*p & 0xfe) == 0x86;
	if (prefixes->repeat && ((*p & 0xfe) == 0xa4 || (*p & 0xfe) == 0xaa))
		return INSTRUCTION_STRING;
	/* The two forms of VEX, for the opcodes that would follow 0F. */
	if ((*p == 0xc5 && is_non_temporal(p[2])) ||
	    (*p == 0xc4 && (p[1] & 0x1f) == 1 && is_non_temporal(p[3])))
		return INSTRUCTION_STORE_NT;
	if (*p != 0x0f)
		return INSTRUCTION_OTHER;
	if (is_non_temporal(p[1]))
		return INSTRUCTION_STORE_NT;
	switch (p[1]) {
	case 0xae:
		return classify_group_15(p[2], prefixes, instruction);
	case 0xa2:
		return INSTRUCTION_CPUID;
	case 0x0b:
	case 0xb9:
	case 0xff:
		return INSTRUCTION_TRAP;
	default:
		return classify_mark(p, instruction);
	}
}

/* Valgrind gives no length for what it cannot decode. */
UInt marked_length(const IRStmt *mark)
{
	Addr address = mark->Ist.IMark.addr;

	if (mark->Ist.IMark.len)
		return mark->Ist.IMark.len;
	if (VG_(am_is_valid_for_client)(address, MAX_INSTRUCTION, VKI_PROT_READ))
		return MAX_INSTRUCTION;
	return VG_MIN(VG_PGROUNDUP(address + 1) - address, MAX_INSTRUCTION);
}

void decode(Addr address, UInt available, struct instruction *instruction)
{
	/* Zeros follow, so that nothing below has to look for the end. */
	UChar bytes[2 * MAX_INSTRUCTION] = {};
	struct prefixes prefixes = {};
	const UChar *opcode;

	VG_(memcpy)(bytes, (void *)address, VG_MIN(available, MAX_INSTRUCTION));
	*instruction = (struct instruction){};
	opcode = skip_prefixes(bytes, &prefixes, instruction);
	instruction->class = classify(opcode, &prefixes, instruction);
	if (instruction->class != INSTRUCTION_FLUSH)
		return;
	decode_operand(bytes, opcode + 2, prefixes.rex, address, instruction);
	if (instruction->length > available)
		instruction->class = INSTRUCTION_OTHER;
}
