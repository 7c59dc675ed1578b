// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "op_batch.h"
#include "file_map.h"

static int pass_on(const struct op_batch *batch)
{
	int err = 0;

	if (batch->threads)
		return thread_order_add(batch->threads, batch->ops, batch->op_count);
	for (size_t i = 0; !err && i < batch->region_count; i++)
		err = eadr_submit(batch->regions[i], batch->ops, batch->op_count, NULL);
	return err;
}

int op_batch_submit(struct op_batch *batch)
{
	if (batch->op_count && !batch->err)
		batch->err = pass_on(batch);
	batch->op_count = 0;
	batch->byte_count = 0;
	return batch->err;
}

int op_batch_drain(struct op_batch *batch)
{
	if (!op_batch_submit(batch) && batch->threads)
		batch->err = thread_order_drain(batch->threads);
	return batch->err;
}

/* A store and a flush, so that it is durable only after a fence. A whole line is not read first. */
void op_batch_send_line(struct op_batch *batch)
{
	uint64_t filled = batch->line.filled;
	unsigned int core = batch->core;

	batch->line.filled = 0;
	batch->core = batch->line.core;
	while (filled) {
		unsigned int first = __builtin_ctzll(filled);
		uint64_t after = filled + (1ULL << first); /* the lowest run of ones carries out */
		unsigned int end = after ? __builtin_ctzll(after) : EADR_LINE_SIZE;

		batch_store(batch, batch->line.offset + first, batch->line.bytes + first,
			    end - first);
		filled &= after;
	}
	batch_flush(batch, batch->line.offset, EADR_LINE_SIZE);
	batch->core = core;
}

void batch_store_nt(struct op_batch *batch, uint64_t offset, const uint8_t *data, size_t length)
{
	for (size_t step; length; offset += step, data += step, length -= step) {
		unsigned int skip = offset % EADR_LINE_SIZE;

		step = within(offset, length, EADR_LINE_SIZE);
		if (batch->line.offset != offset - skip || batch->line.core != batch->core)
			op_batch_close_line(batch);
		batch->line.offset = offset - skip;
		batch->line.core = batch->core;
		batch->line.filled |= ~0ULL >> (EADR_LINE_SIZE - step) << skip;
		memcpy(batch->line.bytes + skip, data, step);
		if (!~batch->line.filled)
			op_batch_send_line(batch);
	}
}

void batch_fence_writes(struct op_batch *batch)
{
	unsigned int core = batch->core;

	for (uint64_t others = batch->writing & ~(1ULL << core); others; others &= others - 1) {
		batch->core = __builtin_ctzll(others);
		batch_fence(batch, false);
	}
	batch->core = core;
}

/* The controller takes whole lines, so the bytes are not the program's. */
void batch_uncached(struct op_batch *batch, bool store, uint64_t offset, size_t length)
{
	for (uint64_t line = offset - offset % EADR_LINE_SIZE; line < offset + length;
	     line += EADR_LINE_SIZE)
		batch_add(batch, store ? EADR_STORE_UNCACHED : EADR_LOAD_UNCACHED, line,
			  EADR_LINE_SIZE, batch->loaded);
}
