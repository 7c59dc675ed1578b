// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "mac.h"

u64 eadr_block_stamp(const struct eadr_block *leaf, u64 address)
{
	return le64_to_cpu(leaf->entry[0]) << EADR_MINOR_BITS |
	       eadr_minor_in(leaf, address / EADR_LINE % EADR_PAGE_LINES);
}

void eadr_block_set_minor(struct eadr_block *leaf, u64 address, u32 minor)
{
	u32 shift, byte = eadr_minor_byte(address / EADR_LINE % EADR_PAGE_LINES, &shift);
	__le16 window;

	memcpy(&window, (u8 *)leaf + byte, sizeof(window));
	window = cpu_to_le16((le16_to_cpu(window) & ~(EADR_MINOR_MAX << shift)) | minor << shift);
	memcpy((u8 *)leaf + byte, &window, sizeof(window));
}

/* A major outweighs all the minors that it clears, and quarantining a child counts as a change. */
u64 eadr_block_sum(u32 level, const struct eadr_block *block)
{
	u64 sum = 0;
	u32 i;

	if (!level) {
		for (i = 0; i < EADR_PAGE_LINES; i++)
			sum += eadr_minor_in(block, i);
		return sum + le64_to_cpu(block->entry[0]) * (EADR_PAGE_LINES << EADR_MINOR_BITS);
	}
	for (i = 0; i < EADR_TREE_ARITY; i++) {
		u64 entry = le64_to_cpu(block->entry[i]);

		sum += (entry & ~EADR_QUARANTINED) + !!(entry & EADR_QUARANTINED);
	}
	return sum;
}
