// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * A counter tree, as in SGX. A node counts the writes of each child, and a block's MAC covers
 * its parent's count. The MACs of a path do not depend on one another, so they are computed in
 * parallel; but no node can be worked out from its children.
 */
#include "design.h"

const struct eadr_tree_ops eadr_tree_sit = {
	.nodes = EADR_NODES_COUNTER,
};
