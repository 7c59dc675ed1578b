// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * An example of an integrity design: a Bonsai tree that writes no node through, and writes a
 * counter block only at every sixteenth write of a line. Recovery has to try every line's counter,
 * and then hash the whole tree.
 */
#include "pmem-emu/trees/rebuild.h"

static int sparing_plan(const struct eadr_settings *settings, struct eadr_tree_shape *shape,
			struct eadr_error *error)
{
	eadr_plan_rebuild_above(shape, 0);
	shape->counter_lag = 15;
	return 0;
}

const struct eadr_tree_ops eadr_tree_sparing = {
	.nodes = EADR_NODES_HASH,
	.plan = sparing_plan,
	.recover = eadr_rebuild_hash_tree,
};
