// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "image.h"

static u64 take(u64 *offset, u64 bytes)
{
	u64 start = *offset;

	*offset += ALIGN(bytes, EADR_PAGE);
	return start;
}

static void lay_out_chip(struct eadr_image *image, u64 *offset)
{
	struct eadr_tree_layout *tree = &image->tree;

	*offset = EADR_CHIP_REGISTERS + EADR_PAGE;
	tree->dirty_tags_at = take(offset, eadr_tree_slots(&image->settings) * EADR_WORD);
	tree->dirty_blocks_at = take(offset, eadr_tree_slots(&image->settings) * EADR_LINE);
	tree->private_at = take(offset, image->geometry.tree.chip_bytes);
	tree->queue_at = take(offset, (u64)image->geometry.queue_entries * (EADR_LINE + EADR_WORD));
	*offset = ALIGN(*offset, EADR_CHIP_UNIT);
	tree->area[EADR_TREE_STAMP] = take(offset, EADR_WORD);
}

static void lay_out_drain(struct eadr_image *image, u64 *offset)
{
	const struct eadr_tree_shape *shape = &image->geometry.tree;
	u64 blocks = shape->lazy ? eadr_tree_slots(&image->settings) : 0;
	u64 slots = image->geometry.slots, *area = image->tree.area;

	area[EADR_TREE_SEALS] =
		take(offset, eadr_seal_bytes_of(slots) + eadr_seal_bytes_of(blocks));
	image->tree.block_seals_at = area[EADR_TREE_SEALS] + eadr_seal_bytes_of(slots);
	area[EADR_TREE_VAULT] = take(offset, image->geometry.vault ? slots * EADR_WORD : 0);
	area[EADR_TREE_BLOCK_TAGS] = take(offset, shape->tags_bytes);
	area[EADR_TREE_BLOCK_SHADOW] = take(offset, shape->blocks_bytes);
}

static void lay_out_levels(struct eadr_image *image, u64 *offset)
{
	struct eadr_tree_layout *tree = &image->tree;
	u64 nodes = 0, blocks = 0, macs = image->size / EADR_LINE * EADR_WORD;
	u32 level;

	/* As leaves, the blocks of MACs must follow the counter blocks with no gap. */
	if (image->geometry.tree.covers_lines)
		tree->area[EADR_TREE_MACS] = take(offset, macs);
	tree->count[0] = image->geometry.tree.leaves;
	tree->blocks_at[0] = image->area[EADR_AREA_COUNTERS];
	for (level = 1; tree->count[level - 1] > EADR_TREE_ARITY; level++) {
		tree->count[level] = DIV_ROUND_UP(tree->count[level - 1], EADR_TREE_ARITY);
		tree->blocks_at[level] = *offset + nodes * EADR_LINE;
		nodes += tree->count[level];
	}
	tree->levels = level;
	tree->area[EADR_TREE_NODES] = take(offset, nodes * EADR_LINE);
	for (level = 0; level < tree->levels && image->geometry.tree.lazy; level++) {
		tree->macs_at[level] = *offset + blocks * EADR_WORD;
		blocks += tree->count[level];
	}
	tree->area[EADR_TREE_BLOCK_MACS] = take(offset, blocks * EADR_WORD);
	if (!image->geometry.tree.covers_lines)
		tree->area[EADR_TREE_MACS] = take(offset, macs);
}

void eadr_tree_lay_out(struct eadr_image *image, enum eadr_area next, u64 *offset)
{
	if (image->settings.param[EADR_INTEGRITY] == EADR_INTEGRITY_NONE)
		return;
	if (next == EADR_AREA_TAGS)
		lay_out_chip(image, offset);
	else if (next == EADR_AREA_COUNTERS)
		lay_out_drain(image, offset);
	else if (next == EADR_AREA_DATA)
		lay_out_levels(image, offset);
}
