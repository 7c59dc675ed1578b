/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The registry of integrity designs. Images store the number, so a new design takes the next. */
EADR_TREE(1, "bmt", eadr_tree_bmt)
EADR_TREE(2, "sit", eadr_tree_sit)
EADR_TREE(3, "scue", eadr_tree_scue)
