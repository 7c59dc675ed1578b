/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Unpacks CAPTURE_STEPS records into events, and keeps the code that they point into. A function that
 * returns a text gives what is wrong with the record, or NULL.
 */
#ifndef EADR_CAPTURE_STEPS_H
#define EADR_CAPTURE_STEPS_H

#include <endian.h>
#include <string.h>

#include "capture.h"

#define STEP_BYTES 8

struct step {
	uint64_t address;
	unsigned int kind, length, instructions;
};

struct code_cursor {
	const struct eadr_instruction *next;
	size_t left; /* in its block */
};

/* The caller sets the first two fields, and zeroes the rest. */
struct capture_steps {
	bool has_accesses, has_code;
	struct code_block {
		struct eadr_instruction *instructions;
		size_t count;
	} * blocks;
	size_t block_count, block_room;
	/* What is left of the record at hand, and of the block that its thread is in. */
	const uint8_t *next, *end;
	struct code_cursor code;
	uint64_t space;
	uint32_t thread;
};

const char *steps_add_code(struct capture_steps *steps, const struct capture_record *record,
			   const uint8_t *data);
/* @data must last until steps->next has reached steps->end. */
const char *steps_open(struct capture_steps *steps, const struct capture_record *record,
		       const uint8_t *data);
void steps_free(struct capture_steps *steps);

/* Leaves @code alone, and returns false, if there is no such place. */
static inline bool steps_find_place(const struct capture_steps *steps, uint64_t place,
				    struct code_cursor *code)
{
	uint64_t index = (place >> PLACE_BLOCK_SHIFT) - 1, done = place % (1 << PLACE_BLOCK_SHIFT);

	if (index < steps->block_count && done <= steps->blocks[index].count) {
		code->next = steps->blocks[index].instructions + done;
		code->left = steps->blocks[index].count - done;
		return true;
	}
	if (!place)
		*code = (struct code_cursor){};
	return !place;
}

static inline const char *steps_go_to(struct capture_steps *steps, uint64_t place)
{
	return steps_find_place(steps, place, &steps->code) ? NULL : "goes to unknown code";
}

static inline void code_advance(struct code_cursor *code, unsigned int instructions)
{
	code->next += instructions;
	code->left -= instructions;
}

static inline struct step step_at(const uint8_t *bytes)
{
	uint64_t word;

	memcpy(&word, bytes, sizeof(word));
	word = le64toh(word);
	return (struct step){ .address = word & STEP_ADDRESS_MASK,
			      .kind = word >> STEP_KIND_SHIFT & STEP_KIND_MASK,
			      .length = (word >> STEP_LENGTH_SHIFT) % STEP_MAX_LENGTH + 1,
			      .instructions = word >> STEP_COUNT_SHIFT };
}

static inline const char *steps_next(struct capture_steps *steps, struct capture_event *event)
{
	const struct step step = step_at(steps->next);

	steps->next += STEP_BYTES;
	*event = (struct capture_event){
		.kind = step.kind,
		.file = CAPTURE_NO_FILE,
		.thread = steps->thread,
		.instructions = step.instructions,
		.offset = steps->space | step.address,
		.length = step.length,
		.code = steps->code.next,
	};
	if (steps->has_code && step.instructions > steps->code.left)
		return "runs past the end of its code";
	if (steps->code.left)
		code_advance(&steps->code, step.instructions);
	if (event->kind == CAPTURE_COMPUTE) {
		event->kind = CAPTURE_STEPS;
		return steps_go_to(steps, step.address);
	}
	if (!event->kind || event->kind > CAPTURE_COMPUTE || !steps->has_accesses)
		return "has a step of an unknown kind";
	if (event->kind >= CAPTURE_CLWB && event->kind <= CAPTURE_CLFLUSH &&
	    (step.address % EADR_LINE_SIZE || event->length != EADR_LINE_SIZE))
		return "flushes what is not a line";
	return NULL;
}

#endif
