// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Turns a thread's accesses into operations of at most one line each. */
#include <string.h>

#include "cores.h"
#include "tx.h"

#define BATCH 32

void tx_init(struct tx *tx, struct eadr_region *region, const struct eadr_info *info,
	     char message[WORKLOAD_MESSAGE_SIZE])
{
	memset(tx, 0, offsetof(struct tx, ranges));
	tx->region = region;
	tx->adr = !strcmp(info->model, "adr");
	tx->hints = tx->adr && info->flags & EADR_INFO_HINTS;
	tx->accesses_left = UINT64_MAX;
	tx->message = message;
}

static inline __attribute__((always_inline)) void
submit(struct tx *tx, enum workload_purpose purpose, const struct eadr_op *ops, size_t count)
{
	struct workload *workload = tx->workload;
	int err;

	/* If another thread failed, the message is already its. */
	err = tx->cores ? cores_wait_turn(tx->cores) : 0;
	if (err)
		tx_abort(tx, err);

	if (workload && workload->submit)
		err = workload->submit(workload, tx->region, ops, purpose);
	else
		err = eadr_submit(tx->region, ops, count, NULL);
	if (err)
		tx_abort(tx, workload_fail(tx->message, err, "%s", eadr_errmsg()));

	if (tx->cores)
		cores_advance(tx->cores, eadr_clock(tx->region, tx->at.core));
}

static __attribute__((noinline)) void access_lines(struct tx *tx, enum workload_purpose purpose,
						   enum eadr_opcode code, struct range range,
						   char *data)
{
	bool singly = tx->cores || (tx->workload && tx->workload->submit);
	struct eadr_op ops[BATCH];
	size_t count = 0;

	while (range.length) {
		uint64_t room = EADR_LINE_SIZE - range.offset % EADR_LINE_SIZE;
		uint64_t length = room < range.length ? room : range.length;

		ops[count++] = (struct eadr_op){ code, tx->at.core, 0, range.offset, length, data };
		range.offset += length;
		range.length -= length;
		if (data)
			data += length;
		if (singly || count == BATCH || !range.length) {
			submit(tx, purpose, ops, count);
			count = 0;
		}
	}
}

static inline __attribute__((always_inline)) void access_range(struct tx *tx,
							       enum workload_purpose purpose,
							       enum eadr_opcode code,
							       struct range range, char *data)
{
	const struct eadr_op op = { code, tx->at.core, 0, range.offset, range.length, data };

	/* Another process can write to a device, and so leave a cycle in a list. */
	if (!tx->accesses_left--)
		tx_damaged(tx);
	if (range.length && range.length <= EADR_LINE_SIZE - range.offset % EADR_LINE_SIZE)
		submit(tx, purpose, &op, 1);
	else
		access_lines(tx, purpose, code, range, data);
}

/* Over a warm start, the region holds only the difference from it. */
static void apply_start(const struct tx *tx, uint64_t offset, char *to, const char *from,
			uint64_t length)
{
	const char *start = tx->start + offset;
	uint64_t done = 0, word, other;

	for (; done + sizeof(word) <= length; done += sizeof(word)) {
		memcpy(&word, from + done, sizeof(word));
		memcpy(&other, start + done, sizeof(other));
		word ^= other;
		memcpy(to + done, &word, sizeof(word));
	}
	for (; done < length; done++)
		to[done] = from[done] ^ start[done];
}

void region_read(struct tx *tx, enum workload_purpose purpose, uint64_t offset, void *data,
		 uint64_t length)
{
	if (tx->start)
		__builtin_prefetch(tx->start + offset);
	access_range(tx, purpose, EADR_LOAD, (struct range){ offset, length }, data);
	if (tx->start)
		apply_start(tx, offset, data, data, length);
}

static __attribute__((noinline)) void write_difference(struct tx *tx, enum workload_purpose purpose,
						       uint64_t offset, const void *data,
						       uint64_t length)
{
	char difference[TX_MAX_WRITE];

	apply_start(tx, offset, difference, data, length);
	access_range(tx, purpose, EADR_STORE, (struct range){ offset, length }, difference);
}

void region_write(struct tx *tx, enum workload_purpose purpose, uint64_t offset, const void *data,
		  uint64_t length)
{
	if (tx->start)
		write_difference(tx, purpose, offset, data, length);
	else
		access_range(tx, purpose, EADR_STORE, (struct range){ offset, length },
			     (void *)data);
}

void region_flush(struct tx *tx, enum workload_purpose purpose, uint64_t offset, uint64_t length)
{
	access_range(tx, purpose, EADR_FLUSH, (struct range){ offset, length }, NULL);
}

void region_announce(struct tx *tx, uint64_t offset, uint64_t length)
{
	access_lines(tx, WORKLOAD_DATA, EADR_ANNOUNCE, (struct range){ offset, length }, NULL);
}

void region_fence(struct tx *tx, enum workload_purpose purpose)
{
	submit(tx, purpose, &(struct eadr_op){ .code = EADR_FENCE, .core = tx->at.core }, 1);
}
