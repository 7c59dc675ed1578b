// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * ChampSim's records, one for each instruction: its address, two truth values about branching,
 * some registers, and the addresses that it writes and reads, where 0 is none.
 */
#include <endian.h>
#include <string.h>
#include <sys/cdefs.h>

#include "format.h"

#define IS_BRANCH 8
#define BRANCH_TAKEN 9
#define REGISTERS 10
#define SOURCES 4

/* Pin's numbers. */
#define STACK_POINTER 6
#define FLAGS 25
#define INSTRUCTION_POINTER 26

static uint64_t word_at(const char *bytes)
{
	uint64_t word;

	memcpy(&word, bytes, sizeof(word));
	return le64toh(word);
}

/* There is no magic number, so a file is known by having only addresses that a CPU could use. */
static bool is_virtual(uint64_t address)
{
	return address + (1ULL << 56) < 1ULL << 57;
}

static void add_words(struct trace_entry *entry, enum trace_kind kind, const char *words, int count)
{
	for (int i = 0; i < count; i++) {
		uint64_t address = word_at(words + 8 * i);

		if (address)
			add_word(entry, kind, address);
		if (!is_virtual(address))
			entry->fit = TRACE_LOOSE;
	}
}

static const char *parse_record(const char *record, struct trace_entry *entry, size_t start,
				int destinations)
{
	uint64_t pc = word_at(record);

	if (((uint8_t)record[IS_BRANCH] | (uint8_t)record[BRANCH_TAKEN]) > 1)
		return "its flags for a branch are not 0 or 1";
	if (!pc || !is_virtual(pc))
		entry->fit = TRACE_LOOSE;
	entry->instructions = 1;
	add_words(entry, TRACE_LOAD, record + start + 8 * destinations, SOURCES);
	add_words(entry, TRACE_STORE, record + start, destinations);
	return NULL;
}

/* What a list of registers has. */
enum {
	HAS_STACK = 1,
	HAS_FLAGS = 2,
	HAS_NEXT = 4,
	HAS_OTHER = 8,
};

static void drop_register(uint8_t *list, uint8_t number)
{
	for (int i = 0; i < EADR_OPERANDS; i++)
		list[i] = list[i] == number ? 0 : list[i];
}

/* Copies the list without the instruction pointer. */
static __always_inline unsigned int copy_registers(uint8_t *to, const char *from, int count)
{
	static const uint8_t roles[UINT8_MAX + 1] = {
		[1 ... STACK_POINTER - 1] = HAS_OTHER,
		[STACK_POINTER] = HAS_STACK,
		[STACK_POINTER + 1 ... FLAGS - 1] = HAS_OTHER,
		[FLAGS] = HAS_FLAGS,
		[INSTRUCTION_POINTER] = HAS_NEXT,
		[INSTRUCTION_POINTER + 1 ... UINT8_MAX] = HAS_OTHER,
	};
	unsigned int has = 0;

	memcpy(to, from, count);
#pragma GCC unroll 4
	for (int i = 0; i < count; i++)
		has |= roles[to[i]];
	if (has & HAS_NEXT)
		drop_register(to, INSTRUCTION_POINTER);
	return has;
}

/* The record's own flag is not set for calls and returns, so a branch is known by its registers. */
static enum eadr_instruction_kind kind_of(const char *record, unsigned int read,
					  unsigned int written)
{
	if (!(written & HAS_NEXT))
		return record[IS_BRANCH] ? EADR_BRANCH : EADR_PLAIN;
	if (read & HAS_FLAGS)
		return EADR_BRANCH;
	return read & HAS_OTHER ? EADR_INDIRECT : EADR_JUMP;
}

static bool has_addresses(const char *words, int count)
{
	uint64_t any = 0;

	for (int i = 0; i < count; i++)
		any |= word_at(words + 8 * i);
	return any;
}

/* A record does not say which sources make an address, so a load waits for them all. */
static __always_inline void decode_record(const char *record, struct eadr_instruction *instruction,
					  size_t start, int destinations)
{
	unsigned int read, written;

	*instruction = (struct eadr_instruction){
		.address = word_at(record),
		.address_sources = SOURCES,
		.length = record[BRANCH_TAKEN] ? EADR_TAKEN : EADR_NOT_TAKEN,
	};
	written = copy_registers(instruction->destinations, record + REGISTERS, destinations);
	read = copy_registers(instruction->sources, record + REGISTERS + destinations, SOURCES);
	instruction->kind = kind_of(record, read, written);
	/* A push, a pop, a call, a return, or the addition of a constant. */
	if ((written & HAS_STACK) && ((written & HAS_NEXT) || !(read & HAS_OTHER) ||
				      has_addresses(record + start, destinations + SOURCES)))
		drop_register(instruction->destinations, STACK_POINTER);
}

static const char *parse_champsim(const char *record, struct trace_entry *entry)
{
	return parse_record(record, entry, 16, 2);
}

static const char *parse_cloudsuite(const char *record, struct trace_entry *entry)
{
	return parse_record(record, entry, 24, 4);
}

static void decode_champsim(const char *record, struct eadr_instruction *instruction)
{
	decode_record(record, instruction, 16, 2);
}

static void decode_cloudsuite(const char *record, struct eadr_instruction *instruction)
{
	decode_record(record, instruction, 24, 4);
}

const struct trace_format trace_champsim = {
	.name = "champsim",
	.record_size = 64,
	.parse = parse_champsim,
	.decode = decode_champsim,
};

const struct trace_format trace_champsim_cloudsuite = {
	.name = "champsim-cloudsuite",
	.record_size = 96,
	.parse = parse_cloudsuite,
	.decode = decode_cloudsuite,
};
