/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Issues operations to some regions in batches, as one processor would. */
#ifndef EADR_CAPTURE_PLAYBACK_OP_BATCH_H
#define EADR_CAPTURE_PLAYBACK_OP_BATCH_H

#include <stdbool.h>
#include <string.h>
#include <libeadr.h>

#include "thread_order.h"
#include "user/common/capture_format.h"

#define OP_BATCH_OPS 1024
#define OP_BATCH_BYTES (32 << 10)

/* All zeros, with the regions, is ready. No access may cross a page. */
struct op_batch {
	struct eadr_region *const *regions;
	size_t region_count;
	struct thread_order *threads; /* takes the operations, once a thread has waited; or NULL */
	unsigned int core; /* for what is issued next */
	int err; /* the first; nothing is run after it */
	uint64_t unfenced; /* the cores that have flushed since their last fence */
	uint64_t writing; /* those on which write() has run since then */
	/* Non-temporal stores gather here, and go to memory together. */
	struct {
		uint64_t offset;
		uint64_t filled; /* a bit for each byte */
		unsigned int core;
		uint8_t bytes[EADR_LINE_SIZE];
	} line;
	size_t op_count, byte_count;
	struct eadr_op ops[OP_BATCH_OPS];
	uint8_t bytes[OP_BATCH_BYTES], loaded[CAPTURE_MAX_DATA];
};

/* Passes the batch on, but not the gathered line. Returns the first error that there has been. */
int op_batch_submit(struct op_batch *batch);
/* The same, and the regions have then run all that the threads were given. */
int op_batch_drain(struct op_batch *batch);
void op_batch_send_line(struct op_batch *batch);
void batch_store_nt(struct op_batch *batch, uint64_t offset, const uint8_t *data, size_t length);
/* A sync completes what write() has left on other cores, too. */
void batch_fence_writes(struct op_batch *batch);
void batch_uncached(struct op_batch *batch, bool store, uint64_t offset, size_t length);

static inline void batch_add(struct op_batch *batch, uint16_t code, uint64_t offset,
			     uint64_t length, void *data)
{
	batch->ops[batch->op_count++] = (struct eadr_op){
		.code = code, .core = batch->core, .offset = offset, .length = length, .data = data
	};
	if (batch->op_count == OP_BATCH_OPS ||
	    batch->byte_count > OP_BATCH_BYTES - CAPTURE_MAX_DATA)
		op_batch_submit(batch);
}

static inline void op_batch_close_line(struct op_batch *batch)
{
	if (batch->line.filled)
		op_batch_send_line(batch);
}

/* Whether these bytes lie in the line that is being gathered. */
static inline bool op_batch_overlaps_line(const struct op_batch *batch, uint64_t offset,
					  size_t length)
{
	return batch->line.filled && offset < batch->line.offset + EADR_LINE_SIZE &&
	       batch->line.offset < offset + length;
}

static inline void batch_load(struct op_batch *batch, uint64_t offset, size_t length)
{
	if (op_batch_overlaps_line(batch, offset, length))
		op_batch_send_line(batch);
	batch_add(batch, EADR_LOAD, offset, length, batch->loaded);
}

static inline void batch_store(struct op_batch *batch, uint64_t offset, const uint8_t *data,
			       size_t length)
{
	void *copy;

	op_batch_close_line(batch);
	copy = memcpy(batch->bytes + batch->byte_count, data, length);
	batch->byte_count += length;
	batch_add(batch, EADR_STORE, offset, length, copy);
}

static inline void batch_flush(struct op_batch *batch, uint64_t offset, uint64_t length)
{
	op_batch_close_line(batch);
	batch->unfenced |= 1ULL << batch->core;
	batch_add(batch, EADR_FLUSH, offset, length, NULL);
}

static inline void batch_evict(struct op_batch *batch, uint64_t offset, bool ordered)
{
	op_batch_close_line(batch);
	batch->unfenced |= (uint64_t)!ordered << batch->core;
	batch_add(batch, ordered ? EADR_CLFLUSH : EADR_CLFLUSHOPT, offset, 0, NULL);
}

/* Unless it is @real, it is left out when the core has nothing to wait for. */
static inline void batch_fence(struct op_batch *batch, bool real)
{
	op_batch_close_line(batch);
	if (real || (batch->unfenced >> batch->core & 1))
		batch_add(batch, EADR_FENCE, 0, 0, NULL);
	batch->unfenced &= ~(1ULL << batch->core);
	batch->writing &= ~(1ULL << batch->core);
}

#endif
