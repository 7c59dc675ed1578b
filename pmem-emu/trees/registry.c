// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Alone in its file, so that a test can link a registry with another design in its place. */
#include "design.h"

static const struct eadr_tree_ops *const trees[] = {
#define EADR_TREE(id, name, symbol) [id] = &(symbol),
#include "list.h"
};

const struct eadr_tree_ops *eadr_tree_at(u64 id)
{
	return id < ARRAY_SIZE(trees) ? trees[id] : NULL;
}
