/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Keeps a child of fork() away from the images that its parent has open. */
#ifndef EADR_LIB_FORKED_H
#define EADR_LIB_FORKED_H

#include "local.h"

/* For a region on a file. It must be unguarded before it is freed, even after a failure. */
int eadr_fork_guard(struct eadr_local *local);
void eadr_fork_unguard(struct eadr_local *local);

#endif
