/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The registry of integrity designs. Images store the number, so a new design takes the next. */
EADR_TREE(1, "bmt", eadr_tree_bmt)
EADR_TREE(2, "sit", eadr_tree_sit)
EADR_TREE(3, "scue", eadr_tree_scue)
EADR_TREE(4, "merkle", eadr_tree_merkle)
EADR_TREE(5, "triad", eadr_tree_triad)
EADR_TREE(6, "anubis", eadr_tree_anubis)
EADR_TREE(7, "anubis-sit", eadr_tree_anubis_sit)
EADR_TREE(8, "phoenix", eadr_tree_phoenix)
EADR_TREE(9, "star", eadr_tree_star)
EADR_TREE(10, "forest", eadr_tree_forest)
EADR_TREE(11, "janus", eadr_tree_janus)
