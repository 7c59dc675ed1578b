/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* What a trace or a capture tells the out-of-order core of each instruction. */
#ifndef EADR_OOO_INSTRUCTION_H
#define EADR_OOO_INSTRUCTION_H

#include <stdint.h>

/*
 * An operation for eadr_submit() that is not public, and that only a region with this core takes.
 * It stands where EADR_COMPUTE would: @data has @length instructions, which the core runs. The
 * loads, stores, flushes and fences that follow on that core belong to the last of them.
 */
#define EADR_EXECUTE 0x100

#define EADR_OPERANDS 4

/* Captures store these numbers. */
enum eadr_instruction_kind {
	EADR_PLAIN,
	EADR_JUMP, /* always predicted: a direct jump, a direct call or a return */
	EADR_BRANCH, /* conditional */
	EADR_INDIRECT, /* a jump or a call through a register or memory */
	EADR_BARRIER, /* waits for all before it, and later loads wait for it: mfence, syscall */
	EADR_LOCKED, /* the same, and it ends only when its own store is in the cache */
	EADR_INSTRUCTION_KINDS
};

/* In place of a branch's length, where the input has its outcome instead. */
#define EADR_TAKEN 0
#define EADR_NOT_TAKEN UINT8_MAX

/*
 * Registers are numbered from 1, as the input likes, and 0 is none. The instruction pointer is left
 * out. So is a write of the stack pointer that only adds a constant, which a decoder can follow.
 */
struct eadr_instruction {
	uint32_t address; /* its low half */
	uint8_t sources[EADR_OPERANDS];
	uint8_t destinations[EADR_OPERANDS];
	uint8_t address_sources; /* this many of the first sources make its address */
	uint8_t length; /* a branch was taken unless the next instruction is this far on */
	uint8_t kind; /* enum eadr_instruction_kind */
	uint8_t reserved;
};

#endif
