// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* How much of an integrity tree's machinery a test reaches. */
#include "attacks.h"
#include "explorer.h"

static bool branches_at(const struct eadr_explorer *x, u32 level)
{
	const struct eadr_reference *reference = &x->reference;
	u32 shift = level * EADR_TREE_SHIFT;

	for (size_t i = 0; i < reference->nr_pages; i++) {
		u64 first = reference->pages[0]->address / EADR_PAGE >> shift;
		u64 address = reference->pages[i]->address;

		if (address / EADR_PAGE >> shift != first)
			return true;
		if (x->image.geometry.tree.covers_lines &&
		    eadr_mac_leaf(&x->image, address) >> shift != first)
			return true;
	}
	return false;
}

void eadr_cover_run(struct eadr_explorer *x)
{
	const struct eadr_tree_shape *shape = &x->image.geometry.tree;
	struct eadr_tree_coverage *coverage = &x->coverage;

	if (!x->image.tree.levels)
		return;
	coverage->levels = x->image.tree.levels;
	for (u32 level = 0; level < coverage->levels; level++)
		coverage->levels_reached += branches_at(x, level);
	coverage->node_evictions = eadr_stat(x, "node_evictions");
	coverage->can_evict = shape->written_through < coverage->levels;
	coverage->can_rebuild = shape->recovers || shape->table == EADR_TABLE_DRAINED;
}

void eadr_cover_failure(struct eadr_explorer *x)
{
	const struct eadr_disk_registers *registers =
		(void *)(x->local->host.base + EADR_CHIP_REGISTERS);

	if (x->coverage.can_rebuild && le64_to_cpu(registers->dirty_state) != EADR_DIRTY_ON_CHIP)
		x->coverage.rebuilds++;
}
