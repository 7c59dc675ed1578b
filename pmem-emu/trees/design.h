/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* What a design includes: the machinery that all trees share, and its own declaration. */
#ifndef EADR_TREES_DESIGN_H
#define EADR_TREES_DESIGN_H

#include "../controller/integrity/fetch.h"
#include "../controller/integrity/hash_engine.h"
#include "../controller/integrity/mac.h"
#include "../controller/integrity/metadata_cache.h"
#include "../controller/integrity/path.h"
#include "../controller/integrity/transaction.h"

#define EADR_TREE(id, name, symbol) extern const struct eadr_tree_ops symbol;
#include "list.h"
#undef EADR_TREE

#endif
