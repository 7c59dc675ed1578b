// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* An allocator of blocks of one size. Its state is in the region, under the undo log. */
#include "tx.h"

#define STATE(pool, field) ((pool)->state + offsetof(struct pool_state, field))

uint64_t pool_alloc(struct tx *tx, const struct pool *pool)
{
	uint64_t block = tx_get(tx, STATE(pool, free));

	if (block) {
		/* A rollback needs the link back, but not the rest of the block. */
		tx_log(tx, block, sizeof(uint64_t));
		tx_set(tx, STATE(pool, free), tx_get(tx, block));
	} else {
		uint64_t used = tx_get(tx, STATE(pool, used));

		if (used >= pool->capacity)
			tx_damaged(tx);
		tx_set(tx, STATE(pool, used), used + 1);
		block = pool->base + used * pool->block_size;
	}
	tx_adopt(tx, block, pool->block_size);
	return block;
}

void pool_free(struct tx *tx, const struct pool *pool, uint64_t block)
{
	tx_set(tx, block, tx_get(tx, STATE(pool, free)));
	tx_set(tx, STATE(pool, free), block);
}
