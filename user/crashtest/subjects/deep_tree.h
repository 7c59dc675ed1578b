/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * A workload or a script lies at the start of its region, under one path of an integrity tree.
 * So with a tree the test gets a deep region, and also writes a few lines all over it.
 */
#ifndef EADR_CRASHTEST_DEEP_TREE_H
#define EADR_CRASHTEST_DEEP_TREE_H

#include <libeadr.h>

/* The size of the temporary region for a subject that @needs so many bytes. */
uint64_t deep_tree_size(const struct eadr_config *config, uint64_t needs);
/*
 * Writes lines whose paths to the root part at each level, but none in the first @used bytes of
 * the region. Each @round has other contents. Without a tree, or on a device, it does nothing.
 */
int deep_tree_stores(struct eadr_region *region, uint64_t used, unsigned int round);

#endif
