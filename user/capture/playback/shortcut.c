// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <sys/param.h>

#include "shortcut.h"
#include "user/capture/steps.h"

const uint8_t other_bytes[FILE_MAP_PAGE];

/* It is compiled once for each core. A step makes at most two operations. */
static inline __attribute__((always_inline)) void
take(const struct shortcut *shortcut, struct capture_steps *steps, struct op_batch *batch,
     struct playback_counts *counts, bool out_of_order)
{
	size_t room = (OP_BATCH_OPS - 1 - batch->op_count) / 2 * STEP_BYTES;
	const uint8_t *next = steps->next, *end = next + MIN((size_t)(steps->end - next), room);
	const struct eadr_op runs = { out_of_order ? EADR_EXECUTE : EADR_COMPUTE, batch->core };
	const struct eadr_op accesses[] = {
		{ EADR_LOAD, batch->core, .data = batch->loaded },
		{ EADR_STORE, batch->core, .data = (void *)other_bytes },
	};
	struct eadr_op *op = batch->ops + batch->op_count;
	struct code_cursor code = steps->code;
	uint64_t instructions = 0, taken[2] = {};

	for (; next != end; next += STEP_BYTES) {
		const struct step step = step_at(next);
		uint64_t address = steps->space | step.address;
		unsigned int is_store = step.kind - CAPTURE_LOAD;
		const struct recent_page *page =
			&shortcut->pages[address / FILE_MAP_PAGE % SHORTCUT_PAGES];

		*op = runs;
		op->length = step.instructions;
		if (out_of_order) {
			op->data = (void *)code.next;
			if (step.instructions > code.left)
				break;
		}
		if (step.kind == CAPTURE_COMPUTE) {
			if (!steps_find_place(steps, step.address, &code))
				break;
			op += !!step.instructions;
		} else {
			if (is_store > 1 || page->last_address != ((address + step.length - 1) |
								   (FILE_MAP_PAGE - 1)))
				break;
			if (out_of_order)
				code_advance(&code, step.instructions);
			op += !!step.instructions;
			*op = accesses[is_store];
			op->offset = address + page->distance;
			op++->length = step.length;
			taken[is_store]++;
		}
		instructions += step.instructions;
	}
	steps->next = next;
	steps->code = code;
	batch->op_count = op - batch->ops;
	counts->instructions += instructions;
	counts->loads += taken[0];
	counts->stores += taken[1];
}

void shortcut_take(const struct shortcut *shortcut, struct capture_steps *steps,
		   struct op_batch *batch, bool out_of_order, struct playback_counts *counts)
{
	if (batch->line.filled)
		return;
	if (out_of_order)
		take(shortcut, steps, batch, counts, true);
	else if (!steps->has_code)
		take(shortcut, steps, batch, counts, false);
}
