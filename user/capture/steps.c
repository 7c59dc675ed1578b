// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <stdlib.h>

#include "steps.h"
#include "user/common/process/alloc.h"

#define MAX_LENGTH 15 /* of an x86 instruction */

static bool is_possible(const struct eadr_instruction *instruction)
{
	return instruction->kind < EADR_INSTRUCTION_KINDS && instruction->length &&
	       instruction->length <= MAX_LENGTH && instruction->address_sources <= EADR_OPERANDS &&
	       !instruction->reserved;
}

const char *steps_add_code(struct capture_steps *steps, const struct capture_record *record,
			   const uint8_t *data)
{
	size_t count = record->size / sizeof(struct eadr_instruction);
	struct eadr_instruction *code;

	if (!steps->has_code)
		return "has code, in a capture without dependences";
	if (!count || count >> PLACE_BLOCK_SHIFT || record->size % sizeof(*code))
		return "has the wrong amount of data";
	code = memcpy(need_memory(malloc(record->size)), data, record->size);
	reserve(&steps->blocks, &steps->block_room, steps->block_count + 1, sizeof(*steps->blocks));
	steps->blocks[steps->block_count++] = (struct code_block){ code, count };
	for (size_t i = 0; i < count; i++) {
		code[i].address = le32toh(code[i].address);
		if (!is_possible(&code[i]))
			return "has an impossible instruction";
	}
	return NULL;
}

const char *steps_open(struct capture_steps *steps, const struct capture_record *record,
		       const uint8_t *data)
{
	if (!steps->has_accesses && !steps->has_code)
		return "has steps, in a capture without other memory or dependences";
	if (!record->size || record->size % STEP_BYTES)
		return "has the wrong amount of data";
	if (record->offset > UINT16_MAX)
		return "has an impossible process";
	steps->next = data;
	steps->end = data + record->size;
	steps->space = record->offset << STEP_KIND_SHIFT;
	steps->thread = record->thread;
	return steps_go_to(steps, record->length);
}

void steps_free(struct capture_steps *steps)
{
	for (size_t i = 0; i < steps->block_count; i++)
		free(steps->blocks[i].instructions);
	free(steps->blocks);
}
