/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The x86-64 instructions that Valgrind does not decode, or does not tell apart. */
#ifndef EADR_CAPTURE_TOOL_DECODE_H
#define EADR_CAPTURE_TOOL_DECODE_H

#include "tool.h"

#define MAX_INSTRUCTION 15
#define NO_REGISTER (-1)

enum instruction_class {
	INSTRUCTION_OTHER,
	INSTRUCTION_FLUSH,
	INSTRUCTION_FENCE,
	INSTRUCTION_STORE_NT,
	INSTRUCTION_STRING, /* rep movs, rep stos */
	INSTRUCTION_CPUID,
	INSTRUCTION_MARK,
	INSTRUCTION_TRAP, /* ud0, ud1 and ud2, which no processor runs */
};

struct instruction {
	enum instruction_class class;
	Bool locked;
	enum capture_kind kind; /* of a flush or a mark */
	Bool orders_loads; /* a fence */
	Bool begins; /* a stretch that is skipped */
	/* The rest is for a flush. */
	UInt length;
	Int base, index; /* registers, as the encoding numbers them */
	UInt shift;
	Long displacement; /* an address, if it was relative to the instruction */
	Bool short_address;
	UChar segment; /* its prefix for FS or GS, or 0 */
};

#define PREFIX_FS 0x64
#define PREFIX_GS 0x65

/* How many bytes to read for the instruction that the statement @mark starts. */
UInt marked_length(const IRStmt *mark);
/* Reads at most @available bytes. */
void decode(Addr address, UInt available, struct instruction *instruction);

#endif
