// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "shortcut.h"
#include "user/capture/steps.h"

const uint8_t other_bytes[FILE_MAP_PAGE];

void shortcut_take(const struct shortcut *shortcut, struct capture_steps *steps,
		   struct op_batch *batch, bool out_of_order, struct playback_counts *counts)
{
	struct eadr_op *op = batch->ops + batch->op_count, *full = batch->ops + OP_BATCH_OPS - 2;
	const struct eadr_op runs = { out_of_order ? EADR_EXECUTE : EADR_COMPUTE, batch->core };
	const struct eadr_op accesses[] = { { EADR_LOAD, batch->core, .data = batch->loaded },
					    { EADR_STORE, batch->core,
					      .data = (void *)other_bytes } };
	uint64_t instructions = 0, taken = 0, stores = 0;
	struct capture_steps at = *steps; /* a copy, which can stay in registers */

	if (batch->line.filled)
		return;
	for (; at.next != at.end && op < full; at.next += STEP_BYTES) {
		const struct step step = steps_peek(&at);
		uint64_t address = at.space | step.address;
		unsigned int is_store = step.kind - CAPTURE_LOAD;
		const struct recent_page *page;

		*op = runs;
		op->length = step.instructions;
		op->data = out_of_order ? (void *)at.code : NULL;
		if (at.has_code && step.instructions > at.code_left)
			break;
		if (step.kind == CAPTURE_COMPUTE) {
			if (steps_go_to(&at, step.address))
				break;
			op += !!step.instructions;
			instructions += step.instructions;
			continue;
		}
		page = &shortcut->pages[address / FILE_MAP_PAGE % SHORTCUT_PAGES];
		if (is_store > 1 ||
		    page->last_address != ((address + step.length - 1) | (FILE_MAP_PAGE - 1)))
			break;
		steps_advance(&at, step.instructions);
		op += !!step.instructions;
		instructions += step.instructions;
		*op = accesses[is_store];
		op->offset = address + page->distance;
		op++->length = step.length;
		taken++;
		stores += is_store;
	}
	*steps = at;
	batch->op_count = op - batch->ops;
	counts->instructions += instructions;
	counts->loads += taken - stores;
	counts->stores += stores;
}
